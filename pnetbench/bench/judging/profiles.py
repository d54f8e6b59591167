"""Performance profiles (Dolan and Moré) and data profiles (Moré and Wild)."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import geometric_mean
from typing import TypeVar

from pnetbench.bench.record import Record, Row, Status

K = TypeVar("K")
Cost = Callable[[Row], float | None]
Curve = list[tuple[float, float]]  # Steps: from each x on, this share of the problems.

LEAST_SECONDS = 1e-4  # Shorter times are noise.
# None where a file does not give the cost.
COSTS: dict[str, Cost] = {
    "gradients": lambda row: _at_least(1, row.nfg),
    "evaluations": lambda row: _at_least(1, row.nfv, row.nfg),
    "time": lambda row: _at_least(LEAST_SECONDS, row.seconds),
    "iterations": lambda row: _at_least(1, row.nit),
}


def _at_least(least: float, *parts: float | None) -> float | None:
    known = [part for part in parts if part is not None]
    return max(sum(known), least) if known else None


def known_costs(rows: Sequence[Row]) -> list[str]:
    """Iterations mean something else in each method, so they count only if nothing else does."""
    known = [name for name, cost in COSTS.items() if any(cost(row) is not None for row in rows)]
    return [name for name in known if name != "iterations"] or ["iterations"]


def per_variable(cost: Cost) -> Cost:
    """In Moré and Wild's units of n + 1."""
    return lambda row: spent / (row.case.nf + 1) if (spent := cost(row)) and row.case.nf else None


@dataclass(frozen=True)
class Contest:
    """Problems that the same solvers all ran, so that a profile of them is fair."""

    solvers: tuple[str, ...]
    problems: list[dict[str, Row]]


def run_of(row: Row) -> tuple[object, str]:
    """A report has one row for each."""
    return row.case.instance, row.case.solver


def merged_rows(records: Sequence[tuple[str, Record]]) -> list[Row]:
    """The rows of named records. A solver that ran a problem in two is told apart by record."""
    rows: list[Row] = []
    seen: set[object] = set()
    for number, (name, record) in enumerate(records, start=1):
        again = {r.case.solver for r in record.rows if run_of(r) in seen}
        suffix = name if [other for other, _ in records].count(name) == 1 else f"file {number}"
        for row in record.rows:
            if row.case.solver in again:
                row = replace(row, case=replace(row.case, solver=f"{row.case.solver} ({suffix})"))
            rows.append(row)
        seen.update(map(run_of, record.rows))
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
    """The largest first."""
    places = {name: place for place, name in enumerate(solver_names(rows))}
    groups: dict[tuple[str, ...], list[dict[str, Row]]] = {}
    for problem in by_problem(rows):
        groups.setdefault(tuple(sorted(problem, key=places.__getitem__)), []).append(problem)
    ranked = sorted(groups.items(), key=lambda group: -len(group[1]))
    return [Contest(solvers, problems) for solvers, problems in ranked]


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


def log_ratios(rows: Iterable[Row], first: str, second: str, cost: Cost) -> list[float]:
    """log₂ of the first solver's cost over the second's, ascending; infinite where one failed."""
    ratios = []
    for problem in by_problem(rows):
        if first in problem and second in problem:
            a, b = (cost(problem[n]) if problem[n].solved else math.inf for n in (first, second))
            if a and b and min(a, b) < math.inf:
                ratios.append(math.log2(a) - math.log2(b))
    return sorted(ratios)


def mean_costs_by_size(rows: Sequence[Row], cost: Cost) -> dict[str, Curve]:
    """Geometric means over the problems that a solver solved at every size."""
    curves = {}
    ascending = sorted(rows, key=lambda r: r.case.nf)
    for name, own in grouped(ascending, lambda r: r.case.solver).items():
        series = grouped(own, lambda r: (r.case.suite, r.case.name, r.case.variation)).values()
        # Sizes are matched by rank, since each problem rounds NF in its own way.
        sizes = max(len({row.case.nf for row in runs}) for runs in series)
        whole = [s for s in series if len(s) == sizes and all(r.solved and cost(r) for r in s)]
        if sizes > 1 and whole:
            curves[name] = [
                (max(r.case.nf for r in size), geometric_mean(cost(r) or 1 for r in size))
                for size in zip(*whole, strict=True)
            ]
    return curves


def _curve(values: list[float], problems: int) -> Curve:
    return list({value: (n + 1) / problems for n, value in enumerate(sorted(values))}.items())
