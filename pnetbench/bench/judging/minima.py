"""Finding the problems on which solvers succeed in different places."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from pnetbench.bench.grouping import grouped
from pnetbench.bench.judging.criteria import lowest_f
from pnetbench.bench.judging.outcomes import Outcome, returned_a_point
from pnetbench.bench.record import Case, Row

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
