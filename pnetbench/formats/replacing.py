"""Writing any of our files, so that a result file which is replaced is kept beside the new one.

out.json is kept as out.old.json. An earlier copy moves on to out.old2.json or out.old3.json, but
only while it has runs that the later ones lack, or no longer solve.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from pnetbench.bench.record import FAULTS, Remark
from pnetbench.errors import InputError
from pnetbench.formats.reading import read_record
from pnetbench.formats.writing import write_atomically

_MAY_HOLD_RESULTS = (".json", ".csv", ".txt", ".res", ".out")


def write_file(path: Path, content: str | bytes, remark: Remark, keep_old: bool = True) -> None:
    """Write a file whole. Without `keep_old`, the caller must know that nothing is lost."""
    if keep_old and path.suffix.lower() in _MAY_HOLD_RESULTS and _has_content(path):
        copies = [path.with_stem(f"{path.stem}.old{number}") for number in ("", 2, 3)]
        try:
            _make_room(path, copies)
            shutil.copy2(path, copies[0])
        except OSError as error:
            raise InputError(f"cannot keep {path} as {copies[0]}: {error.strerror}") from None
        remark(f"The old {path} is kept as {copies[0]}.")
    write_atomically(path, content)


def _has_content(path: Path) -> bool:
    return os.path.isfile(path) and path.stat().st_size > 0


def _make_room(path: Path, copies: list[Path]) -> None:
    """Free the first name. Of the copies that add anything, the latest and the fullest stay."""
    present = [copy for copy in copies if copy.exists()]
    held, adding = _achievements(path) if present else set(), dict[Path, int]()
    for copy in present:
        if (own := _achievements(copy)) - held:
            held, adding[copy] = held | own, len(own)
    staying = list(dict.fromkeys([*list(adding)[:1], *sorted(adding, key=adding.__getitem__)[-1:]]))
    for copy in set(present) - set(staying):
        copy.unlink()
    for copy, name in reversed(list(zip(staying, copies[1:], strict=False))):
        copy.replace(name)


def _achievements(path: Path) -> set[object]:
    """Return a mark for each run in a file that came to an end, and another if it was solved."""
    with suppress(InputError):
        rows = [row for row in read_record(path, resuming=True).rows if row.status not in FAULTS]
        return {(row.case.key, solved) for row in rows for solved in (False, row.solved)}
    return set()
