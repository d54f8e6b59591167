"""Where gradients come from. These are the user's; finite differences override what differs."""

import numpy as np

from pnetbench.solver.core.objective import Objective
from pnetbench.solver.core.result import Point, Vector
from pnetbench.solver.core.vectors import EPSILON
from pnetbench.solver.plus.measuring.scales import OFFSET, Scales


class Gradients:
    are_ours = False  # Then each costs a value or two for every variable, and has f's noise.
    precision = EPSILON
    resolved = np.ones(1, bool)  # Whether each movable variable has changed f by more than noise.
    offset = OFFSET
    least_rise = 1e-6  # Of |f|, over a unit. Smaller steps would be lost in f's constant terms.
    halvings = 30  # They leave 1e-12 of a variable's size, within which a curve is a kink.

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self._latest = 0, 0  # The identity of x, which need not be kept, and the calls up to then.

    def at(self, x: Vector, f: float, scales: Scales) -> Vector:
        """At the point whose f has just been computed."""
        g = self._objective.gradient(x, f)
        self._latest = id(x), self._objective.calls
        return g

    def are_at(self, x: Vector) -> bool:
        """Whether the user's functions were last called there."""
        return self._latest == (id(x), self._objective.calls)

    def revisit(self, x: Vector) -> None:
        self._objective.at(x)

    def probe(self, x: Vector, scales: Scales) -> Vector:
        """x is given up, and the result is only lent."""
        return self._objective.probe(x)

    def renewed(self, point: Point, scales: Scales) -> Point:
        """The point with the gradient that these scales give."""
        return point

    def sharpened(self, point: Point, scales: Scales) -> Point | None:
        """The point with a better kind of gradient, which stays in use; None if there is none."""
        return None

    def shorten(self) -> bool:
        """For when values of f show that the gradient is off. False if nothing can be done."""
        return False

    def forget(self) -> None:
        pass

    def errors(self, point: Point, scales: Scales) -> Vector:
        """What the noise of f makes of each entry."""
        return np.zeros(point.x.size)

    def is_lost(self, point: Point, tolerance: float, scales: Scales) -> bool:
        """Whether only their errors keep the entries above the tolerance."""
        return False
