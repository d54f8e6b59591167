"""A gradient from function values, for when the user has none.

Each variable has its own step, which balances the noise of f against the curvature that the step
itself shows (after Shi, Xie, Xuan and Nocedal). Central differences at the start find those steps.
Forward differences, at half the cost, then serve until their error begins to matter.
"""

import math

import numpy as np

from pnetbench.solver.core.box import Box
from pnetbench.solver.core.objective import Objective
from pnetbench.solver.core.options import Extras
from pnetbench.solver.core.parabola import Parabola, moved_to, parabola, places_beside
from pnetbench.solver.core.result import Point, Vector
from pnetbench.solver.core.vectors import EPSILON, LAST_BITS, dot
from pnetbench.solver.plus.measuring.gradients import Gradients
from pnetbench.solver.plus.measuring.scales import NEAR, OFFSET, VISIBLE, Scales
from pnetbench.solver.plus.projection import projected_gradient

RELATIVE_STEP = 6e-6  # About the cube root of ε, which balances truncation against rounding.
SHORTEST_STEP = LAST_BITS * EPSILON  # Of |x|.
ROUGH_ERROR = 0.1  # Of the gradient. A direction that is off by no more is still a good one.
TOLERATED = 20  # The factor by which a step may be off: it costs a digit or two of about ten.
MOST_TRIES, MOST_SHRINKING = 8, 1000  # Together they span steps from 1e-24 to 1e12 of the first.


