"""A band of the Hessian, estimated from a few gradient differences.

One probe steps many variables at once. If they are further apart than the band is wide, each
change in the gradient belongs to just one of them. A band is stored by diagonals:
band[k, i] is H[i, i+k].
"""

import math

import numpy as np

from pnetbench.solver.core.compiling import compiled
from pnetbench.solver.core.result import Mask, Point, Vector
from pnetbench.solver.core.vectors import all_finite
from pnetbench.solver.plus.probes import Probes

WIDEST = 8  # The largest half-bandwidth worth its probes.
# A band counts as the whole Hessian when it leaves out this share of the squared entries.
NEGLIGIBLE = 1e-10


def is_small(n: int) -> bool:
    """Whether the whole Hessian costs no more probes than the widest band."""
    return n <= 2 * WIDEST + 1


def survey(probes: Probes, point: Point, free: Mask) -> int | None:
    """The Hessian's half-bandwidth from one probe, or None if it is not narrowly banded."""
    n = free.size
    if is_small(n):
        return n - 1
    steps, dx = probes.steps(point.x, free), np.zeros(n)
    _pick_far_apart(steps, dx)
    energy = np.zeros(WIDEST + 2)
    _energy_by_distance(dx, probes.change(point, dx), free, energy)
    shares = energy.tolist()
    whole = math.fsum(shares)
    for width in range(WIDEST + 1):
        if math.fsum(shares[width + 1 :]) <= NEGLIGIBLE * whole < math.inf:
            return width
    return None


def estimate_band(probes: Probes, point: Point, free: Mask, width: int) -> Vector | None:
    """The band over the free variables and zero elsewhere, or None if it is not finite."""
    n = free.size
    steps, band = probes.steps(point.x, free), np.zeros((width + 1, n))
    stride = min(n, 2 if width == 1 else 2 * width + 1)
    for first in range(stride):
        if steps[first::stride].any():
            dx = np.zeros(n)
            dx[first::stride] = steps[first::stride]
            change = probes.change(point, dx)
            if width == 1:
                _record_alternate(change, steps, first, band)
            else:
                _record_columns(change, steps, first, stride, band)
    if width == 1:
        _substitute(steps, band)
    return band if all_finite(band.reshape(-1)) else None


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
def _energy_by_distance(dx: Vector, change: Vector, free: Mask, energy: Vector) -> None:
    """Sum change² by distance from the nearest stepped variable; the last entry takes the rest."""
    n, far = dx.size, energy.size - 1
    for i in range(n):
        distance = 0
        while distance < far and dx[max(i - distance, 0)] == dx[min(i + distance, n - 1)] == 0:
            distance += 1
        if free[i]:
            energy[distance] += change[i] * change[i]


@compiled
def _record_columns(change: Vector, steps: Vector, first: int, stride: int, band: Vector) -> None:
    """Each entry off the diagonal is seen from both sides; their mean cancels most of the error."""
    width, n = band.shape[0] - 1, steps.size
    for j in range(first, n, stride):
        for i in range(max(j - width, 0), min(j + width + 1, n)):
            if steps[i] != 0 and steps[j] != 0:
                band[abs(i - j), min(i, j)] += change[i] / steps[j] * (1.0 if i == j else 0.5)


@compiled
def _record_alternate(change: Vector, steps: Vector, first: int, band: Vector) -> None:
    """With every other variable stepped, the rest each see the sum of two neighbours."""
    for i in range(steps.size):
        if steps[i] != 0:
            if i % 2 == first:
                band[0, i] = change[i] / steps[i]
            else:
                band[1, i] = change[i]


@compiled
def _substitute(steps: Vector, band: Vector) -> None:
    """Take those sums apart from the top down, by symmetry (Powell and Toint's method)."""
    n, above = steps.size, 0.0
    for i in range(n):
        linked = i + 1 < n and steps[i] != 0 and steps[i + 1] != 0
        band[1, i] = (band[1, i] - above) / steps[i + 1] if linked else 0.0
        above = band[1, i] * steps[i]
