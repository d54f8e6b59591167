"""Gathering runs by solver or problem, and naming those alike or apart."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Protocol, TypeVar

from pnetbench.records.record import (
    USER,
    Case,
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
    """Return each solver's run, for each problem, size and variation."""
    problems = grouped(runs, lambda run: run.case.instance).values()
    return [{run.case.solver: run for run in problem} for problem in problems]


def namesakes_told_apart(cases: Iterable[Case]) -> Callable[[Case], Case]:
    """Return a function that renames a case if another problem has its name and size.

    Such are two sets of a CUTEst problem's parameters, and problems from two files.
    """

    def key(case: Case) -> tuple[object, ...]:
        return case.suite, case.name.partition(":")[0] if case.parameters else case.name, case.nf

    def identity(case: Case) -> object:
        return _source(case), tuple((case.parameters or {}).items())

    named = (case for case in cases if case.parameters is not None or case.suite == USER)
    groups = grouped({(*key(case), identity(case)): case for case in named}.values(), key)

    def renamed(case: Case) -> Case:
        may_clash = case.parameters is not None or case.suite == USER
        others = groups.get(key(case), []) if may_clash else []
        source = _source(case)
        variants = [other for other in others if _source(other) == source]
        case = _with_differing_parameters(case, variants) if len(variants) > 1 else case
        if len(variants) == len(others) or source.startswith(f"{case.suite}:"):
            return case
        is_files = case.name == source.rpartition("/")[2]
        return replace(case, name=source if is_files else f"{case.name} ({source})")

    return renamed


def _source(case: Case) -> str:
    """Return where a case's problem is found, without any parameters."""
    problem = str(case.problem)
    return (
        problem.rpartition(":")[0]
        if case.parameters and "=" in problem.rpartition(":")[2]
        else problem
    )


def _with_differing_parameters(case: Case, variants: list[Case]) -> Case:
    differing = ",".join(
        f"{name}={str(value).removesuffix('.0')}"
        for name, value in (case.parameters or {}).items()
        if any((other.parameters or {}).get(name) != value for other in variants)
    )
    shares_spec = sum(other.problem == case.problem for other in variants) > 1
    problem = f"{_source(case)}:{differing}" if shares_spec else case.problem
    return replace(case, name=f"{case.name.partition(':')[0]}:{differing}", problem=problem)


def with_one_spelling(rows: Iterable[Row], spellings: dict[str, str]) -> list[Row]:
    """Write each solver's options in the order first met. `spellings` gathers those names."""

    def respelled(row: Row) -> Row:
        name = spellings.setdefault(solver_identity(row.case.solver), row.case.solver)
        return row if name == row.case.solver else replace(row, case=replace(row.case, solver=name))

    return list(map(respelled, rows))
