"""MOS2 = 3: directions by whichever means is cheapest for this Hessian.

Plain conjugate gradients come first. Once they prove slow, a band of the Hessian is tried.
If there is none, or it stops helping, limited-memory BFGS takes over, and the wait before
the next try doubles each time.
"""

import numpy as np

from pnetbench.solver.core.conjugate_gradients import InnerSolve
from pnetbench.solver.core.hessian import Hessian
from pnetbench.solver.core.result import Counts, Mask, Point, Vector
from pnetbench.solver.core.vectors import only
from pnetbench.solver.plus.curvature.band import is_small
from pnetbench.solver.plus.curvature.band_solver import BandSolver
from pnetbench.solver.plus.curvature.quasi_newton import QuasiNewton

# Conjugate gradients are slow if one solve needs more passes, or the run more iterations.
QUICK_PASSES = 8
QUICK_ITERATIONS = 25
# A run that needs more quasi-Newton steps is ill-conditioned enough to repay inner solves.
MOST_QUASI_NEWTON_STEPS = 1500


class AdaptiveNewton:
    def __init__(
        self,
        hessian: Hessian,
        band: BandSolver,
        pairs: QuasiNewton,
        counts: Counts,
        own_steps: bool,
    ) -> None:
        """With `own_steps`, limited-memory BFGS gives directions and not only a preconditioner."""
        self._hessian = hessian
        self._band = band
        self._pairs = pairs
        self._counts = counts
        self._own_steps_left = MOST_QUASI_NEWTON_STEPS if own_steps else 0
        self._backed_off = False
        self._wait = self._next_try = QUICK_ITERATIONS
        self._asked_at = 0  # The latest iteration that took a direction from here.
        self._next_rebuild = 0
        self._free_at_rebuild = np.empty(0, dtype=bool)

    def direction(self, point: Point, free: Mask) -> Vector:
        if self._own_steps_left and not self._asked_at:
            self._look_ahead(point, free)
        self._asked_at = self._counts.nit
        if self._band.width is None and self._counts.nit >= self._next_try:
            self._adopt_band(point, free)
        if (s := self._from_band(point, free)) is not None:
            return s
        if self._backed_off:
            return self._from_pairs(point, free)
        solve = InnerSolve(point, free, self._hessian, self._counts, None, loose=True)
        if not solve.advance(QUICK_PASSES):
            self._adopt_band(point, free)
            if (s := self._from_band(point, free)) is not None:
                return s
            solve.advance()
        return solve.s

    def remember(self, old: Point, new: Point, free: Mask) -> None:
        if self._band.width is None or is_small(free.size):
            self._pairs.remember(old, new, free)

    def forget(self) -> None:
        self._pairs.forget()
        # A restart in the same iteration means that the direction given was no good.
        if self._band.width is not None and self._asked_at == self._counts.nit:
            self._back_off()

    def _look_ahead(self, point: Point, free: Mask) -> None:
        """With no band in prospect, quasi-Newton steps are the cheapest from the start."""
        if not is_small(free.size):
            self._band.adopt(point, free)
        if self._band.width is None:
            self._back_off()
        self._band.drop()

    def _adopt_band(self, point: Point, free: Mask) -> None:
        self._band.adopt(point, free)
        self._next_rebuild = 0
        if self._band.width is None:
            self._back_off()

    def _back_off(self) -> None:
        self._band.drop()
        self._backed_off = True
        self._next_try = self._counts.nit + self._wait
        self._wait *= 2

    def _from_band(self, point: Point, free: Mask) -> Vector | None:
        if self._band.width is None:
            return None
        if self._counts.nit < self._next_rebuild and np.array_equal(free, self._free_at_rebuild):
            return self._pairs.updating(self._band.solve, free)(only(free, -point.g))
        self._pairs.forget()
        s = self._band.direction(point, free)
        if self._band.width is None:
            self._back_off()
        elif is_small(free.size):
            # The whole Hessian cost n probes, so BFGS updates keep it in use for n steps.
            self._next_rebuild = self._counts.nit + free.size
            self._free_at_rebuild = free.copy()
        return s

    def _from_pairs(self, point: Point, free: Mask) -> Vector:
        inverse = self._pairs.inverse(free)
        if self._own_steps_left:
            self._own_steps_left -= 1
            downhill = only(free, -point.g)
            return inverse(downhill) if inverse else downhill
        solve = InnerSolve(point, free, self._hessian, self._counts, inverse, loose=True)
        solve.advance()
        return solve.s
