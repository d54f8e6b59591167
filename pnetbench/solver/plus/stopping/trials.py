"""Looking beside a point for a lower one, wherever the prediction leaves room for doubt."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from pnetbench.solver.core.result import Point, Vector
from pnetbench.solver.core.vectors import all_finite, dot
from pnetbench.solver.plus.measuring.probes import LONGEST, Probes
from pnetbench.solver.plus.measuring.scales import NEAR, largest_share
from pnetbench.solver.plus.stopping.chords import TRIES
from pnetbench.solver.plus.stopping.prediction import Prediction
from pnetbench.solver.plus.stopping.rule import ACCEPTABLE, Situation

STRIDE = 4  # From one trial along a direction to the next: half of that can be missed.
# The walk along a flat direction, in shares of the sizes. It stops short of where a variable is 0.
RUNGS = (0.25, 0.5, 0.75)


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


def flat_direction(prediction: Prediction, g: Vector, at: Situation, tau: float) -> Vector | None:
    """Return the direction of least curvature, as long as the sizes, if f is flat along it."""
    if prediction.flattest is None:
        return None
    direction, curvature = prediction.flattest
    whole = 1 / (largest_share(direction, prediction.sizes) or 1.0)
    # After a stall, noise can pass for a slight curvature.
    is_slight = at.stalled and curvature * (NEAR * whole) * (NEAR * whole) <= 2 * tau
    # Only the user's gradient can show that a variable has no effect: differences round to 0.
    is_idle = curvature == 0 == dot(g, direction) and not at.own_gradient
    return whole * direction if (is_slight or not prediction.all_positive) and not is_idle else None


def steps_that_fall(
    probes: Probes, point: Point, flat: Vector, allowed: float, xmax: float
) -> Iterator[list[Vector]]:
    """Walk both ways along a flat direction while f stays level, and yield any step that falls.

    On the floor of a log scale, f is flat near by and yet far above its minimum.
    """
    for side in (flat, -flat):
        for share in RUNGS:
            f, _ = _value_after(probes, point, share * side, xmax)
            if allowed < point.f - f < math.inf:
                yield [share * side]
            if not f - point.f <= allowed + ACCEPTABLE * abs(point.f):  # Noise may be unmeasured.
                break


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
            f, x = _value_after(probes, point, step, xmax)
            if not least_fall < point.f - f < math.inf:
                break
            lowest, least_fall, step = (f, x), 2 * (point.f - f), STRIDE * step
        return lowest

    for rivals in filter(None, trials):
        f, x = min(map(descend, rivals), key=lambda found: found[0])
        if f < point.f and all_finite((lower := probes.completed(x, probes.objective.value(x))).g):
            return lower
    return None


def _value_after(probes: Probes, point: Point, step: Vector, xmax: float) -> tuple[float, Vector]:
    """Return f and x after a step, which is kept within the bounds and XMAX."""
    x = probes.box.project(point.x + step / max(math.sqrt(dot(step, step)) / xmax, 1.0))
    return point.f if np.array_equal(x, point.x) else probes.objective.value(x), x
