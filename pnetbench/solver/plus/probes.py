"""Gradient differences with steps that are scaled to x and stay inside the bounds."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pnetbench.solver.core.box import Box
from pnetbench.solver.core.compiling import compiled
from pnetbench.solver.core.inner_passes import difference
from pnetbench.solver.core.objective import Objective
from pnetbench.solver.core.result import Mask, Point, Vector
from pnetbench.solver.core.vectors import all_finite, dot, only
from pnetbench.solver.plus import dense
from pnetbench.solver.plus.scales import Scales

MOST_TUNING = 10  # The factor by which one test may change the steps.
SHORTEST, SAFE, WIDE, NEARBY, LONGEST = 1e-11, 1e-5, 3e-4, 1e-3, 1e-2  # Of each variable's size.


class _Base(NamedTuple):
    setting: tuple[object, ...]  # What it was made for.
    x: Vector
    g: Vector
    room: Vector


class Probes:
    def __init__(self, objective: Objective, box: Box, scales: Scales) -> None:
        self._objective, self._box, self.scales = objective, box, scales
        self._tuned_share = math.sqrt(objective.precision)
        self.precision = objective.precision
        self._last_test, self._noise = (0.0, math.inf), 0.0
        self._base: _Base | None = None

    @cached_property
    def random(self) -> np.random.RandomState:
        """NumPy promises that this older generator's numbers never change, so runs repeat."""
        return np.random.RandomState(0)

    @cached_property
    def signs(self) -> Vector:
        """With steps all one way, the errors of differences add up along smooth directions."""
        return self.random.choice([-1.0, 1.0], self._box.lb.size)

    @property
    def _share(self) -> float:
        """Of each variable's size, for an ordinary step."""
        return max(self._tuned_share, min(self.scales.least_share, LONGEST))

    def steps(self, x: Vector, multiple: Vector | float = 1.0) -> Vector:
        """A signed step for each variable, inside the bounds; zero for a fixed one."""
        steps = self._share * multiple * self.scales.sizes(x)
        _fit_inside(x, *self._box, steps)
        return steps

    def safe_steps(self, x: Vector, multiple: Vector) -> Vector:
        """Steps that single precision can see, for when only rough sizes are wanted."""
        return self.steps(x, max(SAFE / self._share, 1.0) * multiple)

    def wide_steps(self, x: Vector) -> Vector:
        """Steps that show weak couplings. Their lengths vary, so that no two cancel."""
        return self.steps(x, WIDE / self._share * self.random.uniform(0.5, 1, x.size))

    def nearby(self, point: Point) -> Point:
        """A random point a little way off, to probe from."""
        away = self.steps(point.x, NEARBY / self._share * self.random.uniform(0, 1, point.x.size))
        x = self._box.project(point.x + away)
        if self._objective.has_hessian:
            return point._replace(x=x)
        g = self._objective.probe(x.copy()).copy()
        return Point(x, point.f, g) if all_finite(g) else point

    def tune(self, error: float, rounding: float, size: float) -> None:
        """Given a probe's error, its part from rounding and its size, balance the steps.

        Rounding falls as they grow, and the error from curvature rises.
        """
        if self._objective.has_hessian or not (0 < size < math.inf and error > 0):
            return
        error, share = error / size, self._share
        last_share, last_error = self._last_test
        if share < last_share and error > last_error:  # So the gradient is noisier than it looks.
            self._noise = error * share
        noise = max(rounding / size, self._noise / share)
        factor = math.sqrt(noise / max(error - noise, noise / MOST_TUNING**2))
        self._last_test = share, error
        self._tuned_share = min(max(share * max(factor, 1 / MOST_TUNING), SHORTEST), WIDE)

    def change(self, point: Point, dx: Vector) -> Vector:
        """H·dx, for a dx made of entries of `steps`."""
        if self._objective.has_hessian:
            return self._given_product(point, dx)
        return self._objective.probe(self._box.project(point.x + dx)) - point.g

    def times(self, point: Point, free: Mask, p: Vector, q: Vector) -> float:
        """Write H·p to q and return p·q."""
        if self._objective.has_hessian:
            q[:] = only(free, self._given_product(point, p))
            return dot(p, q)
        base = self._base_for(point, free)
        x = np.empty(p.size)
        step = _place_probe(base.x, p, base.room, *self._box, x)
        if not 0 < step < math.inf:
            return math.nan
        return difference(self._objective.probe(x), base.g, step, free, p, q)

    def product(self, point: Point, free: Mask, p: Vector) -> Vector:
        q = np.full(p.size, math.nan)
        self.times(point, free, p, q)
        return q

    def _given_product(self, point: Point, p: Vector) -> Vector:
        """A dense matrix would multiply through BLAS."""
        matrix = None if self._objective.has_products else self._objective.hessian(point.x)
        if isinstance(matrix, np.ndarray):
            return dense.product(matrix, p)
        return self._objective.hessian_times(point.x, p).copy()

    def _base_for(self, point: Point, free: Mask) -> _Base:
        """p can point either way, so beside a bound differences start from a little way in."""
        base, setting = self._base, (point, free, self.scales.floors)
        if base is None or any(a is not b for a, b in zip(base.setting, setting, strict=True)):
            room = np.abs(self.steps(point.x) * free)
            x = self._box.project(np.clip(point.x, self._box.lb + room, self._box.ub - room))
            g = point.g if np.array_equal(x, point.x) else self._objective.probe(x.copy()).copy()
            base = self._base = _Base(setting, x, g, room)
        return base


@compiled
def _fit_inside(x: Vector, lower: Vector, upper: Vector, steps: Vector) -> None:
    for i in range(x.size):
        step = math.copysign(min(abs(steps[i]), 0.5 * (upper[i] - lower[i])), steps[i])
        target = x[i] + step if lower[i] <= x[i] + step <= upper[i] else x[i] - step
        steps[i] = target - x[i]  # The step as it will be after rounding.


@compiled
def _place_probe(
    x: Vector, p: Vector, room: Vector, lower: Vector, upper: Vector, probe: Vector
) -> float:
    """Go along p until the first variable has used its room; returns the multiple of p."""
    step = math.inf
    for i in range(x.size):
        if room[i] != 0 and abs(p[i]) * step > room[i]:
            step = room[i] / abs(p[i])
    for i in range(x.size):
        probe[i] = min(max(x[i] + step * p[i], lower[i]), upper[i])
    return step
