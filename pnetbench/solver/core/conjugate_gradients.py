"""The inner solve: conjugate gradients on H·s = −g, stopped early."""

import math
from collections.abc import Callable

import numpy as np

from pnetbench.solver.core.hessian import FixedDifferences, Hessian
from pnetbench.solver.core.inner_passes import move, place_probe, plain_pass, turn
from pnetbench.solver.core.result import Counts, Mask, Point, Vector
from pnetbench.solver.core.vectors import TINY, compiled, dot, only, quotient

# Applies an approximate inverse Hessian, to give a new vector. None is the identity.
Preconditioner = Callable[[Vector], Vector] | None

LOOSE_ITERATIONS = 10
EXTRA_PASSES = 3  # Beyond one for each variable.


def residual_target(gg: float, nit: int) -> float:
    """The r·r that ends a solve. It tightens as g shrinks and as the run goes on."""
    share = min(0.8, math.sqrt(math.sqrt(gg)))
    if share > 0.01:
        share = min(share, 1 / nit)
    return share * share * gg


class InnerSolve:
    """One solve, which can be advanced in stages. `s` is the direction so far."""

    def __init__(
        self,
        point: Point,
        free: Mask,
        hessian: Hessian,
        counts: Counts,
        inverse: Preconditioner,
        loose: bool = False,
    ) -> None:
        """A `loose` solve stops tightening with the iteration count, which long runs overpay."""
        self._point, self._free, self._hessian = point, free, hessian
        self._counts, self._inverse = counts, inverse
        self._r = only(free, -point.g)
        self._p = inverse(self._r) if inverse else self._r.copy()
        self._rho = dot(self._r, self._p)
        gg = dot(self._r, self._r)
        self._target = residual_target(
            gg, min(counts.nit, LOOSE_ITERATIONS) if loose else counts.nit
        )
        self.s = np.zeros(free.size)
        self.passes = 0
        self.finished = gg == 0
        self.fell_back = False  # To s = −g, for want of curvature in the first pass.

    def advance(self, passes: float = math.inf) -> bool:
        """Run to the end, or for at most this many passes; true if the solve has ended."""
        stop, q = self.passes + passes, np.empty(self.s.size)
        while not self.finished and self.passes < stop:
            self.passes += 1
            self._counts.nin += 1
            self.finished = self._pass(q) or self.passes == self.s.size + EXTRA_PASSES
        return self.finished

    def _pass(self, q: Vector) -> bool:
        p, r = self._p, self._r
        curvature = self._hessian.times(self._point, self._free, p, q)
        if not TINY < curvature < math.inf:
            if self.passes == 1:
                self.s, self.fell_back = r, True
            return True
        if move(self.s, r, self._rho / curvature, p, q) <= self._target:
            return True
        z = self._inverse(r) if self._inverse else r
        rho = dot(r, z)
        turn(p, quotient(rho, self._rho), z)
        self._rho = rho
        return False


def plain_solve(point: Point, free: Mask, hessian: FixedDifferences, counts: Counts) -> Vector:
    """The bits of `InnerSolve` with no preconditioner, at one compiled call a pass.

    The published method spends nearly all of its time here.
    """
    n, gradient = free.size, hessian.probe
    work, probe = np.zeros((6, n)), np.empty(n)
    first, stop = _load(point.x, point.g, free, work)
    s, r = work[2], work[3]
    rho = dot(r, r)
    target = residual_target(rho, counts.nit)
    step = place_probe(point.x, r, rho, probe)
    if not 0 < step < math.inf:
        return only(free, -point.g)
    passes, empty = 0, np.empty
    while step and passes < n + EXTRA_PASSES:
        passes += 1
        probed = gradient(probe)
        probe = empty(n)  # The user may have kept the last one.
        rho, step = plain_pass(probed, step, rho, target, work, free, first, stop, probe)
    counts.nin += passes
    direction: Vector = (r if passes == 1 and rho < 0 else s).copy()
    return direction


@compiled
def _load(x: Vector, g: Vector, free: Mask, work: Vector) -> tuple[int, int]:
    """Fill the rows of `plain_pass` for a new solve, and find the span of free variables."""
    for i in range(x.size):
        work[0, i], work[1, i] = x[i], g[i]
        work[3, i] = work[4, i] = -g[i] if free[i] else 0.0
    first, stop = 0, x.size
    while first < stop and not free[first]:
        first += 1
    while first < stop and not free[stop - 1]:
        stop -= 1
    return first, stop
