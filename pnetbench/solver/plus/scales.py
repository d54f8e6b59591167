"""How large each variable is, and how precise f and g are. Only `Calibration` writes here.

Steps, probes and differences all ask, so that none takes 1 for the size of x or 2⁻⁵² for the
precision of f. A variable's *typical size* is |x|, within limits. The least size starts at 1, since
x may start or end at zero. The most is set where f curves over a far shorter distance than |x|, so
that x is mostly an offset. The *units* are the lengths over which f curves alike in each variable.
"""

import math

import numpy as np

from pnetbench.solver.core.box import Box
from pnetbench.solver.core.compiling import compiled
from pnetbench.solver.core.result import Mask, Vector
from pnetbench.solver.core.vectors import EPSILON, LAST_BITS

VISIBLE = 10  # Times the noise level, which is a standard deviation and only rough.
NEAR = 0.1  # Of a variable's size. No further is f known to be defined.
UNEVEN = 100  # A ratio of two units that the errors of a rough measurement do not explain.
# The most size, in distances over which f curves. A probe of √ε of it is still short beside one.
OFFSET = 1e4


class Scales:
    def __init__(self, box: Box) -> None:
        with np.errstate(over="ignore"):
            self.widths = box.ub - box.lb
        self.magnitudes = np.zeros(box.lb.size)  # The largest |x| of late, less any offset.
        self.start = self.magnitudes
        self.decrease = 0.0  # Of f, since the start.
        self.precision = EPSILON  # The relative accuracy of a gradient.
        self.noisy_share = 0.0
        self.jac_follows_fun = False  # Whether jac uses what fun has just computed.
        self.noise_found, self.f_at_noise = 0.0, 0.0
        self.forget_sizes()

    def forget_sizes(self) -> None:
        self.most_sizes: Vector | None = None  # None if no variable has an offset.
        self.least_sizes = self.units = np.where(self.widths > 0, np.minimum(self.widths, 1.0), 1.0)
        self.measured = False  # Whether the units come from curvatures.
        self.settled = False  # Whether those were found with steps that fit the variables.

    @property
    def probe_share(self) -> float:
        return max(math.sqrt(self.precision), self.noisy_share)

    def variation(self, f: float) -> float:
        """The most that f can be taken to vary by."""
        return max(abs(f), self.decrease)

    def without_offsets(self, x: Vector) -> Vector:
        return np.abs(x) if self.most_sizes is None else np.minimum(np.abs(x), self.most_sizes)

    def sizes(self, x: Vector) -> Vector:
        return np.maximum(self.without_offsets(x), self.least_sizes)

    def plain_sizes(self, x: Vector) -> Vector:
        """How far it is safe to look. Nothing learned can make them large, or smaller than x."""
        return np.maximum(np.abs(x), np.minimum(self.least_sizes, 1.0))

    def probe_sizes(self, x: Vector) -> Vector:
        """A probe must also span many last bits of an offset."""
        sizes = self.sizes(x)
        if self.most_sizes is None:
            return sizes
        return np.maximum(sizes, np.abs(x) * (LAST_BITS * EPSILON / self.probe_share))

    def move(self, x: Vector, s: Vector) -> float:
        """The largest entry of a step, as a share of its variable's size."""
        return largest_share(s, self.sizes(x))

    def noise(self, f: float) -> float:
        """The error in a value of f. What was measured is taken to shrink as f does."""
        share = abs(f) / self.f_at_noise if abs(f) < self.f_at_noise else 1.0
        return max(EPSILON * abs(f), share * self.noise_found)

    def are_uneven(self, among: Mask) -> bool:
        units = self.units[among]
        return bool(units.size and units.max() > UNEVEN * units.min())


@compiled
def largest_share(s: Vector, sizes: Vector) -> float:
    largest = 0.0
    for i in range(s.size):
        if abs(s[i]) > largest * sizes[i]:
            largest = abs(s[i]) / sizes[i]
    return largest
