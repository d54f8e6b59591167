"""A first look at the Hessian, for a few gradients: is it a band, sparse, or neither?"""

import math
from typing import NamedTuple

import numpy as np

from pnetbench.solver.core.compiling import compiled
from pnetbench.solver.core.result import Point, Vector
from pnetbench.solver.core.vectors import how_many, share_of
from pnetbench.solver.plus.probes import Probes

WIDEST = 8  # The largest half-bandwidth that one probe can tell.
# A band counts as the whole Hessian when it leaves out this share of the squared entries.
NEGLIGIBLE = 1e-10
# The shares of the variables stepped. The thinner probe sees longer rows, and misses hubs.
SHARES = (1 / 24, 1 / 120)
LEAST_UNCHANGED = 0.3  # Of the rows, for their length to be told.
# Running sums and FFTs change every entry a little. Below this share of the largest, it is that.
ROUNDING = 1e-7
PRECISE = 0.01  # The share by which two measures of a usual curvature may differ.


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
    whole = sum(shares)
    for width in range(WIDEST + 1):
        if sum(shares[width + 1 :]) <= NEGLIGIBLE * whole < math.inf and whole > 0:
            return width
    return None


def sparsity(probes: Probes, point: Point) -> Sparsity | None:
    """None if the rows are long, or the gradient too noisy for small differences.

    If a share p of the variables is stepped, a row of length d is unchanged with chance (1 − p)ᵈ.
    """
    movable = probes.steps(point.x) != 0
    for share in SHARES:
        count = math.ceil(share * how_many(movable))
        chosen = np.zeros(point.x.size)
        chosen[probes.random.permutation(np.flatnonzero(movable))[:count]] = 1
        dx = probes.wide_steps(point.x) * chosen
        change = probes.change(point, dx)
        if not np.isfinite(change).all():
            continue
        sizes = np.abs(change[movable])
        threshold = 0.0 if share_of(sizes == 0) >= LEAST_UNCHANGED else ROUNDING
        unchanged = share_of(sizes <= threshold * np.median(np.abs(change[dx != 0])))
        if unchanged >= LEAST_UNCHANGED and count < how_many(movable):
            length = math.log(unchanged) / math.log1p(-count / how_many(movable))
            precise = _is_precise(probes, point, chosen, dx, change)
            return Sparsity(max(length, 1.0), threshold) if precise else None
    return None


def _is_precise(probes: Probes, point: Point, chosen: Vector, dx: Vector, change: Vector) -> bool:
    """Whether the short steps of an estimate see the curvature that longer ones do.

    Where f bends sharply it is the wide steps that are off, so they are not the last word.
    """

    def curvatures(multiple: float) -> Vector:
        steps = probes.steps(point.x, multiple) * chosen
        return np.asarray(probes.change(point, steps)[dx != 0] / steps[dx != 0])

    def agrees(other: Vector) -> bool:
        return share_of(np.abs(short - other) < PRECISE * np.abs(other)) >= 0.5

    short = curvatures(0.7)  # The usual step is a power of two, which rounding may leave whole.
    return agrees(change[dx != 0] / dx[dx != 0]) or agrees(curvatures(3.0))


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
