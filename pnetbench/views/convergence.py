"""The curves of one problem's convergence, against evaluations."""

import math
from dataclasses import dataclass

from pnetbench.bench.judging.criteria import descent_of, lowest_f
from pnetbench.bench.judging.profiles import Curve
from pnetbench.bench.record import Row, Status
from pnetbench.bench.traces import base_of, points_of


@dataclass(frozen=True)
class Panel:
    title: str
    f: dict[str, Curve]  # Each solver's lowest f so far, above the lowest of all.
    gradient: dict[str, Curve]  # The accuracy reached.
    undrawn: list[str]  # The solvers whose rows have no curve. Their f still counts as lowest.


def has_curve(row: Row) -> bool:
    return bool(row.history) or not math.isnan(base_of(row.f_trace))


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
    return [(point.nfv + point.nfg, point.value) for point in descent_of(row)]


def accuracies_of(row: Row) -> Curve:
    """Return the least projected gradient so far, against evaluations, fit for logarithmic axes."""
    marks = [(mark.nfv + mark.nfg, mark.accuracy) for mark in row.reached or ()]
    points = [(point.nfv + point.nfg, point.value) for point in points_of(row.g_trace)] or marks
    floor = (row.tolerance or 1e-100) / 100  # A gradient may fall to 0 in one step.
    return [(max(spent, 1), min(max(g, floor), 1e100)) for spent, g in points]
