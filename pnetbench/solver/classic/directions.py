"""PNET's directions: plain (MOS2 = 1), or preconditioned by stored pairs (MOS2 = 2)."""

from collections import deque
from functools import partial

from pnetbench.solver.classic.differences import FixedDifferences, plain_solve
from pnetbench.solver.core.conjugate_gradients import Preconditioner
from pnetbench.solver.core.directions import TruncatedNewton
from pnetbench.solver.core.lbfgs import Pair, two_loop
from pnetbench.solver.core.result import Mask, Point, Vector
from pnetbench.solver.core.vectors import free_dot, only, quotient


class PublishedNewton(TruncatedNewton):
    def _solve(self, point: Point, free: Mask, inverse: Preconditioner) -> Vector:
        if inverse is None and isinstance(self._hessian, FixedDifferences):
            return plain_solve(point, free, self._hessian, self._counts)
        return super()._solve(point, free, inverse)


class Pairs:
    """PNET's memory. It is emptied whenever the set of free variables changes."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._pairs: deque[Pair] = deque()

    def forget(self) -> None:
        self._pairs.clear()

    def remember(self, old: Point, new: Point, free: Mask) -> None:
        if len(self._pairs) == self._most:
            self._pairs.popleft()
        self._pairs.append(Pair(only(free, new.x - old.x), only(free, new.g - old.g)))

    def inverse(self, free: Mask) -> Preconditioner:
        if not self._pairs:
            return None
        newest = self._pairs[-1]
        curvature = free_dot(newest.dx, newest.dg, free)
        if not curvature > 0:
            self._pairs.pop()
            return None
        newest.weight = 1 / curvature
        scale = quotient(curvature, free_dot(newest.dg, newest.dg, free))
        return partial(two_loop, list(self._pairs), lambda v: scale * v, free)
