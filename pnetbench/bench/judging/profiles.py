"""Performance profiles (Dolan and Moré) and data profiles (Moré and Wild).

Both show the cost of reaching an accuracy, whatever a solver went on to do or return.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import geometric_mean

from pnetbench.bench.grouping import by_problem, by_solver, grouped, solver_names
from pnetbench.bench.judging.costs import COSTS, Cost
from pnetbench.bench.judging.outcomes import Outcome

Curve = list[tuple[float, float]]  # Steps: from each x on, this share of the problems.


@dataclass(frozen=True)
class Contest:
    """Problems that the same solvers all ran, so that a profile of them is fair."""

    solvers: tuple[str, ...]
    problems: list[dict[str, Outcome]]

    @property
    def outcomes(self) -> list[Outcome]:
        return [outcome for problem in self.problems for outcome in problem.values()]


def contests(outcomes: Sequence[Outcome]) -> list[Contest]:
    """The largest first."""
    places = {name: place for place, name in enumerate(solver_names(outcomes))}
    groups = grouped(_problems(outcomes), lambda p: tuple(sorted(p, key=places.__getitem__)))
    ranked = sorted(groups.items(), key=lambda group: -len(group[1]))
    return [Contest(solvers, problems) for solvers, problems in ranked]


def performance_profile(contest: Contest, cost: Cost) -> dict[str, Curve]:
    """The share of problems solved within a factor of the cheapest solver's cost."""
    ratios: dict[str, list[float]] = {
        name: []
        for name in contest.solvers
        if all(cost(p[name]) is not None for p in contest.problems if p[name].reached)
    }
    for problem in contest.problems:
        costs = {name: cost(problem[name]) or math.inf for name in ratios if problem[name].reached}
        for name, spent in costs.items():
            ratios[name].append(spent / min(costs.values()))
    return {name: _curve(values, len(contest.problems)) for name, values in ratios.items()}


def data_profile(contest: Contest, cost: Cost = COSTS["evaluations"]) -> dict[str, Curve]:
    """The share of problems solved within a cost."""
    costs = {
        name: [cost(p[name]) for p in contest.problems if p[name].reached]
        for name in contest.solvers
    }
    return {
        name: _curve([value for value in values if value], len(contest.problems))
        for name, values in costs.items()
        if None not in values
    }


def log_ratios(outcomes: Iterable[Outcome], first: str, second: str, cost: Cost) -> list[float]:
    """log₂ of the first solver's cost over the second's, ascending; infinite where one failed."""
    ratios = []
    for problem in _problems(outcomes):
        if first in problem and second in problem:
            a, b = (cost(problem[n]) if problem[n].reached else math.inf for n in (first, second))
            if a and b and min(a, b) < math.inf:
                ratios.append(math.log2(a) - math.log2(b))
    return sorted(ratios)


def mean_costs_by_size(outcomes: Sequence[Outcome], cost: Cost) -> dict[str, Curve]:
    """Geometric means over the problems that a solver solved at every size."""
    curves = {}
    for name, own in by_solver(sorted(outcomes, key=lambda o: o.case.nf)).items():
        series = grouped(own, lambda o: (o.case.suite, o.case.name, o.case.variation)).values()
        # Sizes are matched by rank, since each problem rounds NF in its own way.
        sizes = max(len({o.case.nf for o in runs}) for runs in series)
        whole = [s for s in series if len(s) == sizes and all(o.reached and cost(o) for o in s)]
        if sizes > 1 and whole:
            curves[name] = [
                (max(o.case.nf for o in size), geometric_mean(cost(o) or 1 for o in size))
                for size in zip(*whole, strict=True)
            ]
    return curves


def _problems(outcomes: Iterable[Outcome]) -> list[dict[str, Outcome]]:
    return by_problem(outcome for outcome in outcomes if not outcome.skipped)


def _curve(values: list[float], problems: int) -> Curve:
    return list({value: (n + 1) / problems for n, value in enumerate(sorted(values))}.items())
