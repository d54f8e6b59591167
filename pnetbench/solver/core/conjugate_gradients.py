"""The inner solve: conjugate gradients on H·s = −g, stopped early."""

import math
from collections.abc import Callable

import numpy as np

from pnetbench.solver.core.inner_passes import move, turn
from pnetbench.solver.core.result import Counts, Vector
from pnetbench.solver.core.vectors import TINY, dot, quotient

Product = Callable[[Vector, Vector], float]  # Writes H·p to q, and returns p·q.
# Applies an approximate inverse Hessian, to give a new vector. None is the identity.
Preconditioner = Callable[[Vector], Vector] | None

EXTRA_PASSES = 3  # Beyond one for each variable.


def residual_target(gg: float, nit: int) -> float:
    """The r·r that ends a solve. It tightens as g shrinks and as the run goes on."""
    share = min(0.8, math.sqrt(math.sqrt(gg)))
    if share > 0.01:
        share = min(share, 1 / nit)
    return share * share * gg


def inner_solve(
    product: Product,
    r: Vector,
    inverse: Preconditioner,
    nit: int,
    counts: Counts,
) -> Vector:
    """Return the direction. r is −g, and is used up."""
    p = inverse(r) if inverse else r.copy()
    rho, gg, s, q = dot(r, p), dot(r, r), np.zeros(r.size), np.empty(r.size)
    target = residual_target(gg, nit)
    for passes in range(r.size + EXTRA_PASSES if gg else 0):
        counts.nin += 1
        curvature = product(p, q)
        if not TINY < curvature < math.inf:
            return s if passes else r
        if move(s, r, rho / curvature, p, q) <= target:
            break
        z = inverse(r) if inverse else r
        previous, rho = rho, dot(r, z)
        turn(p, quotient(rho, previous), z)
    return s
