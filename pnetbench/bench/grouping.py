"""Gathering runs: from several records, and by solver or problem."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Protocol, TypeVar

from luksan_vlcek.arithmetic import ORIGINAL
from pnetbench.bench.record import Case, Record, Row, solver_identity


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
    for number, (name, record) in enumerate(records, start=1):
        own = _named_by_arithmetic(with_one_spelling(record.rows, spellings))
        again = {r.case.solver for r in own if run_of(r) in seen}
        suffix = name if [other for other, _ in records].count(name) == 1 else f"file {number}"
        rows += [_renamed(r, suffix) if r.case.solver in again else r for r in own]
        seen.update(map(run_of, own))
    return rows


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
