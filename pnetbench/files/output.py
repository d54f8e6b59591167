"""Results as text, and saving them in the format that a file's extension names."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from pnetbench.errors import InputError
from pnetbench.files.writing import check_writable, sole_writer
from pnetbench.importers.classic import write_classic
from pnetbench.records.csv_format import write_csv
from pnetbench.records.json_format import write_json
from pnetbench.records.record import Record
from pnetbench.render.latex import latex
from pnetbench.render.table import Table, markdown

EXTENSIONS = {
    ".json": "json",
    ".html": "html",
    ".csv": "csv",
    ".md": "markdown",
    ".tex": "latex",
    ".xml": "junit",
    ".txt": "classic",
    ".res": "classic",
    ".out": "classic",
}
TABLE_FORMATS = ("table", "markdown", "latex")
DATA_FORMATS = (*TABLE_FORMATS, "csv", "json")
RECORD_WRITERS = {"json": write_json, "csv": write_csv, "classic": write_classic}


@dataclass(frozen=True)
class Output:
    """Tables for people, and writers of the same results for programs."""

    tables: Sequence[Table]
    writers: Mapping[str, Callable[[], str]] = field(default_factory=dict)

    @classmethod
    def of_record(cls, tables: Sequence[Table], record: Record) -> "Output":
        return cls(tables, {form: partial(write, record) for form, write in RECORD_WRITERS.items()})

    def text(self, form: str) -> str:
        if form in self.writers:
            return self.writers[form]()
        return "\n".join(map(markdown if form == "markdown" else latex, self.tables))

    def text_for(self, path: Path) -> str:
        return self.text(EXTENSIONS[path.suffix.lower()])


def holds_rows(path: Path | None) -> bool:
    """Whether the file's format is one that we can read back whole."""
    return path is not None and EXTENSIONS.get(path.suffix.lower()) in ("json", "csv")


@contextmanager
def claimed(path: Path | None, formats: Sequence[str]) -> Iterator[None]:
    """Make sure that the file can be written in one of the formats, and keep others from it."""
    if path is not None:
        if EXTENSIONS.get(path.suffix.lower()) not in formats:
            known = ", ".join(suffix for suffix, form in EXTENSIONS.items() if form in formats)
            raise InputError(f"cannot tell the format of {path} from its extension; use {known}")
        check_writable(path)
    with sole_writer(path):
        yield
