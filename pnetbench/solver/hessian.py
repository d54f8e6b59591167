"""Products of the Hessian with a vector, over the free variables."""

import math
from typing import Protocol

import numpy as np

from pnetbench.solver.objective import Objective
from pnetbench.solver.result import Mask, Point, Vector
from pnetbench.solver.vectors import add_multiple, compiled, dot, quotient


class Hessian(Protocol):
    def times(self, point: Point, free: Mask, p: Vector, pp: float, q: Vector) -> float:
        """Write H·p to q and return p·q, given pp = p·p."""


class FixedDifferences:
    """PNET's product: the change in g over a step of fixed length, bounds or no bounds."""

    def __init__(self, objective: Objective) -> None:
        self._probe = objective.probe

    def times(self, point: Point, free: Mask, p: Vector, pp: float, q: Vector) -> float:
        step = math.sqrt(quotient(1e-15, pp))
        if not 0 < step < math.inf:
            return math.nan
        x = np.empty(p.size)
        add_multiple(point.x, step, p, x)
        return _scaled_difference(self._probe(x), point.g, 1 / step, free, p, q)


class UserProducts:
    def __init__(self, objective: Objective) -> None:
        self._objective = objective

    def times(self, point: Point, free: Mask, p: Vector, pp: float, q: Vector) -> float:
        q[:] = np.where(free, self._objective.hessian_times(point.x, p), 0.0)
        return dot(p, q)


@compiled
def _scaled_difference(
    ahead: Vector, behind: Vector, scale: float, free: Mask, p: Vector, q: Vector
) -> float:
    pq = 0.0
    for i in range(p.size):
        change = (ahead[i] - behind[i]) * scale
        q[i] = change if free[i] else 0.0
        pq += p[i] * q[i]
    return pq
