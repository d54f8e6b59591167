"""Going on with a saved run: which of its rows still stand, and which must be run again."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from pnetbench.bench.code_versions import Hashes, present_hashes
from pnetbench.bench.fingerprints import LIBRARIES, PYTHON
from pnetbench.bench.gate.dependence import Mismatch, libraries_of, titles
from pnetbench.bench.hashing import SourceHashes
from pnetbench.bench.probe import Probe
from pnetbench.bench.problems.user_cases import users_cases
from pnetbench.bench.provenance import continued
from pnetbench.bench.record import (
    FAULTS,
    FINGERPRINT,
    MATH,
    OTHER_FINGERPRINTS,
    USER,
    Case,
    Record,
    Remark,
    Row,
    solver_identity,
)
from pnetbench.bench.solvers.compiled import is_library
from pnetbench.bench.solvers.registry import is_users
from pnetbench.bench.sources import Sources, is_in_python
from pnetbench.errors import InputError, listed
from pnetbench.formats.reading import read_record
from pnetbench.views.table import counted
from pnetbench.workflows.sweep import Sweep


@dataclass(frozen=True)
class Begun:
    """Where a run starts from."""

    sweep: Sweep  # With the rows that still stand as finished.
    others: Record  # The file's rows of other cases, which are kept.
    replaces_rows: bool = False  # Whether any finished row of the file is not kept.


def resume(
    cases: Sequence[Case],
    path: Path | None,
    origin: Mapping[str, Any],
    remark: Remark,
    probe: Probe[Any],
) -> Begun:
    """Return what is left to do of the cases, given the file.

    A run that broke off is not finished: what broke it may have been mended. Nor is one whose code
    has been edited since, even if it is not among the cases, or the file would sum two versions.
    """
    if path is None or path.suffix.lower() != ".json":
        raise InputError("--resume needs --output with a .json file")
    if not path.exists():
        return Begun(Sweep(cases), Record([], origin))
    record = read_record(path, resuming=True)
    origin = _joint_origin(path, record, origin, remark)
    planned = {_run_of(case) for case in cases}
    _refuse_other_rules(path, [r for r in record.rows if _run_of(r.case) not in planned], cases)

    code = _Code(cases, probe)
    outdated = [row for row in record.rows if code.edits(row)]
    standing = {_run_of(row.case): row for row in record.rows if not code.edits(row)}
    unplanned = [row.case for row in outdated if _run_of(row.case) not in planned]
    further = list(filter(None, map(code.runnable, unplanned)))
    _say_what_changed(outdated, len(unplanned) - len(further), code, remark)
    if unhashed := [name for row in standing.values() for name in code.unrecorded(row)]:
        remark(f"{path} has no hash of {listed(unhashed)}, so an edit since would go unnoticed.")

    sweep = Sweep([*cases, *further])
    for position, case in enumerate(cases):
        if (row := standing.pop(_run_of(case), None)) and row.status not in FAULTS:
            sweep.finished[position] = row
    return Begun(sweep, Record(list(standing.values()), origin), bool(outdated))


class _Code:
    """The user's code as it is now. A notebook's is known only if the planned cases have it."""

    def __init__(self, planned: Sequence[Case], probe: Probe[Any]) -> None:
        self._solvers = {solver_identity(case.solver): case.sources.solver for case in planned}
        self._problems = {case.problem: case.sources.problem for case in planned}
        self._sizes = {(case.problem, case.nf) for case in planned}
        self._wants_x = any(case.wants_x for case in planned)
        self._files, self._known = SourceHashes(), dict[object, Hashes]()
        self._probe, self._has_size = probe, cache(self._still_has_size)

    def edits(self, row: Row) -> list[str]:
        """Name what has changed since the row was made. A library with no hash may have."""
        now, case = self._hashes(row.case), row.case
        known = row.solver_version or (is_library(case.method) and row.status not in FAULTS)
        solver = known and now.solver not in (None, row.solver_version)
        problem = row.problem_hash and now.problem not in (None, row.problem_hash)
        return [name for name, edited in ((case.solver, solver), (case.label, problem)) if edited]

    def unrecorded(self, row: Row) -> list[str]:
        """Name the code for which the row, being from an earlier release, has no hash."""
        now, case = self._hashes(row.case), row.case
        parts = (
            (case.solver, now.solver, row.solver_version),
            (case.label, now.problem, row.problem_hash),
        )
        return [name for name, new, old in parts if new and not old and row.status not in FAULTS]

    def runnable(self, case: Case) -> Case | None:
        """Return a saved case ready to run, unless its solver or its problem is no longer there."""
        if is_users(case.method) and not self._hashes(case).solver:
            return None
        if case.suite == USER and not self._has_size(str(case.problem), case.nf):
            return None
        return replace(self._with_sources(case), wants_x=self._wants_x)

    def _with_sources(self, case: Case) -> Case:
        solver = (
            self._solvers.get(solver_identity(case.solver)) if is_in_python(case.method) else None
        )
        return replace(case, sources=Sources(None, solver, self._problems.get(case.problem)))

    def _hashes(self, case: Case) -> Hashes:
        key = case.solver, case.method, case.problem if case.suite == USER else None
        if key not in self._known:
            self._known[key] = present_hashes(self._with_sources(case), self._files)
        return self._known[key]

    def _still_has_size(self, problem: str, nf: int) -> bool:
        if (problem, nf) in self._sizes or is_in_python(problem):
            return (problem, nf) in self._sizes
        with suppress(InputError):
            found = users_cases([problem], {}, [nf], [], lambda text: None, self._probe)
            return [(case.problem, case.nf) for case in found] == [(problem, nf)]
        return False


def _say_what_changed(outdated: list[Row], lost: int, code: _Code, remark: Remark) -> None:
    if not outdated:
        return
    names = listed([name for row in outdated for name in code.edits(row)])
    fates = [f"Running {counted(len(outdated) - lost, 'row')} again."] * (len(outdated) > lost)
    fates += [f"Leaving out {counted(lost, 'row')} that can no longer be run."] * bool(lost)
    remark(" ".join([f"The code of {names} has changed.", *fates]))


def _joint_origin(
    path: Path, record: Record, origin: Mapping[str, Any], remark: Remark
) -> dict[str, Any]:
    """Return the provenance for the old rows and the new. Refuse machines whose counts differ."""
    now = Record([], origin)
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
    return _without_fingerprints(continued(record.provenance, origin), mismatch.unrecorded)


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


def _refuse_other_rules(path: Path, others: Sequence[Row], cases: Sequence[Case]) -> None:
    planned = {(case.instance, solver_identity(case.solver)) for case in cases}
    for case in (row.case for row in others):
        if (case.instance, solver_identity(case.solver)) in planned:
            raise InputError(
                f"{path} has {case.solver} on {case.label} with another tolerance, budget, "
                "arithmetic or options; resume with the same flags, or choose another file"
            )
