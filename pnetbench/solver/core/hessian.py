"""Products of the Hessian with a vector, over the free variables."""

from typing import Protocol

from pnetbench.solver.core.objective import Objective
from pnetbench.solver.core.result import Mask, Point, Vector
from pnetbench.solver.core.vectors import dot, only


class Hessian(Protocol):
    def times(self, point: Point, free: Mask, p: Vector, q: Vector) -> float:
        """Write H·p to q and return p·q."""


class UserProducts:
    def __init__(self, objective: Objective) -> None:
        self._objective = objective

    def times(self, point: Point, free: Mask, p: Vector, q: Vector) -> float:
        q[:] = only(free, self._objective.hessian_times(point.x, p))
        return dot(p, q)
