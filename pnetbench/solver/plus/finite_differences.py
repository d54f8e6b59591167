"""A gradient from function values, for when the user has none.

Each variable has its own step, which balances the noise of f against the curvature that the step
itself shows (after Shi, Xie, Xuan and Nocedal). Central differences at the start find those steps.
Forward differences, at half the cost, then serve until their error begins to matter. Without
them, fits of a few dozen variables take 1.1 to 1.7 times the calls.
"""

import math

import numpy as np

from pnetbench.solver.core.box import Box
from pnetbench.solver.core.objective import Budget, Functions, Objective
from pnetbench.solver.core.options import Extras
from pnetbench.solver.core.parabola import Parabola, moved_to, parabola, places_beside
from pnetbench.solver.core.result import Counts, Point, Vector
from pnetbench.solver.core.vectors import EPSILON, LAST_BITS, dot
from pnetbench.solver.plus.scales import NEAR, OFFSET, VISIBLE, Scales

RELATIVE_STEP = 6e-6  # About the cube root of ε, which balances truncation against rounding.
SHORTEST_STEP = LAST_BITS * EPSILON  # Of |x|.
ROUGH_ERROR = 0.1  # Of the gradient. A direction that is off by no more is still a good one.
TOLERATED = 20  # The factor by which a step may be off: it costs a digit or two of about ten.
MOST_TRIES, MOST_SHRINKING = 8, 1000  # Together they span steps from 1e-24 to 1e12 of the first.


