"""The test for success, as docs/pnet-plus.md states it."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from pnetbench.solver.core.box import Box
from pnetbench.solver.core.objective import Objective
from pnetbench.solver.core.result import Mask, Point, Vector
from pnetbench.solver.core.vectors import EPSILON, all_finite, dot, only
from pnetbench.solver.plus.calibration import Calibration
from pnetbench.solver.plus.probes import LONGEST
from pnetbench.solver.plus.scales import VISIBLE, Scales, largest_share
from pnetbench.solver.plus.stopping.differences import TRIES
from pnetbench.solver.plus.stopping.prediction import Prediction, predict
from pnetbench.solver.sparse.prober import NEARBY

NEGLIGIBLE = 1e-9  # Of the reference. L-BFGS-B's default is 2e-9 of |f| alone.
ACCEPTABLE = 1e-4  # The same, if the gradient is no better. One good to 0.1% leaves 1e-6.
STRIDE = 4  # From one trial along a direction to the next: half of that can be missed.


class Judgement(NamedTuple):
    success: bool
    lower: Point | None  # A point beside x that is lower by more than was allowed.
    allowed: float
    inexact: bool  # Whether the user's gradient is off.
    prediction: Prediction


def reference(scales: Scales, f: float) -> float:
    """|f| alone would not do, since it can hold any constant; nor the decrease, from afar."""
    return min(abs(f), scales.decrease)


def negligible(scales: Scales, f: float, small_gradient: bool) -> float:
    """If the least f is zero, what remains is never small beside f, only beside the decrease."""
    if small_gradient and abs(f) <= EPSILON * scales.decrease:
        return max(EPSILON * scales.decrease, VISIBLE * scales.noise(f))
    return max(NEGLIGIBLE * reference(scales, f), VISIBLE * scales.noise(f))


def can_move_downhill(box: Box, point: Point, least_slope: Vector | float = 0.0) -> Mask:
    """A bound holds a variable only against more than the least slope."""
    low, high = point.x <= box.lb, point.x >= box.ub
    held = (low & (point.g > least_slope)) | (high & (point.g < -least_slope))
    return (box.lb < box.ub) & ~held


@np.errstate(all="ignore")
def judge(
    calibration: Calibration,
    point: Point,
    allowed: float,
    xmax: float,
    stalled: bool = False,
    noisy_gradient: bool = False,
) -> Judgement:
    scales, box = calibration.scales, calibration.box
    # At a saddle on a bound, the slope that holds a variable there is no more than an error.
    faint = NEARBY * scales.variation(point.f) / point.x.size / scales.sizes(point.x)
    free, g = can_move_downhill(box, point, faint), only(can_move_downhill(box, point), point.g)
    prediction = predict(calibration, point, g, free, allowed, deep=stalled)
    allowed += VISIBLE * prediction.rounding
    if scales.decrease <= NEGLIGIBLE * abs(point.f):  # A start at the answer.
        allowed = max(allowed, NEGLIGIBLE * min(abs(point.f), prediction.rise_over_x))
    error = 0.0 if calibration.differences else prediction.hidden  # Ours can be made smaller.
    inexact = error > allowed
    if stalled:
        acceptable = ACCEPTABLE * reference(scales, point.f)
        allowed = max(allowed, acceptable if noisy_gradient or inexact else VISIBLE * error)
    trials = _trials(prediction, g, allowed)
    if stalled:  # In an endless valley, only the way that the run has come still leads down.
        trials = chain(trials, [[LONGEST * (point.x - scales.start)]])
    lower = _lower_point(calibration.objective, box, point, trials, allowed, xmax)
    success = prediction.decrease + prediction.hidden <= allowed and lower is None
    return Judgement(success, lower, allowed, inexact, prediction)


def is_blind(calibration: Calibration, point: Point, prediction: Prediction) -> bool:
    """Heavy noise that hides a curvature from finite differences hides the slope there too."""
    scales = calibration.scales
    heavy = VISIBLE * scales.noise(point.f) > ACCEPTABLE * max(abs(point.f), scales.decrease)
    return bool(calibration.differences) and heavy and not prediction.all_positive


def _trials(prediction: Prediction, g: Vector, allowed: float) -> Iterator[list[Vector]]:
    """Steps to where f could be lower by more than is allowed. Those in one list are rivals."""
    sizes = prediction.sizes
    if allowed < prediction.decrease < math.inf:
        step = prediction.step / max(2 * largest_share(prediction.step, sizes), 1.0)
        yield from ([step / shortening] for shortening in (1, STRIDE, STRIDE * STRIDE))
    for direction in (prediction.step, g * sizes * sizes):
        yield _promising(direction, dot(g, direction), sizes, allowed)
    for number, (direction, slope, curvature) in enumerate(prediction.doubtful):
        if number == 0:  # The lowest curvature. A bound may close one side of a saddle.
            longest = LONGEST / (largest_share(direction, sizes) or 1.0)
            yield [longest * direction, -longest * direction]
            if curvature < 0 and (enough := STRIDE * math.sqrt(allowed / -curvature)) < longest:
                yield [enough * direction, -enough * direction]
        yield _promising(direction, slope, sizes, allowed)


def _promising(direction: Vector, slope: float, sizes: Vector, allowed: float) -> list[Vector]:
    """The step over which the slope alone would gain more than is allowed, if that is near."""
    is_near = STRIDE * allowed * largest_share(direction, sizes) < LONGEST * abs(slope)
    return [-STRIDE * allowed / slope * direction] if is_near else []


def _lower_point(
    objective: Objective,
    box: Box,
    point: Point,
    trials: Iterable[list[Vector]],
    allowed: float,
    xmax: float,
) -> Point | None:
    def descend(step: Vector) -> tuple[float, Vector]:
        """If f falls by more than is allowed, go on for as long as the fall keeps doubling."""
        lowest, least_fall = (point.f, point.x), allowed
        for _ in range(TRIES):
            x = box.project(point.x + step / max(math.sqrt(dot(step, step)) / xmax, 1.0))
            f = point.f if np.array_equal(x, point.x) else objective.value(x)
            if not least_fall < point.f - f < math.inf:
                break
            lowest, least_fall, step = (f, x), 2 * (point.f - f), STRIDE * step
        return lowest

    for rivals in filter(None, trials):
        f, x = min(map(descend, rivals), key=lambda found: found[0])
        if f < point.f and all_finite((lower := objective.at(x)).g):
            return lower
    return None
