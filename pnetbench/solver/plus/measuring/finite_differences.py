"""A gradient from function values, for when the user has none.

Each variable has its own step, which balances the noise of f against the curvature that the step
itself shows (after Shi, Xie, Xuan and Nocedal). Central differences at the start find those steps.
Forward differences, at half the cost, then serve until their error begins to matter.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from pnetbench.solver.core.box import Box
from pnetbench.solver.core.objective import Objective
from pnetbench.solver.core.options import Extras
from pnetbench.solver.core.parabola import Parabola, moved_to, parabola, places_beside
from pnetbench.solver.core.result import Point, Vector
from pnetbench.solver.core.vectors import EPSILON, LAST_BITS, dot
from pnetbench.solver.plus.measuring.gradients import Gradients
from pnetbench.solver.plus.measuring.scales import NEAR, OFFSET, VISIBLE, Differences, Scales

RELATIVE_STEP = 6e-6  # About the cube root of ε, which balances truncation against rounding.
SHORTEST_STEP = LAST_BITS * EPSILON  # Of |x|.
ROUGH_ERROR = 0.1  # Of the gradient. A direction that is off by no more is still a good one.
TOLERATED = 20  # The factor by which a step may be off: it costs a digit or two of about ten.
MOST_TRIES, MOST_SHRINKING = 8, 1000  # Together they span steps from 1e-24 to 1e12 of the first.
STRAIGHT = 0.01  # f counts as straight over a step if its slope changes by less than this share.


class _Slope(NamedTuple):
    """What central differences show of one variable. The defaults are a fixed variable's."""

    slope: float = 0.0
    step: float = 1.0  # To be tried first next time.
    curvature: float = 0.0
    reach: float = 0.0
    change: float = 0.0  # Of f, over the step.


