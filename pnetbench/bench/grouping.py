"""Gathering runs: from several records, and by solver or problem."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Protocol, TypeVar

from luksan_vlcek.arithmetic import ORIGINAL
from pnetbench.bench.record import (
    PROCESSOR,
    PROCESSORS_APART,
    UNKNOWN_PROCESSOR,
    USER,
    Case,
    Record,
    Row,
    solver_identity,
)


class Run(Protocol):
    """A row, or a row as it has been judged."""

    @property
    def case(self) -> Case: ...


K = TypeVar("K")
T = TypeVar("T")
R = TypeVar("R", bound=Run)


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def solver_names(runs: Iterable[Run]) -> list[str]:
    return list(dict.fromkeys(run.case.solver for run in runs))


def by_solver(runs: Iterable[R]) -> dict[str, list[R]]:
    return grouped(runs, lambda run: run.case.solver)


def by_problem(runs: Iterable[R]) -> list[dict[str, R]]:
    """For each problem, size and variation, the run of each solver."""
    problems = grouped(runs, lambda run: run.case.instance).values()
    return [{run.case.solver: run for run in problem} for problem in problems]


def run_of(row: Row) -> tuple[object, str]:
    """A report has one row for each."""
    return row.case.instance, row.case.solver


def merged_rows(records: Sequence[tuple[str, Record]]) -> list[Row]:
    """The rows of named records. A solver that ran a problem twice is told apart by its arithmetic,
    or else by its record."""
    rows: list[Row] = []
    seen: set[object] = set()
    spellings: dict[str, str] = {}
    apart = namesakes_told_apart(row.case for _, record in records for row in record.rows)
    machines = _machines_of(records)
    for number, (name, record) in enumerate(records, start=1):
        own = [_as_merged(row, apart(row.case), machines[number - 1]) for row in record.rows]
        own = _named_by_arithmetic(with_one_spelling(own, spellings))
        again = {r.case.solver for r in own if run_of(r) in seen}
        suffix = name if [other for other, _ in records].count(name) == 1 else f"file {number}"
        rows += [_renamed(r, suffix) if r.case.solver in again else r for r in own]
        seen.update(map(run_of, own))
    return rows


def _as_merged(row: Row, case: Case, machine: str | None) -> Row:
    is_same = case is row.case and machine is None
    return row if is_same else replace(row, case=case, machine=row.machine or machine)


def _machines_of(records: Sequence[tuple[str, Record]]) -> list[str | None]:
    """Name where each record's rows were timed, unless all were timed on one kind of processor."""
    names = [
        str(record.provenance.get(PROCESSOR) or UNKNOWN_PROCESSOR).replace(
            UNKNOWN_PROCESSOR, f"that of {file}"
        )
        for file, record in records
    ]
    is_one = len({part for name in names for part in name.split(PROCESSORS_APART)}) < 2
    return [None if is_one else name for name in names]


def namesakes_told_apart(cases: Iterable[Case]) -> Callable[[Case], Case]:
    """Return a function that renames a case if another problem has its name and size.

    Such are two sets of a CUTEst problem's parameters, and the user's problems from two files.
    """

    def identity(case: Case) -> object:
        return tuple(case.parameters.items()) if case.parameters else case.problem

    def key(case: Case) -> tuple[object, ...]:
        return case.suite, case.name.partition(":")[0] if case.parameters else case.name, case.nf

    named = (case for case in cases if case.parameters or case.suite == USER)
    groups = grouped({(*key(case), identity(case)): case for case in named}.values(), key)

    def renamed(case: Case) -> Case:
        others = groups.get(key(case), ()) if case.parameters or case.suite == USER else ()
        if len(others) < 2:
            return case
        if not case.parameters:
            is_files = case.name == str(case.problem).rpartition("/")[2]
            return replace(
                case, name=str(case.problem) if is_files else f"{case.name} ({case.problem})"
            )
        differing = (
            f"{name}={str(value).removesuffix('.0')}"
            for name, value in case.parameters.items()
            if any((other.parameters or {}).get(name) != value for other in others)
        )
        name = f"{key(case)[1]}:{','.join(differing)}"
        shares_spec = sum(other.problem == case.problem for other in others) > 1
        return replace(
            case, name=name, problem=f"{case.suite}:{name}" if shares_spec else case.problem
        )

    return renamed


def with_one_spelling(rows: Iterable[Row], spellings: dict[str, str]) -> list[Row]:
    """Write each solver's options in the order first met. `spellings` gathers those names."""

    def respelled(row: Row) -> Row:
        name = spellings.setdefault(solver_identity(row.case.solver), row.case.solver)
        return row if name == row.case.solver else replace(row, case=replace(row.case, solver=name))

    return list(map(respelled, rows))


def _named_by_arithmetic(rows: list[Row]) -> list[Row]:
    usual = {row.case.solver for row in rows if row.case.math != ORIGINAL}
    return [
        _renamed(r, "original math") if r.case.math == ORIGINAL and r.case.solver in usual else r
        for r in rows
    ]


def _renamed(row: Row, suffix: str) -> Row:
    solver, spec = row.case.solver, row.case.spec
    return replace(row, case=replace(row.case, solver=f"{solver} ({suffix})", spec=spec or solver))
