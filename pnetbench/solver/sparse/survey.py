"""A first look at the Hessian, for a few gradients: are its rows short, in any order?"""

import math
from typing import NamedTuple

import numpy as np

from pnetbench.solver.core.result import Indices, Mask, Point, Vector
from pnetbench.solver.core.vectors import share_of
from pnetbench.solver.sparse.interface import WIDE, Prober

# The shares of the variables stepped. The thinner probe sees longer rows, and misses hubs.
SHARES = (1 / 24, 1 / 120)
LEAST_UNCHANGED = 0.3  # Of the rows, for their length to be told.
MOST_COVARIANCE = 0.08  # A tenth of the rows being dense gives about this much.
# Running sums and FFTs change every entry a little. Below this share of the largest, it is that.
ROUNDING = 1e-7


class Sparsity(NamedTuple):
    row_length: float
    threshold: float  # The share of a row's largest change that counts as none.


def sparsity(probes: Prober, point: Point) -> Sparsity | None:
    """None if the rows are long, or many of them are.

    If a share p of the variables is stepped, a row of length d is unchanged with chance (1 − p)ᵈ.
    """
    movable = np.flatnonzero(probes.box.movable)
    for share in SHARES:
        count = math.ceil(share * movable.size)
        unchanged, threshold = _unchanged_rows(probes, point, movable, count)
        if (first := share_of(unchanged)) >= LEAST_UNCHANGED and count < movable.size:
            # Rows of like length change independently in two probes. Long ones change in both.
            again = _unchanged_rows(probes, point, movable, count)[0]
            if share_of(unchanged & again) - first * share_of(again) > MOST_COVARIANCE:
                return None
            length = math.log(first) / math.log1p(-count / movable.size)
            return Sparsity(max(length, 1.0), threshold)
    return None


def _unchanged_rows(
    probes: Prober, point: Point, movable: Indices, count: int
) -> tuple[Mask, float]:
    """With the share of a usual change that had to count as none."""
    chosen = np.zeros(point.x.size)
    chosen[probes.random.permutation(movable)[:count]] = 1
    sizes = np.abs(probes.change(point, probes.wide_steps(point.x) * chosen))
    threshold = threshold_for(probes, sizes[movable])
    finite = bool(np.isfinite(sizes).all())
    return finite & (sizes[movable] <= threshold * np.median(sizes[chosen > 0])), threshold


def threshold_for(probes: Prober, changes: Vector) -> float:
    """The share of a usual change that has to count as none."""
    exact = share_of(changes == 0) >= LEAST_UNCHANGED
    return 0.0 if exact else max(ROUNDING, 10 * probes.precision / WIDE)
