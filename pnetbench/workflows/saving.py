"""Saving a run so that neither a kill nor a forgotten --resume loses a row."""

import filecmp
import itertools
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pnetbench.bench.record import (
    Record,
    Remark,
    Row,
)
from pnetbench.errors import InputError
from pnetbench.formats.journal import Journal
from pnetbench.formats.reading import read_record
from pnetbench.workflows.output import Output, holds_rows

SAVING_SHARE = 0.05  # Of the time, for formats that must be written whole.


def saver(path: Path | None, start: Record, output: Callable[[], Output]) -> Callable[[Row], None]:
    """What to call with each new row."""
    if path and holds_rows(path):
        return Journal(path, start).add
    due = 0.0

    def save_tables(row: Row) -> None:
        nonlocal due
        if path and (began := time.monotonic()) >= due:
            output().save(path)
            due = began + (time.monotonic() - began) / SAVING_SHARE

    return save_tables


@contextmanager
def keeping_old_rows(
    path: Path | None, rows: Callable[[], list[Row]], remark: Remark, warning: str = ""
) -> Iterator[None]:
    """A copy of the file is made first, and stays unless `rows` then replace all of its own."""
    if not (path and holds_rows(path) and path.is_file() and path.stat().st_size):
        yield
        return
    old, copy = _keys_in(path), _copied(path)
    if warning:
        remark(f"{warning}; the old {path} is copied to {copy}.")
    replaced = False
    try:
        yield
        replaced = old is not None and old <= {row.case.key for row in rows()}
    finally:
        if replaced or filecmp.cmp(path, copy, shallow=False):
            copy.unlink(missing_ok=True)
        else:
            remark(f"{path} had rows that this run lacks, so the old file is kept as {copy}.")


def _keys_in(path: Path) -> set[object] | None:
    try:
        return {row.case.key for row in read_record(path).rows}
    except InputError:
        return None


def _copied(path: Path) -> Path:
    names = (f"{path.stem}.old{n if n > 1 else ''}{path.suffix}" for n in itertools.count(1))
    copy = next(other for other in map(path.with_name, names) if not other.exists())
    try:
        return Path(shutil.copy2(path, copy))
    except OSError as error:
        copy.unlink(missing_ok=True)
        raise InputError(f"cannot keep {path} as {copy}: {error.strerror}") from None
