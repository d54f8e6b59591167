"""PNET's directions: plain (MOS2 = 1), or preconditioned by limited-memory BFGS (MOS2 = 2)."""

from collections import deque
from dataclasses import dataclass
from functools import partial

from pnetbench.solver.classic.products import plain_solve, times
from pnetbench.solver.core.compiling import compiled
from pnetbench.solver.core.conjugate_gradients import Preconditioner, inner_solve
from pnetbench.solver.core.objective import Objective
from pnetbench.solver.core.result import Counts, Mask, Point, Vector
from pnetbench.solver.core.vectors import dot, free_dot, only, quotient


@dataclass
class _Pair:
    dx: Vector
    dg: Vector
    weight: float = 0.0  # 1/(dx·dg), set before the pair is used.


class Directions:
    def __init__(self, objective: Objective, counts: Counts, most_pairs: int) -> None:
        self._objective, self._counts = objective, counts
        self._pairs: deque[_Pair] = deque(maxlen=min(most_pairs, 2**31))

    def direction(self, point: Point, free: Mask) -> Vector:
        objective, counts, inverse = self._objective, self._counts, self._inverse(free)
        if inverse is None and not objective.has_hessian:
            return plain_solve(point, free, objective, counts)
        product = partial(times, objective, point, free)
        return inner_solve(product, only(free, -point.g), inverse, counts.nit, counts)

    def remember(self, old: Point, new: Point, free: Mask) -> None:
        if self._pairs.maxlen:
            self._pairs.append(_Pair(only(free, new.x - old.x), only(free, new.g - old.g)))

    def forget(self) -> None:
        self._pairs.clear()

    def _inverse(self, free: Mask) -> Preconditioner:
        if not self._pairs:
            return None
        newest = self._pairs[-1]
        curvature = free_dot(newest.dx, newest.dg, free)
        if not curvature > 0:
            self._pairs.pop()
            return None
        newest.weight = 1 / curvature
        scale = quotient(curvature, free_dot(newest.dg, newest.dg, free))
        return partial(_two_loop, list(self._pairs), scale, free)


def _two_loop(pairs: list[_Pair], scale: float, free: Mask, v: Vector) -> Vector:
    """The BFGS updates of a multiple of the identity, applied to v."""
    v, shares = v.copy(), []
    for pair in reversed(pairs):
        shares.append(pair.weight * dot(v, pair.dx))
        _add_on_free(v, -shares[-1], pair.dg, free)
    v = scale * v
    for pair in pairs:
        _add_on_free(v, shares.pop() - pair.weight * dot(v, pair.dg), pair.dx, free)
    return v


@compiled
def _add_on_free(v: Vector, factor: float, u: Vector, free: Mask) -> None:
    for i in range(v.size):
        moved = v[i] + factor * u[i]
        v[i] = moved if free[i] else 0.0
