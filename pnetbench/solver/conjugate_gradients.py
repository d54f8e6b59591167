"""The inner solve: conjugate gradients on H·s = −g, stopped early."""

import math
from collections.abc import Callable

import numpy as np

from pnetbench.solver.hessian import Hessian
from pnetbench.solver.result import Counts, Mask, Point, Vector
from pnetbench.solver.vectors import TINY, compiled, dot, only, quotient

# Applies an approximate inverse Hessian, to give a new vector. None is the identity.
Preconditioner = Callable[[Vector], Vector] | None


def forcing_term(g_norm: float, nit: int) -> float:
    """The share of ‖g‖ that the residual must fall to; it tightens as the run goes on."""
    share = min(0.8, math.sqrt(g_norm))
    return min(share, 1 / nit) if share > 0.01 else share


class InnerSolve:
    """One solve, which can be advanced in stages. `s` is the direction so far."""

    def __init__(
        self, point: Point, free: Mask, hessian: Hessian, counts: Counts, inverse: Preconditioner
    ) -> None:
        self._point, self._free, self._hessian = point, free, hessian
        self._counts, self._inverse = counts, inverse
        self._r = only(free, -point.g)
        self._p = inverse(self._r) if inverse else self._r.copy()
        self._rho, self._pp = dot(self._r, self._p), dot(self._p, self._p)
        gg = dot(self._r, self._r)
        share = forcing_term(math.sqrt(gg), counts.nit)
        self._target = share * share * gg
        self.s = np.zeros(free.size)
        self.passes = 0
        self.finished = gg == 0

    def advance(self, passes: int | None = None) -> bool:
        """Run to the end, or for at most this many passes; true if the solve has ended."""
        most = self.s.size + 3
        stop = most if passes is None else min(most, self.passes + passes)
        q = np.empty(self.s.size)
        while not self.finished and self.passes < stop:
            self.passes += 1
            self._counts.nin += 1
            self.finished = self._pass(q) or self.passes == most
        return self.finished

    def _pass(self, q: Vector) -> bool:
        p, r = self._p, self._r
        curvature = self._hessian.times(self._point, self._free, p, self._pp, q)
        if not TINY < curvature < math.inf:
            if self.passes == 1:
                self.s = r
            return True
        rr = _move(self.s, r, self._rho / curvature, p, q)
        if rr <= self._target:
            return True
        z, rho = r, rr
        if self._inverse:
            z = self._inverse(r)
            rho = dot(r, z)
        self._pp = _turn(p, quotient(rho, self._rho), z)
        self._rho = rho
        return False


@compiled
def _move(s: Vector, r: Vector, alpha: float, p: Vector, q: Vector) -> float:
    rr = 0.0
    for i in range(s.size):
        s[i] += alpha * p[i]
        r[i] -= alpha * q[i]
        rr += r[i] * r[i]
    return rr


@compiled
def _turn(p: Vector, beta: float, z: Vector) -> float:
    pp = 0.0
    for i in range(p.size):
        p[i] = z[i] + beta * p[i]
        pp += p[i] * p[i]
    return pp
