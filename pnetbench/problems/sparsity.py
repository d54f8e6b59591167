"""Finding a problem's Hessian pattern at its start, with probes of the harness's own."""

import math
from dataclasses import dataclass

import numpy as np

from pnetbench.problems.loading import Problem, gradient_at
from pnetbench.problems.slopes import sizes_of
from pnetbench.solver.core.result import Point, Vector
from pnetbench.solver.core.vectors import EPSILON
from pnetbench.solver.sparse.detection import find_pattern
from pnetbench.solver.sparse.estimate import Estimator
from pnetbench.solver.sparse.interface import NEARBY, WIDE, fit_inside
from pnetbench.solver.sparse.survey import Sparsity, sparsity

SMALL = 300  # Variables.


@dataclass(frozen=True)
class Structure:
    gradients: int  # Spent on the search.
    estimator: Estimator | None  # None if no sparse pattern was found.


class _PlainProber:
    """It learns nothing, so that no tuning of pnet-plus can change what a peer is given."""

    precision = EPSILON

    def __init__(self, problem: Problem) -> None:
        self._problem, self.box, self.gradients = problem, problem.box, 0
        self.random = np.random.RandomState(0)
        self.signs = self.random.choice([-1.0, 1.0], problem.x0.size)

    def at(self, x: Vector) -> Point:
        self.gradients += 1
        return Point(x := self.box.project(x), math.nan, gradient_at(self._problem, x))

    def steps(self, x: Vector, multiple: Vector | None = None) -> Vector:
        return self._inside(x, math.sqrt(EPSILON) * (1.0 if multiple is None else multiple))

    def wide_steps(self, x: Vector) -> Vector:
        return self._inside(x, WIDE * self.random.uniform(0.5, 1, x.size))

    def nearby(self, point: Point) -> Point:
        away = self._inside(point.x, NEARBY * self.random.uniform(0, 1, point.x.size))
        found = self.at(point.x + away)
        return found if np.isfinite(found.g).all() else point

    def change(self, point: Point, dx: Vector) -> Vector:
        return self.at(point.x + dx).g - point.g

    def _inside(self, x: Vector, shares: Vector | float) -> Vector:
        fit_inside(x, *self.box, steps := shares * sizes_of(x, self.box))
        return steps


@np.errstate(all="ignore")
def find_structure(problem: Problem) -> Structure:
    probes, n = _PlainProber(problem), problem.x0.size
    point = probes.at(problem.x0)
    if not np.isfinite(point.g).all():
        raise ValueError("the gradient is not finite at x0")
    # A small problem that looks dense can afford a probe for each variable.
    surveyed = sparsity(probes, probes.nearby(point)) or (n <= SMALL and Sparsity(n, 0.0))
    pattern = find_pattern(probes, point, surveyed) if surveyed else None
    return Structure(probes.gradients, Estimator(pattern) if pattern else None)
