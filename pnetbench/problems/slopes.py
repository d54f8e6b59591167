"""The slopes of f by differences, each with an estimate of its error."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from pnetbench.solver.core.box import Box, real_result
from pnetbench.solver.core.parabola import parabola
from pnetbench.solver.core.result import Vector
from pnetbench.solver.core.vectors import EPSILON, SINGLE


class Slope(NamedTuple):
    variable: int
    slope: float
    error: float
    step: float  # 0 if the variable is fixed.


def precision_of(values: Any) -> float:
    """Tell from results at a random point whether they are single or double.

    `float` may have hidden their type.
    """
    values = np.asarray(values, dtype=np.float64)
    with np.errstate(all="ignore"):
        return SINGLE if (values.astype(np.float32) == values).all() else EPSILON


def sizes_of(x: Vector, box: Box) -> Vector:
    """Return each variable's size: |x|, but at least 1, or the width of narrower bounds."""
    return np.asarray(np.maximum(np.abs(x), 2 * np.minimum(box.ub / 2 - box.lb / 2, 0.5)))


def slopes(
    value: Callable[[Vector], float],
    box: Box,
    x: Vector,
    variables: Iterable[int],
    precision: float,
) -> Iterator[Slope]:
    """Yield f's slope along each of the variables.

    Two steps are tried, and their difference shows the error of truncation.
    """
    f = value(x)
    # The cube root balances truncation against rounding.
    steps = np.minimum(precision ** (1 / 3) * sizes_of(x, box), box.ub / 4 - box.lb / 4)
    for i in variables:
        step = float(steps[i])
        coarse, fine = (parabola(value, x, f, i, h, box) for h in (step, step / 2))
        # Of f, which is a sum, and of x on its way into f.
        rounding = precision * (math.sqrt(x.size) * abs(f) + abs(fine.slope * x[i]))
        yield Slope(i, fine.slope, step and abs(coarse.slope - fine.slope) + rounding / step, step)


def largest_slopes(fun: Callable[[Vector], Any], box: Box, x: Vector) -> Vector:
    """Return a gradient to judge by.

    Its error is added, or an f too coarse to move would pass as flat.
    """

    def value(point: Vector) -> float:
        return float(real_result("the value from fun", fun(point.copy())).item())

    beside = [value(box.project(x + share * (np.abs(x) + 1))) for share in (1e-3, -1e-3)]
    found = slopes(value, box, x, range(x.size), precision_of(beside))
    return np.array([slope + math.copysign(error, slope) for _, slope, error, _ in found])
