"""The statistics that papers give of one solver's costs, and of a ratio of two solvers' costs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median, stdev

from pnetbench.bench.judging.costs import Cost
from pnetbench.bench.judging.outcomes import Outcome
from pnetbench.bench.record import Case

# A shift keeps trivial problems from deciding a geometric mean. 10 is the usual one for counts.
# For time, papers take seconds, but most of these runs are over in a fraction of one.
COUNT_SHIFT, TIME_SHIFT = 10, 0.01
PENALTY = 2  # A failure costs this many times the limit, as is usual.
MOST_DEGREES = (
    1000  # Of freedom. Beyond these, t moves by 0.1%, and the page's table of it can end.
)

Problem = dict[str, Outcome]  # Each solver's run.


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
    return max(math.exp(fmean(math.log(cost + shift) for cost in costs)) - shift, 0.0)


def median_cost(runs: Sequence[Outcome], cost: Cost) -> float | None:
    """A failure costs more than any success, so this is infinite once half of the runs fail."""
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
