"""How large each variable is, and how precise f and g are. Only the `Gauge` writes here.

Steps, probes, differences and stopping all ask, so that none takes 1 for the size of x or 2⁻⁵² for
the precision of f. A variable's size is |x|, but never less than its floor, since x may start at
zero or end there. Floors start at 1. If curvatures show that this is far off, they become the
units: the lengths over which f bends equally in every variable.
"""

import math

import numpy as np

from pnetbench.solver.core.box import Box
from pnetbench.solver.core.compiling import compiled
from pnetbench.solver.core.result import Mask, Vector
from pnetbench.solver.core.vectors import EPSILON

UNEVEN = 100  # A ratio of two units that the errors of a rough measurement do not explain.


class Scales:
    def __init__(self, box: Box) -> None:
        with np.errstate(over="ignore"):
            self.widths = box.ub - box.lb
        self.floors = self.units = np.where(self.widths > 0, np.minimum(self.widths, 1.0), 1.0)
        self.extent = np.zeros(box.lb.size)  # The largest |x| of late.
        self.measured = False  # Whether the units come from curvatures.
        self.settled = False  # Whether those were found with steps that fit the variables.
        self.first_size = 1.0  # Of the largest variable at the start.
        self.decrease = 0.0  # Of f, since the start.
        self.bend = 0.0  # How far f would rise if each variable in turn moved by its extent.
        self.precision = EPSILON  # The relative accuracy of a gradient.
        self.probe_share = math.sqrt(EPSILON)  # Of its size, by which a probe moves a variable.
        self.jac_follows_fun = False  # Whether jac uses what fun has just computed.
        self.noise_found, self.f_at_noise = 0.0, 0.0

    def height(self, f: float) -> float:
        """The most that f can be taken to vary by."""
        return max(abs(f), self.decrease)

    def sizes(self, x: Vector) -> Vector:
        return np.maximum(np.abs(x), self.floors)

    def move(self, x: Vector, s: Vector) -> float:
        """The largest entry of a step, as a share of its variable's size."""
        return _largest_share(s, x, self.floors)

    def noise(self, f: float) -> float:
        """The error in a value of f. What was measured is taken to shrink as f does."""
        share = abs(f) / self.f_at_noise if abs(f) < self.f_at_noise else 1.0
        return max(EPSILON * abs(f), share * self.noise_found)

    def are_uneven(self, among: Mask) -> bool:
        units = self.units[among]
        return bool(units.size and units.max() > UNEVEN * units.min())


@compiled
def _largest_share(s: Vector, x: Vector, floors: Vector) -> float:
    largest = 0.0
    for i in range(s.size):
        size = max(abs(x[i]), floors[i])
        if abs(s[i]) > largest * size:
            largest = abs(s[i]) / size
    return largest
