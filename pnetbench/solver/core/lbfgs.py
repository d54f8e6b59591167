"""Limited-memory BFGS: an approximate inverse Hessian from the latest steps."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from pnetbench.solver.core.conjugate_gradients import Preconditioner
from pnetbench.solver.core.result import Mask, Point, Vector
from pnetbench.solver.core.vectors import compiled, dot, free_dot, only, quotient


@dataclass
class Pair:
    dx: Vector
    dg: Vector
    weight: float = 0.0  # 1/(dx·dg), set before the pair is used.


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


def two_loop(pairs: list[Pair], base: Callable[[Vector], Vector], free: Mask, v: Vector) -> Vector:
    """The BFGS updates of the inverse Hessian `base`, applied to v."""
    v = v.copy()
    shares = []
    for pair in reversed(pairs):
        shares.append(pair.weight * dot(v, pair.dx))
        _add_on_free(v, -shares[-1], pair.dg, free)
    v = base(v)
    for pair in pairs:
        _add_on_free(v, shares.pop() - pair.weight * dot(v, pair.dg), pair.dx, free)
    return v


@compiled
def _add_on_free(v: Vector, factor: float, u: Vector, free: Mask) -> None:
    for i in range(v.size):
        moved = v[i] + factor * u[i]
        v[i] = moved if free[i] else 0.0
