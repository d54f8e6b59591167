"""How large each variable is and how noisy f is, learned as a run goes.

Steps, probes, differences and stopping all ask here, so that none takes 1 for the size of x or
2⁻⁵² for the precision of f. A variable's size is |x|, but never less than its floor, since x may
start at zero or end there. Floors start at 1. If curvatures show that this is far off, they
become the lengths over which f bends equally in every variable, which do not depend on units.
"""

import math

import numpy as np

from pnetbench.solver.core.box import Box
from pnetbench.solver.core.compiling import compiled
from pnetbench.solver.core.result import Point, Vector
from pnetbench.solver.core.vectors import EPSILON, dot

GRADIENT_LESSONS = 2  # The first points, whose gradients can show that a floor is too high.
UNEVEN = 100  # The ratio of two units that chance does not explain.
FEW = 20  # Variables.
MOST_CHANGE = 1e4  # Of a floor at one time. Curvatures found with bad steps are only a hint.
SLIGHT_CHANGE = 1000  # Between any two floors. Steps that are off by no more will do.
FADING = 0.9  # Of an extent in each iteration, so that a far start is forgotten.
LEAST_BEND = 1e-6  # Of |f|, over a floor. Smaller steps would be lost in f's constant terms.


class Scales:
    def __init__(self, box: Box) -> None:
        with np.errstate(over="ignore"):
            width = box.ub - box.lb
        self._widths = np.where(width > 0, width, 1.0)
        self._movable = width > 0
        self.floors = np.minimum(self._widths, 1.0)
        self.extent = np.zeros(width.size)  # The largest |x| of late.
        self.units = self.floors  # Lengths over which f bends equally in every variable.
        self.lessons = 0  # How often curvatures have been seen.
        self._adapted = False
        self.settled = False  # Whether the latest curvatures were found with fitting steps.
        self.least_share = 0.0  # Of its size, by which noise requires a probe to move a variable.
        self._latest: Point | None = None
        self._points = 0
        self._first_f = self._f = math.nan
        self._noise, self._f_at_noise = 0.0, 0.0

    def note(self, point: Point) -> None:
        """Take in an accepted point."""
        if point is self._latest:
            return
        self._latest, self._f, self._points = point, point.f, self._points + 1
        _fade_to(self.extent, point.x)
        if self._points == 1:
            self._first_f = point.f
        if self._points <= GRADIENT_LESSONS and not self.lessons:
            self._learn_slopes(np.abs(point.g) * self._movable)

    @np.errstate(all="ignore")
    def _learn_slopes(self, slopes: Vector) -> None:
        """Over its floor, no variable should change f by more than all do over their extents."""
        most = dot(slopes, self.extent) / slopes
        # With many variables that says little, so a few set the limit if it shows uneven units.
        if (count := np.count_nonzero(slopes * self.extent)) > FEW:
            less = most * np.clip(1 / np.quantile(most[slopes > 0], 0.9), FEW / count, 1.0)
            most = less if less.min() < 1 / UNEVEN else most
        self.lower_floors(most)

    @property
    def decrease(self) -> float:
        """Of f, since the start."""
        return max(self._first_f - self._f, 0.0) if self._points else 0.0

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
        share = abs(f) / self._f_at_noise if abs(f) < self._f_at_noise else 1.0
        return max(EPSILON * abs(f), share * self._noise)

    def learn_noise(self, f: float, noise: float) -> None:
        self._noise, self._f_at_noise = noise, abs(f)

    @np.errstate(all="ignore")
    def learn_curvatures(self, point: Point, curvatures: Vector) -> None:
        """The Hessian's diagonal, roughly. Where it is not finite, a probe went too far."""
        finite, height = np.isfinite(curvatures), self.height(point.f)
        curvatures = np.where(finite, np.abs(curvatures), 0.0)
        usual = dot(curvatures * self.extent, self.extent) / curvatures.size
        bend = min(max(usual, LEAST_BEND * abs(point.f)), height)
        # A variable in which f is nearly straight is measured by its slope.
        wanted = np.minimum(np.sqrt(bend / curvatures), height / np.abs(point.g))
        known = self._movable & (((wanted > 0) & (wanted < math.inf)) | ~finite)
        wanted = np.where(known, np.minimum(wanted * finite, self._widths), self.floors)
        self.units = np.clip(wanted, self.floors / MOST_CHANGE, self.floors * MOST_CHANGE)
        changes = (self.units / self.floors)[known]
        least, most = changes.min(initial=1.0), changes.max(initial=1.0)
        self.lessons, self.settled = self.lessons + 1, bool(most <= SLIGHT_CHANGE * least)
        if not self.settled or self._adapted:
            self.floors, self._adapted = self.units, True

    def lower_floors(self, most: Vector) -> None:
        self.floors = self.units = np.where(most > 0, np.minimum(self.floors, most), self.floors)


@compiled
def _fade_to(extent: Vector, x: Vector) -> None:
    for i in range(x.size):
        extent[i] = max(FADING * extent[i], abs(x[i]))


@compiled
def _largest_share(s: Vector, x: Vector, floors: Vector) -> float:
    largest = 0.0
    for i in range(s.size):
        size = max(abs(x[i]), floors[i])
        if abs(s[i]) > largest * size:
            largest = abs(s[i]) / size
    return largest
