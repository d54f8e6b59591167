"""All that this package knows of a function."""

import math
from typing import Protocol

import numpy as np

from pnetbench.solver.core.box import Box
from pnetbench.solver.core.compiling import compiled
from pnetbench.solver.core.result import Point, Vector

# Steps, as shares of each variable's size.
WIDE = 3e-4  # It lifts a coupling a million times weaker than the diagonal above rounding.
NEARBY = 1e-3  # Entries that vanish at a symmetric point show this far from it.


class Prober(Protocol):
    """A *probe* moves some variables a little, and sees how the gradient changes.

    All steps stay inside the bounds, and are zero for a fixed variable.
    """

    @property
    def box(self) -> Box: ...

    @property
    def random(self) -> np.random.RandomState: ...

    @property
    def signs(self) -> Vector:
        """Random, one for each variable."""

    @property
    def precision(self) -> float:
        """The relative accuracy of a gradient."""

    def steps(self, x: Vector, multiple: Vector | None = None) -> Vector:
        """Of the length that measures an entry best."""

    def wide_steps(self, x: Vector) -> Vector:
        """Of a length that shows weak couplings, and that varies so that no two cancel."""

    def nearby(self, point: Point) -> Point:
        """A random point a little way off, to probe from."""

    def change(self, point: Point, dx: Vector) -> Vector:
        """H·dx, for a dx made of entries of those steps."""


@compiled
def fit_inside(x: Vector, lower: Vector, upper: Vector, steps: Vector) -> None:
    """Turn or shorten the steps, so that they stay inside the bounds."""
    for i in range(x.size):
        step = math.copysign(min(abs(steps[i]), 0.5 * (upper[i] - lower[i])), steps[i])
        target = x[i] + step if lower[i] <= x[i] + step <= upper[i] else x[i] - step
        steps[i] = target - x[i]  # The step as it will be after rounding.
