"""Saving a run so that neither a kill nor a forgotten --resume loses a row."""

import filecmp
import itertools
import shutil
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from pnetbench.bench.fingerprints import LIBRARIES, PYTHON
from pnetbench.bench.gate.dependence import Mismatch, libraries_of, titles
from pnetbench.bench.record import (
    FAULTS,
    FINGERPRINT,
    MATH,
    OTHER_FINGERPRINTS,
    Case,
    Record,
    Remark,
    Row,
    solver_identity,
)
from pnetbench.bench.solvers.compiled import library_hash
from pnetbench.errors import InputError
from pnetbench.formats.journal import Journal
from pnetbench.formats.reading import read_record
from pnetbench.workflows.output import Output, holds_rows
from pnetbench.workflows.sweep import Sweep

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
    path: Path | None, sweep: Sweep, remark: Remark, warning: str = ""
) -> Iterator[None]:
    """A copy of the file is made first, and stays unless the sweep replaces all of its rows."""
    if not (path and holds_rows(path) and path.is_file() and path.stat().st_size):
        yield
        return
    old, copy = _keys_in(path), _copied(path)
    if warning:
        remark(f"{warning}; the old {path} is copied to {copy}.")
    replaced = False
    try:
        yield
        replaced = old is not None and old <= {row.case.key for row in sweep.rows}
    finally:
        if replaced or filecmp.cmp(path, copy, shallow=False):
            copy.unlink(missing_ok=True)
        else:
            remark(f"{path} had rows that this run lacks, so the old file is kept as {copy}.")


def resume(sweep: Sweep, path: Path | None, origin: Mapping[str, Any], remark: Remark) -> Record:
    """Mark the cases that the file has as finished, and return its other rows, which are kept.

    A run that broke off is not finished: what broke it may have been mended. Nor is one of a
    library that has been rebuilt since.
    """
    if path is None or path.suffix.lower() != ".json":
        raise InputError("--resume needs --output with a .json file")
    now = Record([], origin)
    if not path.exists():
        return now
    record = read_record(path, resuming=True)
    mismatch = Mismatch.between(record, now).among(libraries_of(record.rows))
    if PYTHON not in record.fingerprints:  # Earlier releases resumed under any Python.
        mismatch = mismatch.among(LIBRARIES.keys() - {PYTHON})
    if mismatch.differing:
        raise InputError(
            f"{path} was begun on a machine that differs from this one in "
            f"{titles(mismatch.differing)}; resuming would mix the two"
        )
    if record.release != now.release:
        remark(f"{path} was begun by pnet-bench {record.release}; its rows are kept.")
    if mismatch.unrecorded:
        remark(f"{path} does not record {titles(mismatch.unrecorded)}, and still will not.")
    saved = {_run_of(row.case): row for row in record.rows}
    builds = {name: library_hash(name) for name in {case.method for case in sweep.cases}}
    for position, case in enumerate(sweep.cases):
        row = saved.pop(_run_of(case), None)
        if row and row.status not in FAULTS and row.library_hash == builds[case.method]:
            sweep.finished[position] = row
    others = list(saved.values())
    _refuse_other_rules(path, others, sweep)
    return Record(others, _without_fingerprints(origin, mismatch.unrecorded))


def _run_of(case: Case) -> object:
    """Also the same where an earlier release wrote out an option that is now left unset."""
    return replace(case, options=case.settings).key


def _without_fingerprints(origin: Mapping[str, Any], libraries: frozenset[str]) -> dict[str, Any]:
    """The file must not vouch for old rows with this machine's fingerprints."""
    others = {n: text for n, text in origin[OTHER_FINGERPRINTS].items() if n not in libraries}
    kept = {
        key: value for key, value in origin.items() if key != FINGERPRINT or MATH not in libraries
    }
    return kept | {OTHER_FINGERPRINTS: others}


def _refuse_other_rules(path: Path, others: Sequence[Row], sweep: Sweep) -> None:
    planned = {(case.instance, solver_identity(case.solver)) for case in sweep.cases}
    for case in (row.case for row in others):
        if (case.instance, solver_identity(case.solver)) in planned:
            raise InputError(
                f"{path} has {case.solver} on {case.label} with another tolerance, budget, "
                "arithmetic or options; resume with the same flags, or choose another file"
            )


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
