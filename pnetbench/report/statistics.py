"""The statistics that papers give of one solver's costs, and of a ratio of two solvers' costs."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean, median, stdev
from typing import NamedTuple

from pnetbench.records.grouping import by_solver, grouped
from pnetbench.records.record import Case, Row
from pnetbench.report.costs import Cost
from pnetbench.report.criteria import lowest_f
from pnetbench.report.outcomes import Outcome, returned_a_point

# A shift keeps trivial problems from deciding a geometric mean. 10 is the usual one for counts.
# For time, papers take seconds, but most of these runs are over in a fraction of one.
COUNT_SHIFT, TIME_SHIFT = 10, 0.01
PENALTY = 2  # A failure costs this many times the limit, as is usual.
MOST_DEGREES = (
    1000  # Of freedom. Beyond these, t moves by 0.1%, and the page's table of it can end.
)

Problem = dict[str, Outcome]  # Each solver's run.

Figures = Mapping[object, float]  # A solver's cost on each problem that it ran; inf if it failed.


@dataclass(frozen=True)
class Averaging:
    """How costs are averaged on a set of problems."""

    shift: float
    penalties: list[float]  # What a failure costs on each. It is the same for every solver.
    words: str  # For the penalties.

    @classmethod
    def of(cls, name: str, cost: Cost, problems: Sequence[Problem]) -> "Averaging":
        shift = TIME_SHIFT if name == "time" else COUNT_SHIFT
        limits = [[_limit(name, run.case) for run in problem.values()] for problem in problems]
        if all(map(all, limits)):
            words = "twice the timeout" if name == "time" else "twice the budget"
            return cls(shift, [PENALTY * max(own) for own in limits], words)
        most = max((cost(run) or 0 for problem in problems for run in problem.values()), default=0)
        words = f"{PENALTY * most:,.6g}, twice the most that any run took"
        return cls(shift, [PENALTY * most] * len(problems), words)

    def mean(self, runs: Sequence[Outcome], cost: Cost) -> float | None:
        """Return the shifted geometric mean of one solver's runs, one for each problem."""
        spent = [cost(r) if r.reached else p for r, p in zip(runs, self.penalties, strict=True)]
        known = [value for value in spent if value is not None]
        return shifted_geometric_mean(known, self.shift) if len(known) == len(spent) else None


def _limit(cost: str, case: Case) -> float:
    """Return the most that a run may spend, or 0 if nothing limits that cost."""
    budget = case.budget or 0
    limits = {"gradients": budget, "values": budget, "evaluations": 2 * budget}
    return (case.timeout or 0) if cost == "time" else limits.get(cost, 0)


def shifted_geometric_mean(costs: Sequence[float], shift: float) -> float:
    """Return exp(mean(log(cost + shift))) − shift, in a form that keeps 0 exact."""
    return shift * math.expm1(fmean(math.log1p(cost / shift) for cost in costs))


def median_cost(runs: Sequence[Outcome], cost: Cost) -> float | None:
    """Return the median cost.

    A failure costs more than any success, so this is infinite once half of the runs fail.
    """
    spent = [cost(run) if run.reached else math.inf for run in runs]
    known = [value for value in spent if value is not None]
    return median(known) if len(known) == len(spent) else None


def mean_ratio(logarithms: Sequence[float]) -> float:
    return math.exp(min(max(fmean(logarithms), -700), 700))


def ratio_interval(logarithms: Sequence[float]) -> tuple[float, float]:
    """Return the 95% interval of `mean_ratio`, by Student's t on two or more logarithms."""
    count, centre = len(logarithms), fmean(logarithms)
    reach = t_quantile(count - 1) * stdev(logarithms) / math.sqrt(count)
    return mean_ratio([centre - reach]), mean_ratio([centre + reach])


def t_quantile(degrees_of_freedom: int) -> float:
    """Return the value that Student's t exceeds with a chance of 2.5%."""
    from scipy.special import stdtrit

    return float(stdtrit(min(degrees_of_freedom, MOST_DEGREES), 0.975))


@dataclass(frozen=True)
class Duel:
    """It covers the problems that both ran."""

    own: Figures
    baseline: Figures

    @cached_property
    def _pairs(self) -> dict[object, tuple[float, float]]:
        return {key: (a, self.baseline[key]) for key, a in self.own.items() if key in self.baseline}

    @property
    def problems(self) -> int:
        return len(self._pairs)

    @property
    def successes(self) -> int:
        return sum(own < math.inf for own, _ in self._pairs.values())

    @property
    def only_own(self) -> list[object]:
        return [key for key, (own, other) in self._pairs.items() if own < other == math.inf]

    @property
    def only_baseline(self) -> list[object]:
        return [key for key, (own, other) in self._pairs.items() if other < own == math.inf]

    @cached_property
    def logarithms(self) -> list[float]:
        """The logarithm of its cost over the baseline's, wherever both succeed."""
        both = (pair for pair in self._pairs.values() if max(pair) < math.inf)
        return [math.log(own) - math.log(other) for own, other in both]

    @property
    def wins_ties_losses(self) -> tuple[int, int, int]:
        wins, losses = (sum(sign * value > 0 for value in self.logarithms) for sign in (-1, 1))
        return wins, len(self.logarithms) - wins - losses, losses


def figures_by_solver(outcomes: Iterable[Outcome], cost: Cost) -> dict[str, Figures]:
    """Return the figures of each solver that has this cost, which must never be 0."""
    solvers = by_solver(outcome for outcome in outcomes if not outcome.skipped)
    return {
        name: {key: _figure(repeats, cost) for key, repeats in _by_family(runs).items()}
        for name, runs in solvers.items()
        if all(cost(run) is not None for run in runs if run.reached)
    }


def virtual_best(solvers: Iterable[Figures]) -> Figures:
    """Return the least cost of any solver, on each problem."""
    best: dict[object, float] = {}
    for figures in solvers:
        best |= {key: min(value, best.get(key, math.inf)) for key, value in figures.items()}
    return best


def _by_family(runs: list[Outcome]) -> dict[object, list[Outcome]]:
    return grouped(runs, lambda run: run.case.family)


def _figure(repeats: Sequence[Outcome], cost: Cost) -> float:
    """Reduce a problem's repeats to one cost.

    Repeats are not independent, so they count as one: their median, if most succeed.
    """
    spent = [cost(run) or math.inf for run in repeats if run.reached]
    return median(spent) if 2 * len(spent) > len(repeats) else math.inf


SAME_MINIMUM = 1e-4  # A share of max(|f|, 1), as is usual in papers.


class Minima(NamedTuple):
    case: Case  # Of the run that ended lowest.
    lowest: float
    highest: float


def different_minima(outcomes: Iterable[Outcome]) -> list[Minima]:
    """Return the problems whose successful runs do not all end at one value of f."""
    ends = ((_final_f(o.row), o.case) for o in outcomes if o.reached)
    problems = grouped((end for end in ends if math.isfinite(end[0])), lambda end: end[1].instance)
    found = []
    for own in problems.values():
        (lowest, case), highest = min(own, key=lambda end: end[0]), max(f for f, _ in own)
        if highest - lowest > SAME_MINIMUM * max(abs(lowest), 1.0):
            found.append(Minima(case, lowest, highest))
    return found


def _final_f(row: Row) -> float:
    return row.f if returned_a_point(row) else lowest_f([row])
