"""Where gradients come from. These are the user's; finite differences override what differs."""

import numpy as np

from pnetbench.solver.core.objective import Objective
from pnetbench.solver.core.result import Point, Vector
from pnetbench.solver.plus.measuring.scales import OFFSET, Scales


class Gradients:
    are_ours = False  # Then each costs a value or two for every variable, and has f's noise.
    offset = OFFSET
    least_rise = 1e-6  # Of |f|, over a unit. Smaller steps would be lost in f's constant terms.
    halvings = 30  # They leave 1e-12 of a variable's size, within which a curve is a kink.

    def __init__(self, objective: Objective) -> None:
        self._objective = objective

    def at(self, x: Vector, f: float, scales: Scales) -> Point:
        """Return the point with its gradient. f must have just been computed there."""
        return Point(x, f, self._objective.gradient(x, f))

    def probe(self, x: Vector, scales: Scales) -> Vector:
        """Return the gradient alone.

        Nothing is copied: the user's code may overwrite x, and may change the result at its next
        call.
        """
        return self._objective.probe(x)

    def revisit(self, x: Vector) -> None:
        """Call the user's functions at x once more."""
        self._objective.at(x)

    def are_forward(self, scales: Scales) -> bool:
        """Return whether they are forward differences, which central ones could improve on."""
        return False

    def errors(self, point: Point, scales: Scales) -> Vector:
        """Return the error that the noise of f causes in each entry."""
        return np.zeros(point.x.size)
