"""What stands between a solver and a problem in a fair run: the count and the budget."""

import math
from typing import Any

import numpy as np

from pnetbench.bench.catalog.problems import Problem, gradient_at, value_at
from pnetbench.solver.core.box import Box
from pnetbench.solver.core.result import Vector

# The history keeps one point each time the cost grows by this factor.
HISTORY_GROWTH = 1.2


class OverBudget(BaseException):
    """Not an Exception, so that a solver's own error handling lets it through."""


class Meter:
    """The budget allows that many function values, and that many gradients."""

    def __init__(self, problem: Problem, budget: int) -> None:
        self.problem = problem
        self.budget = budget
        self.nfv = self.nfg = 0
        self.best_x: Vector | None = None  # The lowest point evaluated inside the bounds.
        self.history: list[tuple[int, float]] = []
        self._bounded = problem.bounded
        self._next_mark = 0.0

    @property
    def spent(self) -> bool:
        return max(self.nfv, self.nfg) >= self.budget

    def fun(self, x: Any) -> float:
        if self.nfv >= self.budget:
            raise OverBudget
        self.nfv += 1
        x = np.array(x, dtype=np.float64)
        f = value_at(self.problem, x)
        best = self.history[-1][1] if self.history else math.inf
        if -math.inf < f <= best and f < math.inf and self._inside(x):
            self.best_x = x
            if f < best:
                self._note(f)
        return f

    def grad(self, x: Any) -> Vector:
        if self.nfg >= self.budget:
            raise OverBudget
        self.nfg += 1
        return gradient_at(self.problem, x)

    def _inside(self, x: Vector) -> bool:
        return not self._bounded or violation(x, self.problem.box) == 0

    def _note(self, f: float) -> None:
        """Every point kept is a true one: the last improvement before a mark."""
        cost = self.nfv + self.nfg
        if cost < self._next_mark:
            self.history.pop()
        else:
            self._next_mark = cost * HISTORY_GROWTH
        self.history.append((cost, f))


def violation(x: Vector, box: Box) -> float:
    return float(np.abs(x - box.project(x)).max())


def projected_gradient(x: Vector, g: Vector, box: Box) -> float:
    """The largest entry of P(x − g) − x, formed so that a large x cannot absorb g."""
    return float(np.abs(np.clip(-g, box.lb - x, box.ub - x)).max())
