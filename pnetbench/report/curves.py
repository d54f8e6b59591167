"""Performance profiles (Dolan and Moré) and data profiles (Moré and Wild).

Both show the cost of reaching an accuracy, whatever a solver went on to do or return.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import geometric_mean
from typing import NamedTuple

from pnetbench.records.grouping import by_problem, by_solver, grouped, solver_names
from pnetbench.records.record import Row, Status
from pnetbench.records.traces import Point, base_of, points_of
from pnetbench.report.costs import COSTS, Cost
from pnetbench.report.criteria import descent_of, lowest_f
from pnetbench.report.outcomes import Outcome

GRADIENT_FLOOR = 0.01  # Of a run's tolerance.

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
    """Group the problems by the solvers that ran them, the largest group first."""
    places = {name: place for place, name in enumerate(solver_names(outcomes))}
    groups = grouped(_problems(outcomes), lambda p: tuple(sorted(p, key=places.__getitem__)))
    ranked = sorted(groups.items(), key=lambda group: -len(group[1]))
    return [Contest(solvers, problems) for solvers, problems in ranked]


def performance_profile(contest: Contest, cost: Cost) -> dict[str, Curve]:
    """Return the share of problems solved within a factor of the cheapest solver's cost."""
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
    """Return the share of problems solved within a cost."""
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
    """Return log₂ of one solver's cost over another's, ascending; infinite for a failure."""
    ratios = []
    for problem in _problems(outcomes):
        if first in problem and second in problem:
            a, b = (cost(problem[n]) if problem[n].reached else math.inf for n in (first, second))
            if a and b and min(a, b) < math.inf:
                ratios.append(math.log2(a) - math.log2(b))
    return sorted(ratios)


def mean_costs_by_size(outcomes: Sequence[Outcome], cost: Cost) -> dict[str, Curve]:
    """Return geometric means over the problems that a solver solved at every size."""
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


@dataclass(frozen=True)
class Panel:
    title: str
    f: dict[str, Curve]  # Each solver's lowest f so far, above the lowest of all.
    gradient: dict[str, Curve]  # The accuracy reached.
    undrawn: list[str]  # The solvers whose rows have no curve. Their f still counts as lowest.


def has_curve(row: Row) -> bool:
    return not math.isnan(base_of(row.f_trace))


def panel_of(problem: dict[str, Row]) -> Panel:
    descents = {name: _descent(row) for name, row in problem.items() if has_curve(row)}
    lowest, case = lowest_f(problem.values()), next(iter(problem.values())).case
    highest = max(f for curve in descents.values() for _, f in curve)
    floor = max(1e-16 * max(highest - lowest, abs(lowest)), 1e-100)  # A log axis has no 0.
    return Panel(
        " ".join([f"{case.title}, NF = {case.nf}", *case.variation.kinds]),
        {
            name: [(max(spent, 1), min(1e100, max(floor, f - lowest))) for spent, f in curve]
            for name, curve in descents.items()
        },
        {name: curve for name, row in problem.items() if (curve := accuracies_of(row))},
        [n for n, row in problem.items() if n not in descents and row.status is not Status.SKIPPED],
    )


def _descent(row: Row) -> Curve:
    return [(p.nfv + p.nfg, p.value) for p in to_the_end(descent_of(row), row)]


def accuracies_of(row: Row) -> Curve:
    """Return the least projected gradient so far, against evaluations, fit for logarithmic axes."""
    floor = gradient_floor(row)
    return [(max(p.nfv + p.nfg, 1), min(max(p.value, floor), 1e100)) for p in slopes_of(row)]


def slopes_of(row: Row) -> list[Point]:
    """Return each new low of the projected gradient. None is recorded beyond the tolerance."""
    marks = [Point(m.nfv, m.nfg, m.seconds, m.accuracy) for m in row.reached or ()]
    points = points_of(row.g_trace) or marks
    has_stalled = points and points[-1].value > (row.tolerance or 0)
    has_stalled = has_stalled and not any(m.value <= (row.tolerance or 0) for m in marks)
    return to_the_end(points, row) if has_stalled else points


def gradient_floor(row: Row) -> float:
    """Return the lowest gradient that is drawn. One may fall to 0 in a single step."""
    return (row.tolerance or 1e-100) * GRADIENT_FLOOR


def to_the_end(points: list[Point], row: Row) -> list[Point]:
    """Return the points, with the last value held until the run ended."""
    if not points or (row.nfv or 0) + (row.nfg or 0) <= points[-1].nfv + points[-1].nfg:
        return points
    seconds = max(row.seconds or 0, points[-1].seconds)
    return [*points, Point(row.nfv or 0, row.nfg or 0, seconds, points[-1].value)]


# After Okabe and Ito, and Tol, whose colours colour-blind readers can tell apart. One is orange.
_COLOURS = (
    *("#000000", "#D55E00", "#0072B2", "#009E73", "#CC79A7", "#56B4E9", "#8C8C8C"),
    *("#5D3A9B", "#999933", "#882255", "#44DDBB", "#225522", "#FF00CC"),
    *("#663300", "#000080", "#88CC00", "#AA88FF"),
)


_DASHES = ((), (5, 2), (1, 1.2), (6, 2, 1, 2), (10, 2))


_MARKERS = "os^Dvx*"


class Style(NamedTuple):
    colour: str
    dashes: tuple[float, ...]  # In widths of the line.
    marker: str  # matplotlib's.


def style(number: int) -> Style:
    """Return how the solver with this number is drawn.

    The lists' lengths have no common factor, so 85 solvers differ by colour and dashes alone.
    """
    colour, dashes = _COLOURS[number % len(_COLOURS)], _DASHES[number % len(_DASHES)]
    return Style(colour, dashes, _MARKERS[number % len(_MARKERS)])