class DifferencedObjective(Objective):
    def __init__(
        self,
        functions: Functions,
        counts: Counts,
        budget: Budget,
        box: Box,
        scales: Scales,
        extras: Extras,
    ) -> None:
        super().__init__(functions, counts, budget)
        self._box, self._scales, self._extras = box, scales, extras
        self._fetched: dict[tuple[int, float], float] = {}
        self._movable = np.flatnonzero(box.lb < box.ub)
        self._shares = np.empty(0)  # Of the latest central differences, as are the next four.
        self._steps, self._curvatures = np.zeros((2, box.lb.size))
        self.reaches = np.zeros(box.lb.size)  # How far each variable must go to change f wholly.
        self.resolved = np.zeros(box.lb.size, bool)  # Whether it changed f by more than noise.
        self._forward = extras.workers is None  # Workers make values cheap.
        self._shortening = 1.0
        self.precision = RELATIVE_STEP * RELATIVE_STEP  # Of a probe.

    def gradient(self, x: Vector, f: float) -> Vector:
        if not self._begin(f):
            return np.full(x.size, math.nan)
        if self._forward and self._shares.size:
            g, errors = self._forward_differences(x, f)
            moving = self._box.project(x - np.sign(g) * self._steps) != x
            weights = self._scales.units * moving
            if dot(errors, weights) < ROUGH_ERROR * dot(np.abs(g), weights):
                return g
            self._forward = False
        return self._central_differences(x, f)

    def probe(self, x: Vector) -> Vector:
        """Always central: a Hessian from forward differences is too rough for a hard fit."""
        f = self.value(x)
        return self._central_differences(x, f) if self._begin(f) else np.full(x.size, math.nan)

    def forget(self) -> None:
        self._shares, self._shortening = np.empty(0), 1.0

    def shorten(self) -> None:
        """For when values of f show that the steps are too long for how fast it curves."""
        self._shortening = TOLERATED

    def sharpened(self, point: Point) -> Point | None:
        """The point with central differences, which stay in use; None if they were already."""
        was_forward, self._forward = self._forward, False
        return point._replace(g=self.gradient(point.x, point.f)) if was_forward else None

    def errors(self, point: Point) -> Vector:
        """What the noise of f makes of each gradient entry."""
        return self._scales.noise(point.f) / self._steps * (self._box.lb < self._box.ub)

    def can_show(self, point: Point, tolerance: float) -> bool:
        """Whether a gradient this small, as just computed, could be believed."""
        return bool(self.resolved[self._movable].all() and self.errors(point).max() <= tolerance)

    def _begin(self, f: float) -> bool:
        if math.isfinite(f):
            self._afford_gradient()
            self._counts.nfg += 1
        return math.isfinite(f)

    def _forward_differences(self, x: Vector, f: float) -> tuple[Vector, Vector]:
        """With their errors. A central step is about ε^⅓ of the size, and these are ε^½."""
        g, errors, box = np.zeros(x.size), np.zeros(x.size), self._box
        steps = self._extras.difference_steps(x)
        if steps is None:
            shares = np.maximum(self._shares * np.sqrt(self._shares), SHORTEST_STEP)
            steps = shares * np.maximum(self._scales.sizes(x), np.abs(x))
        steps = np.minimum(steps, box.ub / 2 - box.lb / 2)
        places, noise = np.where(x + steps <= box.ub, x + steps, x - steps), self._scales.noise(f)
        for i in np.flatnonzero(places != x).tolist():
            step = float(places[i] - x[i])
            bias = float(self._curvatures[i]) * step / 2
            g[i] = (self.value(moved_to(x, i, places[i])) - f) / step - bias
            errors[i] = abs(bias) + 2 * noise / abs(step)
        return g, errors

    def _central_differences(self, x: Vector, f: float) -> Vector:
        """Two values for each variable: centred, or both on the inner side of a bound."""
        g, sizes = np.zeros(x.size), np.maximum(self._scales.sizes(x), np.abs(x))
        if not self._shares.size:
            self._steps = RELATIVE_STEP * np.where(x != 0, np.abs(x), self._scales.least_sizes)
        room = self._box.ub / 4 - self._box.lb / 4
        chosen = self._extras.difference_steps(x)
        longest = np.minimum(NEAR * sizes if chosen is None else chosen, room)
        wanted = np.maximum(self._steps, SHORTEST_STEP * np.abs(x)) if chosen is None else chosen
        self._steps = np.where(room > 0, np.minimum(wanted, longest), 1.0)
        if self._extras.workers:
            self._fetch(x)
        for i in self._movable.tolist():
            g[i] = self._slope(x, f, i, float(longest[i]), adapt=chosen is None)
        self._shares = self._steps / sizes
        if self.resolved.any():
            share = max(float(np.median(self._shares[self.resolved])), RELATIVE_STEP)
            self.precision = share * share
        return g

    def _fetch(self, x: Vector) -> None:
        """Have the user's workers compute each variable's first two values."""
        steps = zip(self._movable.tolist(), self._steps[self._movable].tolist(), strict=True)
        wanted = [(i, place) for i, step in steps for place in places_beside(x, i, step, self._box)]
        values = self.values([moved_to(x, i, place) for i, place in wanted], self._extras.workers)
        self._fetched = dict(zip(wanted, values, strict=True))

    def _slope(self, x: Vector, f: float, i: int, longest: float, adapt: bool) -> float:
        def value(moved: Vector) -> float:
            fetched = self._fetched.pop((i, float(moved[i])), None)
            return self.value(moved) if fetched is None else fetched

        here, least_size = abs(float(x[i])), float(self._scales.least_sizes[i])
        step, noise = float(self._steps[i]), self._scales.noise(f)
        for _ in range(MOST_TRIES):
            found = parabola(value, x, f, i, step, self._box)
            self.resolved[i] = found.change > VISIBLE * noise
            if not adapt:
                break
            if not self.resolved[i]:
                better = min(
                    max(2 * TOLERATED * step, RELATIVE_STEP * least_size), NEAR * max(here, 1.0)
                )
            elif math.isfinite(found.change):
                variation = self._scales.variation(f)
                self.reaches[i] = reach = found.reach(variation)
                size = max(
                    min(here, math.sqrt(OFFSET) * (reach or here)),
                    min(least_size, reach or least_size),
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
            elif step == used or (self.resolved[i] and step <= used * TOLERATED):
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
