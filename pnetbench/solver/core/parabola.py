"""The slope and the curvature of f along one variable, from three values."""

import math
from collections.abc import Callable
from typing import NamedTuple

from pnetbench.solver.core.box import Box
from pnetbench.solver.core.result import Vector


class Parabola(NamedTuple):
    slope: float
    curvature: float
    change: float  # The larger of the two changes in f.

    def reach(self, change: float) -> float:
        """About how far it takes to change f by this much; 0 if that cannot be told."""
        rate = abs(self.slope) + math.sqrt(change) * math.sqrt(abs(self.curvature))
        return change / rate if rate > 0 else 0.0


def parabola(
    value: Callable[[Vector], float], x: Vector, f: float, i: int, step: float, box: Box
) -> Parabola:
    """Through f and two more values inside the bounds, along one variable."""
    places = places_beside(x, i, step, box)
    if not places:
        return Parabola(0.0, 0.0, 0.0)
    a, b = (place - float(x[i]) for place in places)
    changes = [value(moved_to(x, i, place)) - f for place in places]
    first, second = changes[0] / a, changes[1] / b
    change = max(map(abs, changes)) if math.isfinite(first - second) else math.inf
    return Parabola((first * b - second * a) / (b - a), 2 * (second - first) / (b - a), change)


def places_beside(x: Vector, i: int, step: float, box: Box) -> tuple[float, ...]:
    """None at all if the variable is fixed, or as good as."""
    here, low, high = float(x[i]), float(box.lb[i]), float(box.ub[i])
    if low <= here - step and here + step <= high:
        places = (here + step, here - step)
    else:
        inward = step if here - step < low else -step
        places = (here + inward, here + 2 * inward)
    return places if len({here, *places}) == 3 else ()


def moved_to(x: Vector, i: int, place: float) -> Vector:
    moved = x.copy()
    moved[i] = place
    return moved
