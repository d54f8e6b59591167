"""The inner solve: conjugate gradients on H·s = −g, stopped early."""

import math
from collections.abc import Callable

import numpy as np

from pnetbench.solver.core.inner_passes import move, turn
from pnetbench.solver.core.result import Counts, Mask, Point, Vector
from pnetbench.solver.core.vectors import TINY, dot, only, quotient

Product = Callable[[Vector, Vector], float]  # Writes H·p to q, and returns p·q.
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
        product: Product,
        counts: Counts,
        inverse: Preconditioner,
        loose: bool = False,
    ) -> None:
        """A `loose` solve stops tightening with the iteration count, which long runs overpay."""
        self._product, self._counts, self._inverse = product, counts, inverse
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
        curvature = self._product(p, q)
        if not TINY < curvature < math.inf:
            if self.passes == 1:
                self.s = r
            return True
        if move(self.s, r, self._rho / curvature, p, q) <= self._target:
            return True
        z = self._inverse(r) if self._inverse else r
        rho = dot(r, z)
        turn(p, quotient(rho, self._rho), z)
        self._rho = rho
        return False
