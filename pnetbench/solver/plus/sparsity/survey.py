"""A first look at the Hessian, for a few gradients: is it a band, sparse, or neither?"""

import math
from typing import NamedTuple

import numpy as np

from pnetbench.solver.core.compiling import compiled
from pnetbench.solver.core.result import Indices, Mask, Point, Vector
from pnetbench.solver.core.vectors import share_of
from pnetbench.solver.plus.probes import WIDE, Probes

WIDEST = 8  # The largest half-bandwidth that one probe can tell.
# A band counts as the whole Hessian when it leaves out this share of the squared entries.
LEFT_OUT = 1e-10
# The shares of the variables stepped. The thinner probe sees longer rows, and misses hubs.
SHARES = (1 / 24, 1 / 120)
LEAST_UNCHANGED = 0.3  # Of the rows, for their length to be told.
MOST_COVARIANCE = 0.08  # A tenth of the rows being dense gives about this much.
# Running sums and FFTs change every entry a little. Below this share of the largest, it is that.
ROUNDING = 1e-7


class Sparsity(NamedTuple):
    row_length: float
    threshold: float  # The share of a row's largest change that counts as none.


def band_width(probes: Probes, point: Point) -> int | None:
    """The half-bandwidth in the given order, or None if there is no narrow band."""
    steps, dx = probes.steps(point.x), np.zeros(point.x.size)
    _pick_far_apart(steps, dx)
    energy = np.zeros(WIDEST + 2)
    _energy_by_distance(dx, probes.change(point, dx) * steps, energy)
    shares = energy.tolist()
    whole, negligible = sum(shares), max(LEFT_OUT, 100 * probes.scales.precision)
    for width in range(WIDEST + 1):
        if sum(shares[width + 1 :]) <= negligible * whole < math.inf and whole > 0:
            return width
    return None


def sparsity(probes: Probes, point: Point) -> Sparsity | None:
    """None if the rows are long, or many of them are.

    If a share p of the variables is stepped, a row of length d is unchanged with chance (1 − p)ᵈ.
    """
    movable = np.flatnonzero(probes.scales.widths > 0)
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
    probes: Probes, point: Point, movable: Indices, count: int
) -> tuple[Mask, float]:
    """With the share of a usual change that had to count as none."""
    chosen = np.zeros(point.x.size)
    chosen[probes.random.permutation(movable)[:count]] = 1
    sizes = np.abs(probes.change(point, probes.wide_steps(point.x) * chosen))
    exact = share_of(sizes[movable] == 0) >= LEAST_UNCHANGED
    threshold = 0.0 if exact else max(ROUNDING, 10 * probes.scales.precision / WIDE)
    finite = bool(np.isfinite(sizes).all())
    return finite & (sizes[movable] <= threshold * np.median(sizes[chosen > 0])), threshold


@compiled
def _pick_far_apart(steps: Vector, dx: Vector) -> None:
    """The gaps vary, so that no regular grid can hide its far couplings among them."""
    ready, picked = 0, 0
    for i in range(steps.size):
        if i >= ready and steps[i] != 0:
            dx[i] = steps[i]
            picked += 1
            ready = i + 3 * WIDEST + (picked * picked * 7) % 31


@compiled
def _energy_by_distance(dx: Vector, change: Vector, energy: Vector) -> None:
    """Sum change² by distance from the nearest stepped variable; the last entry takes the rest."""
    n, far = dx.size, energy.size - 1
    for i in range(n):
        distance = 0
        while distance < far and dx[max(i - distance, 0)] == dx[min(i + distance, n - 1)] == 0:
            distance += 1
        energy[distance] += change[i] * change[i]