class FiniteDifferences(Gradients):
    are_ours = True
    offset, least_rise = math.sqrt(OFFSET), 1e-2  # Their probes are far longer than a gradient's.
    halvings = Gradients.halvings // 4  # They round a kink off.

    def __init__(self, objective: Objective, box: Box, extras: Extras) -> None:
        super().__init__(objective)
        self._box, self._extras = box, extras
        self._fetched: dict[tuple[int, float], float] = {}
        self._movable = np.flatnonzero(box.movable)
        self._shares = np.empty(0)  # Of the latest central differences, as are the next four.
        self._steps, self._curvatures = np.zeros((2, box.lb.size))
        self.reaches = np.zeros(box.lb.size)  # How far each variable must go to change f wholly.
        self._resolved = np.zeros(box.lb.size, bool)
        self._forward = extras.workers is None  # Workers make values cheap.
        self._shortening = 1.0
        self.precision = RELATIVE_STEP * RELATIVE_STEP  # Of a probe.

    def at(self, x: Vector, f: float, scales: Scales) -> Vector:
        if not math.isfinite(f):
            return x * math.nan
        self._objective.count_gradient()
        if self._forward and self._shares.size:
            g, errors = self._forward_differences(x, f, scales)
            moving = self._box.project(x - np.sign(g) * self._steps) != x
            weights = scales.units * moving
            if dot(errors, weights) < ROUGH_ERROR * dot(np.abs(g), weights):
                return g
            self._forward = False
        return self._central_differences(x, f, scales)

    def probe(self, x: Vector, scales: Scales) -> Vector:
        """Always central: a Hessian from forward differences is too rough for a hard fit."""
        if not math.isfinite(f := self._objective.value(x)):
            return x * math.nan
        self._objective.count_gradient()
        return self._central_differences(x, f, scales)

    def revisit(self, x: Vector) -> None:
        self._objective.value(x)

    def renewed(self, point: Point, scales: Scales) -> Point:
        return point._replace(g=self.at(point.x, point.f, scales))

    def sharpened(self, point: Point, scales: Scales) -> Point | None:
        was_forward, self._forward = self._forward, False
        return self.renewed(point, scales) if was_forward else None

    def shorten(self) -> bool:
        self._shortening = TOLERATED
        return True

    def forget(self) -> None:
        self._shares, self._shortening = np.empty(0), 1.0

    def errors(self, point: Point, scales: Scales) -> Vector:
        return scales.noise(point.f) / self._steps * self._box.movable

    def is_lost(self, point: Point, tolerance: float, scales: Scales) -> bool:
        slopes = np.abs(projected_gradient(self._box, point))
        return bool((slopes <= self.errors(point, scales) + tolerance).all())

    def _forward_differences(self, x: Vector, f: float, scales: Scales) -> tuple[Vector, Vector]:
        """With their errors. A central step is about ε^⅓ of the size, and these are ε^½."""
        g, errors, box = np.zeros(x.size), np.zeros(x.size), self._box
        steps = self._extras.difference_steps(x)
        if steps is None:
            shares = np.maximum(self._shares * np.sqrt(self._shares), SHORTEST_STEP)
            steps = shares * np.maximum(scales.sizes(x), np.abs(x))
        steps = np.minimum(steps, box.ub / 2 - box.lb / 2)
        places, noise = np.where(x + steps <= box.ub, x + steps, x - steps), scales.noise(f)
        for i in np.flatnonzero(places != x).tolist():
            step = float(places[i] - x[i])
            bias = float(self._curvatures[i]) * step / 2
            g[i] = (self._objective.value(moved_to(x, i, places[i])) - f) / step - bias
            errors[i] = abs(bias) + 2 * noise / abs(step)
        return g, errors

    def _central_differences(self, x: Vector, f: float, scales: Scales) -> Vector:
        """Two values for each variable: centred, or both on the inner side of a bound."""
        g, sizes = np.zeros(x.size), np.maximum(scales.sizes(x), np.abs(x))
        if not self._shares.size:
            self._steps = RELATIVE_STEP * np.where(x != 0, np.abs(x), scales.least_sizes)
        room = self._box.ub / 4 - self._box.lb / 4
        chosen = self._extras.difference_steps(x)
        longest = np.minimum(NEAR * sizes if chosen is None else chosen, room)
        wanted = np.maximum(self._steps, SHORTEST_STEP * np.abs(x)) if chosen is None else chosen
        self._steps = np.where(room > 0, np.minimum(wanted, longest), 1.0)
        if self._extras.workers:
            self._fetch(x)
        for i in self._movable.tolist():
            g[i] = self._slope(x, f, i, float(longest[i]), chosen is None, scales)
        self._shares, self.resolved = self._steps / sizes, self._resolved[self._movable]
        if self._resolved.any():
            share = max(float(np.median(self._shares[self._resolved])), RELATIVE_STEP)
            self.precision = share * share
        return g

    def _fetch(self, x: Vector) -> None:
        """Have the user's workers compute each variable's first two values."""
        steps = zip(self._movable.tolist(), self._steps[self._movable].tolist(), strict=True)
        wanted = [(i, place) for i, step in steps for place in places_beside(x, i, step, self._box)]
        places = [moved_to(x, i, place) for i, place in wanted]
        values = self._objective.values(places, self._extras.workers)
        self._fetched = dict(zip(wanted, values, strict=True))

    def _slope(
        self, x: Vector, f: float, i: int, longest: float, adapt: bool, scales: Scales
    ) -> float:
        def value(moved: Vector) -> float:
            fetched = self._fetched.pop((i, float(moved[i])), None)
            return self._objective.value(moved) if fetched is None else fetched

        here, least = abs(float(x[i])), float(scales.least_sizes[i])
        step, noise = float(self._steps[i]), scales.noise(f)
        for _ in range(MOST_TRIES):
            found = parabola(value, x, f, i, step, self._box)
            self._resolved[i] = found.change > VISIBLE * noise
            if not adapt:
                break
            if not self._resolved[i]:
                better = min(
                    max(2 * TOLERATED * step, RELATIVE_STEP * least), NEAR * max(here, 1.0)
                )
            elif math.isfinite(found.change):
                variation = scales.variation(f)
                self.reaches[i] = reach = found.reach(variation)
                size = max(
                    min(here, self.offset * (reach or here)),
                    min(least, reach or least),
                )
                better = max(
                    _balanced_step(found, size / self._shortening, noise, variation),
                    step / MOST_SHRINKING,
                )
            else:
                better = step / MOST_SHRINKING
            used, step = step, min(max(better, SHORTEST_STEP * here), longest)
            if step < used / TOLERATED:
                longest = used / TOLERATED  # So that it cannot swing back.
            elif step == used or (self._resolved[i] and step <= used * TOLERATED):
                break
        self._steps[i] = step
        self._curvatures[i] = found.curvature if math.isfinite(found.change) else 0.0
        return found.slope


def _balanced_step(found: Parabola, size: float, noise: float, variation: float) -> float:
    """The third derivative is taken to be the second, divided by the variable's size."""
    effect = (abs(found.slope) + abs(found.curvature) * size) * size
    if not 0 < effect < math.inf:
        return 0.0
    # Terms of f may cancel, so a small f does not mean small errors.
    error = max(noise, EPSILON * min(effect, variation or effect))
    return max(size * cube_root(error / effect), found.reach(3 * VISIBLE * noise))


def cube_root(t: float) -> float:
    """To within a factor of 2, which is enough for a step, and free of the math library."""
    return math.ldexp(1.0, round(math.frexp(t)[1] / 3)) if 0 < t < math.inf else t
