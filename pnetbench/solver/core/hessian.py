"""Products of the Hessian with a vector, over the free variables."""

import math
from typing import Protocol

import numpy as np

from pnetbench.solver.core.inner_passes import difference, place_probe
from pnetbench.solver.core.objective import Objective
from pnetbench.solver.core.result import Mask, Point, Vector
from pnetbench.solver.core.vectors import dot, only


class Hessian(Protocol):
    def times(self, point: Point, free: Mask, p: Vector, q: Vector) -> float:
        """Write H·p to q and return p·q."""


class FixedDifferences:
    """PNET's product: the change in g over a step of fixed length, bounds or no bounds."""

    def __init__(self, objective: Objective) -> None:
        self.probe = objective.probe

    def times(self, point: Point, free: Mask, p: Vector, q: Vector) -> float:
        x = np.empty(p.size)
        step = place_probe(point.x, p, dot(p, p), x)
        if not 0 < step < math.inf:
            return math.nan
        return difference(self.probe(x), point.g, step, free, p, q)


class UserProducts:
    def __init__(self, objective: Objective) -> None:
        self._objective = objective

    def times(self, point: Point, free: Mask, p: Vector, q: Vector) -> float:
        q[:] = only(free, self._objective.hessian_times(point.x, p))
        return dot(p, q)
