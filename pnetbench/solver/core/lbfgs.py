"""Limited-memory BFGS: an approximate inverse Hessian from the latest steps."""

from collections.abc import Callable
from dataclasses import dataclass

from pnetbench.solver.core.compiling import compiled
from pnetbench.solver.core.result import Mask, Vector
from pnetbench.solver.core.vectors import dot


@dataclass
class Pair:
    dx: Vector
    dg: Vector
    weight: float = 0.0  # 1/(dx·dg), set before the pair is used.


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
