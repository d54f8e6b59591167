"""PNET's handling of bounds: a variable that reaches one is held until it pulls inward."""

import math

import numpy as np

from pnetbench.solver.core.box import Box
from pnetbench.solver.core.compiling import compiled, inlined
from pnetbench.solver.core.result import Mask, Point, Slopes, Vector
from pnetbench.solver.core.vectors import TINY

SNAP_DISTANCE = 1e-8  # Relative to the bound, or to 1 if that is larger.
SNAP_SHARE = 1e-4  # Of the interval, so that a narrow one keeps an inside.


class ActiveSet:
    def __init__(self, box: Box, tolg: float) -> None:
        self.box = box
        self.free: Mask = box.lb < box.ub
        self._tolg = tolg

    def enter(self, x: Vector) -> Vector:
        """x with values outside or very near a bound moved onto it."""
        snapped = np.empty(x.size)
        _snap(x, *self.box, snapped)
        return snapped

    def hold(self, point: Point) -> bool:
        """Hold the variables that lie on a bound; true if any was free."""
        return _hold(point.x, *self.box, self.free)

    def measure(self, point: Point) -> Slopes:
        return Slopes(*_largest_slopes(point.x, point.g, *self.box, self.free))

    def release(self, point: Point, slopes: Slopes, blocked: bool) -> bool:
        """Free held variables if they promise more than the free ones; true if they do."""
        if not slopes.inward > slopes.free:
            return False
        # After a blocked step, freeing them all would block the next one in the same way.
        if not blocked:
            _release(point.x, point.g, *self.box, self.free, point.x.size)
        elif slopes.free <= self._tolg:
            _release(point.x, point.g, *self.box, self.free, 1)
        return True

    def room(self, x: Vector, s: Vector) -> float:
        """The longest step along s that stays inside the bounds."""
        return _room(x, s, *self.box)


@compiled
def _snap(x: Vector, lower: Vector, upper: Vector, out: Vector) -> None:
    for i in range(x.size):
        value, low, high = x[i], lower[i], upper[i]
        cap = SNAP_SHARE * (high - low)
        if low > -math.inf and value <= low + min(SNAP_DISTANCE * max(abs(low), 1.0), cap):
            value = low
        if high < math.inf and value >= high - min(SNAP_DISTANCE * max(abs(high), 1.0), cap):
            value = high
        out[i] = value


@compiled
def _hold(x: Vector, lower: Vector, upper: Vector, free: Mask) -> bool:
    caught = False
    for i in range(x.size):
        if free[i] and (x[i] <= lower[i] or x[i] >= upper[i]):
            free[i] = False
            caught = True
    return caught


@inlined
def _pulls_inward(x: float, g: float, low: float, high: float) -> bool:
    return (g < 0 and x < high) or (g > 0 and x > low)


@compiled
def _largest_slopes(
    x: Vector, g: Vector, lower: Vector, upper: Vector, free: Mask
) -> tuple[float, float]:
    free_slope = inward_slope = 0.0
    for i in range(x.size):
        if free[i]:
            free_slope = max(free_slope, abs(g[i]))
        elif _pulls_inward(x[i], g[i], lower[i], upper[i]):
            inward_slope = max(inward_slope, abs(g[i]))
    return free_slope, inward_slope


@compiled
def _release(x: Vector, g: Vector, lower: Vector, upper: Vector, free: Mask, most: int) -> None:
    for i in range(x.size):
        if most > 0 and not free[i] and _pulls_inward(x[i], g[i], lower[i], upper[i]):
            free[i] = True
            most -= 1


@compiled
def _room(x: Vector, s: Vector, lower: Vector, upper: Vector) -> float:
    room = math.inf
    for i in range(x.size):
        bound = lower[i] if s[i] < 0 else upper[i]
        if abs(s[i]) > TINY:
            room = min(room, (bound - x[i]) / s[i])
    return room
