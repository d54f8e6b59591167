"""Looking beside a point for a lower one, wherever the prediction leaves room for doubt."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from pnetbench.solver.core.result import Point, Vector
from pnetbench.solver.core.vectors import all_finite, dot
from pnetbench.solver.plus.measuring.probes import LONGEST, Probes
from pnetbench.solver.plus.measuring.scales import largest_share
from pnetbench.solver.plus.stopping.chords import TRIES
from pnetbench.solver.plus.stopping.prediction import Prediction

STRIDE = 4  # From one trial along a direction to the next: half of that can be missed.


def trial_steps(
    prediction: Prediction, g: Vector, allowed: float, way: Vector | None
) -> Iterator[list[Vector]]:
    """Yield lists of steps to where f could be lower by more than is allowed.

    Of each list the best counts. `way` is how far a run that has stalled has come from its start.
    """
    sizes = prediction.sizes
    if allowed < prediction.measures.decrease < math.inf:
        step = prediction.step / max(2 * largest_share(prediction.step, sizes), 1.0)
        yield from ([step / shortening] for shortening in (1, STRIDE, STRIDE * STRIDE))
    for direction in (prediction.step, g * sizes * sizes):
        yield _promising(direction, dot(g, direction), sizes, allowed)
    for number, (direction, slope, curvature) in enumerate(prediction.doubtful()):
        if number == 0:  # The lowest curvature. A bound may close one side of a saddle.
            whole = 1 / (largest_share(direction, sizes) or 1.0)
            yield [LONGEST * whole * direction, -LONGEST * whole * direction]
            if curvature < 0 and (enough := STRIDE * math.sqrt(allowed / -curvature)) < whole / 2:
                yield [enough * direction, -enough * direction]
        yield _promising(direction, slope, sizes, allowed)
    if way is not None:  # In an endless valley, only this still leads down.
        yield [way / max(2 * largest_share(way, sizes), 1 / LONGEST)]


def _promising(direction: Vector, slope: float, sizes: Vector, allowed: float) -> list[Vector]:
    """Return the step over which the slope alone would gain more than is allowed, if it is near."""
    is_near = STRIDE * allowed * largest_share(direction, sizes) < LONGEST * abs(slope)
    return [-STRIDE * allowed / slope * direction] if is_near else []


def lower_point(
    probes: Probes, point: Point, trials: Iterable[list[Vector]], allowed: float, xmax: float
) -> Point | None:
    """Return the first point tried that is lower by more than is allowed, or None."""

    def descend(step: Vector) -> tuple[float, Vector]:
        """Return the lowest f along a step, and its x. Go on while the fall keeps doubling."""
        lowest, least_fall = (point.f, point.x), allowed
        for _ in range(TRIES):
            x = probes.box.project(point.x + step / max(math.sqrt(dot(step, step)) / xmax, 1.0))
            f = point.f if np.array_equal(x, point.x) else probes.objective.value(x)
            if not least_fall < point.f - f < math.inf:
                break
            lowest, least_fall, step = (f, x), 2 * (point.f - f), STRIDE * step
        return lowest

    for rivals in filter(None, trials):
        f, x = min(map(descend, rivals), key=lambda found: found[0])
        if f < point.f and all_finite((lower := probes.completed(x, probes.objective.value(x))).g):
            return lower
    return None