class FiniteDifferences(Gradients):
    """Gradients by differences of f.

    This keeps nothing from call to call. What it learns goes out with a point, as `Differences`,
    and comes back in the scales.
    """

    are_ours = True
    offset, least_rise = math.sqrt(OFFSET), 1e-2  # Their probes are far longer than a gradient's.
    halvings = Gradients.halvings // 4  # They round a kink off.

    def __init__(self, objective: Objective, box: Box, extras: Extras) -> None:
        super().__init__(objective)
        self._box, self._extras = box, extras

    def at(self, x: Vector, f: float, scales: Scales) -> Point:
        """Return the point with forward differences if they will do, or else with central ones."""
        if not math.isfinite(f):
            return Point(x, f, x * math.nan)
        self._objective.count_gradient()
        if scales.differences and self.are_forward(scales):
            g, errors = self._forward_differences(x, f, scales, scales.differences)
            moving = self._box.project(x - np.sign(g) * scales.differences.steps) != x
            weights = scales.units * moving
            if dot(errors, weights) < ROUGH_ERROR * dot(np.abs(g), weights):
                return Point(x, f, g)
        return self._central_differences(x, f, scales)

    def probe(self, x: Vector, scales: Scales) -> Vector:
        """Return central differences. A Hessian from forward ones is too rough for a hard fit."""
        return self.at(x, self._objective.value(x), scales.knowing(only_central=True)).g

    def revisit(self, x: Vector) -> None:
        self._objective.value(x)

    def are_forward(self, scales: Scales) -> bool:
        return not scales.only_central and self._extras.workers is None  # They make values cheap.

    def errors(self, point: Point, scales: Scales) -> Vector:
        assert scales.differences
        return scales.noise(point.f) / scales.differences.steps * self._box.movable

    def _forward_differences(
        self, x: Vector, f: float, scales: Scales, central: Differences
    ) -> tuple[Vector, Vector]:
        """Return the gradient by forward differences, and its errors.

        Central steps are about ε^⅓ of a variable's size, and these are ε^½.
        """
        g, errors, box = np.zeros(x.size), np.zeros(x.size), self._box
        steps = self._extras.difference_steps(x)
        if steps is None:
            shares = np.maximum(central.shares * np.sqrt(central.shares), SHORTEST_STEP)
            steps = shares * np.maximum(scales.sizes(x), np.abs(x))
        steps = np.minimum(steps, box.ub / 2 - box.lb / 2)
        places, noise = np.where(x + steps <= box.ub, x + steps, x - steps), scales.noise(f)
        for i in np.flatnonzero(places != x).tolist():
            step = float(places[i] - x[i])
            bias = float(central.curvatures[i]) * step / 2
            g[i] = (self._objective.value(moved_to(x, i, places[i])) - f) / step - bias
            errors[i] = abs(bias) + 2 * noise / abs(step)
        return g, errors

    def _central_differences(self, x: Vector, f: float, scales: Scales) -> Point:
        """Take two values for each variable: centred, or both on the inner side of a bound."""
        sizes, movable = np.maximum(scales.sizes(x), np.abs(x)), self._box.movable
        room, chosen = self._box.ub / 4 - self._box.lb / 4, self._extras.difference_steps(x)
        longest = np.minimum(NEAR * np.maximum(sizes, 1.0) if chosen is None else chosen, room)
        first = RELATIVE_STEP * np.where(x != 0, np.abs(x), scales.least_sizes)
        steps = np.maximum(
            scales.differences.steps if scales.differences else first, SHORTEST_STEP * np.abs(x)
        )
        steps = np.minimum(steps, longest) if chosen is None else longest
        found, value = [_Slope()] * x.size, self._prefetched(x, steps)
        for i in np.flatnonzero(room > 0).tolist():
            found[i] = self._slope(value, x, f, i, float(steps[i]), float(longest[i]), scales)
        g, steps, curvatures, reaches, changes = np.array(found).T.copy()
        shares, resolved = steps / sizes, changes > VISIBLE * scales.noise(f)
        # A variable that leaves f as it is over the longest step is idle, and its slope of 0 exact.
        known = resolved | ((changes == 0) & (steps >= np.minimum(NEAR, room)) & resolved.any())
        share = max(float(np.median(shares[resolved])) if resolved.any() else 0.0, RELATIVE_STEP)
        verdicts = bool(resolved.any()), bool(known[movable].all())
        return Point(
            x, f, g, Differences(steps, shares, curvatures, reaches, share * share, *verdicts)
        )

    def _prefetched(self, x: Vector, steps: Vector) -> Callable[[int, float], float]:
        """Return f as a function of one variable's place. Any workers compute the first values."""
        fetched = {}
        if self._extras.workers is not None:
            wanted = [
                (i, p) for i in range(x.size) for p in places_beside(x, i, steps[i], self._box)
            ]
            values = self._objective.values([moved_to(x, *w) for w in wanted], self._extras.workers)
            fetched = dict(zip(wanted, values, strict=True))
        return cache(
            lambda *w: fetched[w] if w in fetched else self._objective.value(moved_to(x, *w))
        )

    def _slope(
        self,
        value: Callable[[int, float], float],
        x: Vector,
        f: float,
        i: int,
        step: float,
        longest: float,
        scales: Scales,
    ) -> _Slope:
        """Take one variable's differences, and again with other steps until the step fits."""
        # One value is enough to show that an idle variable still is.
        if step >= NEAR and value(i, places_beside(x, i, step, self._box)[0]) == f:
            return _Slope(step=step)
        here, least, reach = abs(float(x[i])), float(scales.least_sizes[i]), 0.0
        for _ in range(MOST_TRIES):
            found = parabola(lambda moved: value(i, float(moved[i])), x, f, i, step, self._box)
            if self._extras.step is not None or self._extras.relative_step is not None:
                break
            if not (is_resolved := found.change > VISIBLE * scales.noise(f)):
                better = min(max(2 * TOLERATED * step, RELATIVE_STEP * least), NEAR * max(here, 1))
            elif math.isfinite(found.change):
                reach = found.reach(variation := _variation(found, step, scales.variation(f)))
                size = max(min(here, self.offset * (reach or here)), min(least, reach or least))
                balanced = _balanced_step(
                    found, size / scales.shortening, scales.noise(f), variation
                )
                better = max(balanced, step / MOST_SHRINKING)
            else:
                better = step / MOST_SHRINKING
            used, step = step, min(max(better, SHORTEST_STEP * here), longest)
            if step < used / TOLERATED:
                longest = used / TOLERATED  # So that it cannot swing back.
            elif step == used or (is_resolved and step <= used * TOLERATED):
                break
        curvature = found.curvature if math.isfinite(found.change) else 0.0
        return _Slope(found.slope, step, curvature, reach, found.change)


def _variation(found: Parabola, step: float, believed: float) -> float:
    """Return how much f varies, or 0 if it runs straight through 0, which says nothing of that."""
    is_straight = abs(found.curvature) * step < STRAIGHT * abs(found.slope)
    return 0.0 if is_straight and found.change > believed else believed


def _balanced_step(found: Parabola, size: float, noise: float, variation: float) -> float:
    """Return the step at which truncation and noise cause equal errors.

    The third derivative is taken to be the second, divided by the variable's size.
    """
    effect = (abs(found.slope) + abs(found.curvature) * size) * size
    if not 0 < effect < math.inf:
        return 0.0
    # Terms of f may cancel, so a small f does not mean small errors.
    error = max(noise, EPSILON * min(effect, variation or effect))
    return max(size * cube_root(error / effect), found.reach(3 * VISIBLE * noise))


def cube_root(t: float) -> float:
    """Return the cube root to within a factor of 2.

    That is enough for a step, and needs no math library, whose last bits differ between machines.
    """
    return math.ldexp(1.0, round(math.frexp(t)[1] / 3)) if 0 < t < math.inf else t
