"""Gradient differences with steps that are scaled to x and stay inside the bounds."""

import math
from typing import NamedTuple

import numpy as np

from pnetbench.solver.core.box import Box
from pnetbench.solver.core.compiling import compiled
from pnetbench.solver.core.inner_passes import difference
from pnetbench.solver.core.objective import Objective
from pnetbench.solver.core.result import Mask, Point, Vector


class _Base(NamedTuple):
    point: Point
    x: Vector
    g: Vector
    room: Vector


class Probes:
    def __init__(self, objective: Objective, box: Box) -> None:
        self._objective = objective
        self._box = box
        self._share = math.sqrt(objective.precision)
        self._base: _Base | None = None

    def steps(self, x: Vector, free: Mask) -> Vector:
        """A signed step for each free variable that it has room for."""
        steps = np.empty(x.size)
        _steps(x, *self._box, free, self._share, steps)
        return steps

    def change(self, point: Point, dx: Vector) -> Vector:
        """H·dx, for a dx made of entries of `steps`."""
        if self._objective.has_hessian:
            return self._objective.hessian_times(point.x, dx).copy()
        return self._objective.probe(self._box.project(point.x + dx)) - point.g

    def times(self, point: Point, free: Mask, p: Vector, q: Vector) -> float:
        """Write H·p to q and return p·q."""
        base = self._base_for(point, free)
        x = np.empty(p.size)
        step = _place_probe(base.x, p, base.room, *self._box, x)
        if not 0 < step < math.inf:
            return math.nan
        return difference(self._objective.probe(x), base.g, step, free, p, q)

    def _base_for(self, point: Point, free: Mask) -> _Base:
        """p can point either way, so beside a bound differences start from a little way in."""
        if self._base is None or self._base.point is not point:
            room = np.abs(self.steps(point.x, free))
            x = self._box.project(np.clip(point.x, self._box.lb + room, self._box.ub - room))
            g = point.g if np.array_equal(x, point.x) else self._objective.probe(x.copy()).copy()
            self._base = _Base(point, x, g, room)
        return self._base


@compiled
def _steps(x: Vector, lower: Vector, upper: Vector, free: Mask, share: float, out: Vector) -> None:
    for i in range(x.size):
        width = upper[i] - lower[i]
        size = max(abs(x[i]), min(1.0, width))  # Near zero, only a narrow interval gives a scale.
        step = min(share * size, 0.5 * width)
        target = x[i] + step if x[i] + step <= upper[i] else x[i] - step
        out[i] = target - x[i] if free[i] else 0.0  # The step as it will be after rounding.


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
