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
from pnetbench.solver.plus.account import Account
from pnetbench.solver.plus.scales import Scales
from pnetbench.solver.sparse.prober import NEARBY, WIDE, fit_inside

# Steps, as shares of each variable's size.
SAFE = 1e-5  # Even single precision sees two digits of it.
LONGEST = 1e-2  # Beyond this, a difference says little of the Hessian, however noisy g is.


class _Base(NamedTuple):
    setting: tuple[object, ...]  # What it was made for.
    x: Vector
    g: Vector
    room: Vector


class Probes:
    """Each is charged to the account. With a Hessian from the user, a probe is a product."""

    def __init__(self, objective: Objective, box: Box, scales: Scales, account: Account) -> None:
        self.box, self.scales = box, scales
        self._objective, self.account = objective, account
        self._base: _Base | None = None

    @cached_property
    def random(self) -> np.random.RandomState:
        """NumPy promises that this older generator's numbers never change, so runs repeat."""
        return np.random.RandomState(0)

    @cached_property
    def signs(self) -> Vector:
        """With steps all one way, the errors of differences add up along smooth directions."""
        return self.random.choice([-1.0, 1.0], self.box.lb.size)

    @property
    def precision(self) -> float:
        return self.scales.precision

    def inside(self, x: Vector, steps: Vector) -> Vector:
        """The steps, turned or shortened to stay inside the bounds; zero for a fixed variable."""
        fit_inside(x, *self.box, steps)
        return steps

    def steps(self, x: Vector, multiple: Vector | float = 1.0) -> Vector:
        """An ordinary step for each variable."""
        return self.inside(x, self.scales.probe_share * multiple * self.scales.probe_sizes(x))

    def wide_steps(self, x: Vector) -> Vector:
        """Steps that show weak couplings. Their lengths vary, so that no two cancel."""
        return self.inside(x, WIDE * self.random.uniform(0.5, 1, x.size) * self.scales.sizes(x))

    def value_at(self, x: Vector) -> float:
        return self._objective.value(x)

    def point_at(self, x: Vector) -> Point:
        """Projected into the bounds. Where f is not finite, the gradient is not asked for."""
        self.account.charge()
        f = self._objective.value(x := self.box.project(x))
        return Point(x, f, self._objective.gradient(x, f) if math.isfinite(f) else x * math.nan)

    def gradient_at(self, x: Vector) -> Vector:
        """x is given up, and the result is only lent."""
        if self.scales.jac_follows_fun:
            return self.point_at(x).g
        self.account.charge()
        return self._objective.probe(x)

    def nearby(self, point: Point) -> Point:
        """A random point a little way off, to probe from."""
        away = NEARBY * self.random.uniform(0, 1, point.x.size) * self.scales.sizes(point.x)
        x = self.box.project(point.x + self.inside(point.x, away))
        if self._objective.has_hessian:
            return point._replace(x=x)
        g = self.gradient_at(x.copy()).copy()
        return Point(x, point.f, g) if all_finite(g) else point

    def change(self, point: Point, dx: Vector) -> Vector:
        """H·dx, for a dx made of entries of `steps`."""
        if self._objective.has_hessian:
            return self._given_product(point, dx)
        return self.gradient_at(self.box.project(point.x + dx)) - point.g

    @np.errstate(all="ignore")
    def row_sizes(self, point: Point, free: Mask, count: int) -> Vector:
        """The size of each row of the Hessian in the present units, from random probes."""
        scales, total = self.scales, np.zeros(free.size)
        # A step must not vanish in the rounding of a large x.
        lengths = np.maximum(scales.units, 1e-4 * scales.probe_sizes(point.x))
        for _ in range(count):
            dx = self.random.uniform(0.5, 1, free.size) * self.random.choice([-1, 1], free.size)
            dx = self.inside(point.x, max(SAFE, scales.probe_share) * dx * lengths)
            total += np.where(dx != 0, np.abs(self.change(point, only(free, dx)) / dx), 0.0)
        return total / count

    def times(self, point: Point, free: Mask, p: Vector, q: Vector) -> float:
        """Write H·p to q and return p·q."""
        if self._objective.has_hessian:
            q[:] = only(free, self._given_product(point, p))
            return dot(p, q)
        base = self._base_for(point, free)
        x = np.empty(p.size)
        step = _place_probe(base.x, p, base.room, *self.box, x)
        if not 0 < step < math.inf:
            return math.nan
        return difference(self.gradient_at(x), base.g, step, free, p, q)

    def product(self, point: Point, free: Mask, p: Vector) -> Vector:
        q = np.full(p.size, math.nan)
        self.times(point, free, p, q)
        return q

    def _given_product(self, point: Point, p: Vector) -> Vector:
        """A dense matrix would multiply through BLAS."""
        self.account.charge()
        matrix = None if self._objective.has_products else self._objective.hessian(point.x)
        if isinstance(matrix, np.ndarray):
            return dense.product(matrix, p)
        return self._objective.hessian_times(point.x, p).copy()

    def _base_for(self, point: Point, free: Mask) -> _Base:
        """p can point either way, so beside a bound differences start from a little way in."""
        base, setting = self._base, (point, free, self.scales.least_sizes)
        if base is None or any(a is not b for a, b in zip(base.setting, setting, strict=True)):
            room = np.abs(self.steps(point.x) * free)
            x = self.box.project(np.clip(point.x, self.box.lb + room, self.box.ub - room))
            g = point.g if np.array_equal(x, point.x) else self.gradient_at(x.copy()).copy()
            base = self._base = _Base(setting, x, g, room)
        return base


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
