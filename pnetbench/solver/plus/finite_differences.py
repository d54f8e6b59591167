"""A gradient from function values, for when the user has none."""

import math
from collections.abc import Callable

import numpy as np

from pnetbench.solver.core.box import Box
from pnetbench.solver.core.objective import Budget, Functions, Objective
from pnetbench.solver.core.result import Counts, Point, Vector
from pnetbench.solver.core.vectors import EPSILON

RELATIVE_STEP = 6e-6  # About the cube root of ε, which balances truncation against rounding.


class DifferencedObjective(Objective):
    """Two values for each variable: centred, or both on the inner side of a bound.

    One value would do for a rough gradient, but its error is often above the default TOLG.
    """

    precision = RELATIVE_STEP * RELATIVE_STEP

    def __init__(self, functions: Functions, counts: Counts, budget: Budget, box: Box) -> None:
        super().__init__(functions, counts, budget)
        self._box = box

    def gradient(self, x: Vector, f: float) -> Vector:
        if not math.isfinite(f):
            return np.full(x.size, math.nan)
        self._afford_gradient()
        self._counts.nfg += 1
        g = np.zeros(x.size)
        for i, step in enumerate(difference_steps(x, self._box).tolist()):
            g[i] = partial_derivative(self.value, x, f, i, step, self._box)
        return g

    def probe(self, x: Vector) -> Vector:
        return self.gradient(x, self.value(x))

    def gradient_error(self, point: Point) -> float:
        steps = difference_steps(point.x, self._box)
        return EPSILON * abs(point.f) / float(steps.min(initial=math.inf, where=steps > 0))


def difference_steps(x: Vector, box: Box) -> Vector:
    with np.errstate(over="ignore"):
        width = box.ub - box.lb
    return np.minimum(RELATIVE_STEP * np.maximum(np.abs(x), np.minimum(width, 1.0)), width / 4)


def partial_derivative(
    value: Callable[[Vector], float], x: Vector, f: float, i: int, step: float, box: Box
) -> float:
    """The slope at x of the parabola through f and two more values inside the bounds."""
    here, low, high = float(x[i]), float(box.lb[i]), float(box.ub[i])
    if low <= here - step and here + step <= high:
        places = (here + step, here - step)
    else:
        inward = step if here - step < low else -step
        places = (here + inward, here + 2 * inward)
    a, b = (place - here for place in places)
    if a == 0 or b == 0 or a == b:  # The variable is fixed, or as good as.
        return 0.0
    moved, slopes = x.copy(), []
    for place in places:
        moved[i] = place
        slopes.append((value(moved) - f) / (place - here))
    return (slopes[0] * b - slopes[1] * a) / (b - a)
