"""Truncated Newton directions, plain (MOS2 = 1) or preconditioned by stored pairs (MOS2 = 2)."""

from pnetbench.solver.core.conjugate_gradients import InnerSolve, plain_solve
from pnetbench.solver.core.hessian import FixedDifferences, Hessian
from pnetbench.solver.core.lbfgs import Pairs
from pnetbench.solver.core.result import Counts, Mask, Point, Vector
from pnetbench.solver.plus.curvature.quasi_newton import QuasiNewton


class TruncatedNewton:
    def __init__(self, hessian: Hessian, counts: Counts, pairs: Pairs | QuasiNewton | None) -> None:
        self._hessian = hessian
        self._counts = counts
        self._pairs = pairs

    def direction(self, point: Point, free: Mask) -> Vector:
        inverse = self._pairs.inverse(free) if self._pairs else None
        if inverse is None and isinstance(self._hessian, FixedDifferences):
            return plain_solve(point, free, self._hessian, self._counts)
        solve = InnerSolve(point, free, self._hessian, self._counts, inverse)
        solve.advance()
        return solve.s

    def remember(self, old: Point, new: Point, free: Mask) -> None:
        if self._pairs:
            self._pairs.remember(old, new, free)

    def forget(self) -> None:
        if self._pairs:
            self._pairs.forget()
