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
