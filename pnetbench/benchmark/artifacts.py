"""A folder for each run, with its x, what it printed and its traceback."""

import re
import threading
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from pnetbench.errors import InputError
from pnetbench.files.writing import check_writable, make_folder
from pnetbench.records.record import Case, Row, Status

X, OUTPUT, TRACEBACK = "x.txt", "output.txt", "traceback.txt"
LONGEST_NAME = 60  # Windows allows a whole path 260 characters.


class Artifacts:
    """Writes FOLDER/solver/problem/x.txt and its neighbours."""

    def __init__(self, folder: Path, cases: Iterable[Case]) -> None:
        cases = list(cases)
        make_folder(folder)
        check_writable(folder / X)
        self._folder = folder.absolute()
        self._solvers = _file_names({case.solver: case.solver for case in cases})
        self._problems = _file_names({c.instance: f"{c.full_label} n{c.nf}" for c in cases})
        self._begun: set[Path] = set()
        self._failure: InputError | None = None
        self._lock = threading.Lock()

    def printed(self, case: Case, line: str) -> None:
        """Add the line at once, so that it outlasts a run that never ends."""
        try:
            self._write(case, OUTPUT, f"{line}\n")
        except InputError as error:  # This thread has nobody to tell.
            self._failure = error

    def add(self, row: Row) -> None:
        if row.x is not None:
            which = (
                "last point evaluated" if row.status is Status.ERROR else "point that was judged"
            )
            lines = [f"# The {which}.", *map(repr, row.x.tolist())]
            self._write(row.case, X, "\n".join(lines) + "\n")
        if row.traceback:
            self._write(row.case, TRACEBACK, row.traceback)
        self._write(row.case, OUTPUT, "")
        if self._failure:
            raise self._failure

    def _write(self, case: Case, name: str, text: str) -> None:
        """Add to a file. The first write for a run clears away what an earlier one left."""
        folder = self._folder / self._solvers[case.solver] / self._problems[case.instance]
        with self._lock, _writing(folder / name):
            if folder not in self._begun:
                folder.mkdir(parents=True, exist_ok=True)
                for old in (X, OUTPUT, TRACEBACK):
                    (folder / old).unlink(missing_ok=True)
                self._begun.add(folder)
            with (folder / name).open("a", encoding="utf-8", errors="backslashreplace") as file:
                file.write(text)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _file_names(titles: dict[Hashable, str]) -> dict[Hashable, str]:
    """Return a name for each that any platform allows, and tells apart even if it ignores case."""
    names: dict[Hashable, str] = {}
    taken: set[str] = set()
    for key, title in titles.items():
        stem = re.sub(r"[^\w=.+-]+", "_", title)[-LONGEST_NAME:].strip("._") or "unnamed"
        choices = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
        names[key] = next(name for name in choices if name.lower() not in taken)
        taken.add(names[key].lower())
    return names
