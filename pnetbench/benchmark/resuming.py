"""Going on with a saved run: which of its rows still stand, and which must be run again."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from pnetbench import __version__
from pnetbench.benchmark.spot_checks import Part, behaving_otherwise, users_parts
from pnetbench.engine.dependence import Mismatch, libraries_of, titles
from pnetbench.engine.local import Engine
from pnetbench.engine.sweep import Sweep, check_plan_size
from pnetbench.errors import InputError, flag, listed
from pnetbench.files.reading import read_record
from pnetbench.problems.cutest import CUTEST
from pnetbench.problems.loading import problem_of
from pnetbench.problems.user_cases import users_cases
from pnetbench.records.provenance import continued
from pnetbench.records.record import (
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
from pnetbench.render.table import counted
from pnetbench.solvers.registry import Hashes, is_users, present_hashes
from pnetbench.usercode.hashing import SourceHashes
from pnetbench.usercode.rehearsal import Rehearse
from pnetbench.usercode.sources import Sources, is_in_python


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
    rehearse: Rehearse[Any],
    engine: Engine,
) -> Begun:
    """Return what is left to do of the cases, given the file.

    A run that broke off is not finished: what broke it may have been mended. Nor is one whose code
    or data has changed, even if it is not among the cases, or the file would sum two versions.
    """
    if path is None or path.suffix.lower() != ".json":
        raise InputError(f"{flag('resume')} needs {flag('output')} with a .json file")
    if not path.exists():
        return Begun(Sweep(cases), Record([], origin))
    record = read_record(path, resuming=True)
    if record.release != __version__:
        remark(f"{path} is not from this release of pnet-bench, so its rows are run again.")
        return Begun(Sweep(cases), Record([], origin), replaces_rows=True)
    planned = {case.key for case in cases}
    check_plan_size(len(planned | {row.case.key for row in record.rows}))
    joint = _joint_origin(path, record, origin, remark)
    _refuse_other_rules(path, [r for r in record.rows if r.case.key not in planned], cases)

    code = _Code(cases, rehearse)
    edited = {part for row in record.rows for part in code.edits(row)}
    unedited = [row for row in record.rows if edited.isdisjoint(users_parts(row.case))]
    edited |= behaving_otherwise(unedited, code.runnable, engine)
    outdated = [row for row in record.rows if not edited.isdisjoint(users_parts(row.case))]
    standing = {r.case.key: r for r in unedited if edited.isdisjoint(users_parts(r.case))}
    unplanned = [row.case for row in outdated if row.case.key not in planned]
    further = list(filter(None, map(code.runnable, unplanned)))
    if outdated:
        remark(_what_changed(outdated, edited, len(unplanned) - len(further)))

    sweep = Sweep([*cases, *further])
    for position, case in enumerate(cases):
        if (row := standing.pop(case.key, None)) and row.status not in FAULTS:
            sweep.finished[position] = row
    return Begun(sweep, Record(list(standing.values()), joint), bool(outdated))


class _Code:
    """The user's code as it is now. A notebook's is known only if the planned cases have it."""

    def __init__(self, planned: Sequence[Case], rehearse: Rehearse[Any]) -> None:
        self._solvers = {solver_identity(case.solver): case.sources.solver for case in planned}
        self._problems = {case.problem: case.sources.problem for case in planned}
        self._sizes = {(case.problem, case.nf) for case in planned}
        self._wants_x = any(case.wants_x for case in planned)
        self._files, self._known = SourceHashes(), dict[object, Hashes]()
        self._rehearse, self._has_size = rehearse, cache(self._still_has_size)

    def edits(self, row: Row) -> list[Part]:
        """Return what may have changed since the row was made. Code with no hash may have."""
        case, now = row.case, self._hashes(row.case)
        edited = []
        for part in users_parts(case):
            if part.kind == "solver":
                old, new = row.solver_version, now.solver
                is_planned = solver_identity(case.solver) in self._solvers
            else:
                old, new, is_planned = row.problem_hash, now.problem, case.problem in self._problems
            # A run that crashed has left no hash, and is run again anyway.
            if (
                (new or is_planned)
                and not (old and old == new)
                and (old or row.status not in FAULTS)
            ):
                edited.append(part)
        return edited

    def runnable(self, case: Case) -> Case | None:
        """Return a saved case ready to run, unless its solver or its problem is no longer there."""
        is_planned = solver_identity(case.solver) in self._solvers
        if is_users(case.method) and not (is_planned or self._hashes(case).solver):
            return None
        if case.suite == USER and not self._has_size(str(case.problem), case.nf):
            return None
        if case.suite == CUTEST and not _still_builds(case):
            return None
        return replace(self._with_sources(case), wants_x=self._wants_x)

    def _with_sources(self, case: Case) -> Case:
        solver = (
            self._solvers.get(solver_identity(case.solver)) if is_in_python(case.method) else None
        )
        return replace(case, sources=Sources(None, solver, self._problems.get(case.problem)))

    def _hashes(self, case: Case) -> Hashes:
        key = case.solver, case.method, case.problem if isinstance(case.problem, str) else None
        if key not in self._known:
            self._known[key] = present_hashes(self._with_sources(case), self._files)
        return self._known[key]

    def _still_has_size(self, problem: str, nf: int) -> bool:
        if (problem, nf) in self._sizes or is_in_python(problem):
            return (problem, nf) in self._sizes
        with suppress(InputError):
            found = users_cases([problem], {}, [nf], [], lambda text: None, self._rehearse)
            return [(case.problem, case.nf) for case in found] == [(problem, nf)]
        return False


def _still_builds(case: Case) -> bool:
    with suppress(InputError):
        return bool(problem_of(case))
    return False


def _what_changed(outdated: list[Row], edited: set[Part], lost: int) -> str:
    names = listed(p.name for row in outdated for p in users_parts(row.case) if p in edited)
    fates = [f"Running {counted(len(outdated) - lost, 'row')} again."] * (len(outdated) > lost)
    fates += [f"Leaving out {counted(lost, 'row')} that can no longer be run."] * bool(lost)
    return " ".join([f"The code or data of {names} may have changed.", *fates])


def _joint_origin(
    path: Path, record: Record, origin: Mapping[str, Any], remark: Remark
) -> dict[str, Any]:
    """Return the provenance for the old rows and the new. Refuse machines whose counts differ."""
    now = Record([], origin)
    mismatch = Mismatch.between(record, now).among(libraries_of(record.rows))
    if mismatch.differing:
        raise InputError(
            f"{path} was begun on a machine that differs from this one in "
            f"{titles(mismatch.differing)}; resuming would mix the two"
        )
    if mismatch.unrecorded:
        remark(f"{path} does not record {titles(mismatch.unrecorded)}, and still will not.")
    return _without_fingerprints(continued(record.provenance, origin), mismatch.unrecorded)


def _without_fingerprints(origin: Mapping[str, Any], libraries: frozenset[str]) -> dict[str, Any]:
    """Drop these fingerprints, since the file must not vouch for old rows with this machine's."""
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
