"""Performance profiles (Dolan and Moré) and data profiles (Moré and Wild)."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from pnetbench.bench.record import Record, Row, Status

K = TypeVar("K")
Cost = Callable[[Row], float | None]
Curve = list[tuple[float, float]]  # Steps: from each x on, this share of the problems.

LEAST_SECONDS = 1e-4  # Shorter times are noise.
COSTS: dict[str, Cost] = {
    "gradients": lambda row: max(row.nfg or 0, 1),
    "evaluations": lambda row: max((row.nfv or 0) + (row.nfg or 0), 1),
    "time": lambda row: None if row.seconds is None else max(row.seconds, LEAST_SECONDS),
}


@dataclass(frozen=True)
class Contest:
    """Problems that the same solvers all ran, so that a profile of them is fair."""

    solvers: tuple[str, ...]
    problems: list[dict[str, Row]]


def merged_rows(records: Sequence[tuple[str, Record]]) -> list[Row]:
    """The rows of named records. A solver that ran a problem in two is told apart by record."""
    rows: list[Row] = []
    for number, (name, record) in enumerate(records, start=1):
        seen = {(row.case.instance, row.case.solver) for row in rows}
        again = {r.case.solver for r in record.rows if (r.case.instance, r.case.solver) in seen}
        suffix = name if [other for other, _ in records].count(name) == 1 else f"file {number}"
        for row in record.rows:
            solver = (
                f"{row.case.solver} ({suffix})" if row.case.solver in again else row.case.solver
            )
            rows.append(replace(row, case=replace(row.case, solver=solver)))
    return rows


def grouped(rows: Iterable[Row], key: Callable[[Row], K]) -> dict[K, list[Row]]:
    groups: dict[K, list[Row]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def solver_names(rows: Iterable[Row]) -> list[str]:
    return list(dict.fromkeys(row.case.solver for row in rows))


def by_problem(rows: Iterable[Row]) -> list[dict[str, Row]]:
    """For each problem and size, the row of each solver that was not skipped."""
    problems: dict[object, dict[str, Row]] = {}
    for row in rows:
        if row.status is not Status.SKIPPED:
            problems.setdefault(row.case.instance, {})[row.case.solver] = row
    return list(problems.values())


def contests(rows: Sequence[Row]) -> list[Contest]:
    names = solver_names(rows)
    groups: dict[tuple[str, ...], list[dict[str, Row]]] = {}
    for problem in by_problem(rows):
        groups.setdefault(tuple(name for name in names if name in problem), []).append(problem)
    return [Contest(solvers, problems) for solvers, problems in groups.items()]


def performance_profile(contest: Contest, cost: Cost) -> dict[str, Curve]:
    """The share of problems solved within a factor of the cheapest solver's cost."""
    ratios: dict[str, list[float]] = {
        name: []
        for name in contest.solvers
        if all(cost(p[name]) is not None for p in contest.problems if p[name].solved)
    }
    for problem in contest.problems:
        costs = {name: cost(problem[name]) or math.inf for name in ratios if problem[name].solved}
        for name, spent in costs.items():
            ratios[name].append(spent / min(costs.values()))
    return {name: _curve(values, len(contest.problems)) for name, values in ratios.items()}


def data_profile(contest: Contest, cost: Cost = COSTS["evaluations"]) -> dict[str, Curve]:
    """The share of problems solved within a cost."""
    costs = {
        name: [cost(p[name]) for p in contest.problems if p[name].solved]
        for name in contest.solvers
    }
    return {
        name: _curve([value for value in values if value], len(contest.problems))
        for name, values in costs.items()
        if None not in values
    }


def _curve(values: list[float], problems: int) -> Curve:
    return list({value: (n + 1) / problems for n, value in enumerate(sorted(values))}.items())
