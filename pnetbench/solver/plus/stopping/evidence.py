"""Whether a point is a minimum, judged in a way that does not depend on units."""

import math

import numpy as np

from pnetbench.solver.core.box import Box
from pnetbench.solver.core.objective import Objective
from pnetbench.solver.core.result import Mask, Point, Vector
from pnetbench.solver.core.vectors import EPSILON, all_finite, dot, largest_size, only
from pnetbench.solver.plus.scales import Scales
from pnetbench.solver.plus.stopping.outlook import Outlook

NEGLIGIBLE = 1e-9  # Of |f|, and of its decrease so far.
SHORT_STEP, NO_STEP = 1e-3, 1e-12  # Of each variable's size.
WITHIN_NOISE = 5  # Times the noise.
DRIFT = 1e-6  # Of the decrease so far. With more to come, a run that went far is in a valley.
TRIAL_SHARES = [0.3**k for k in range(9)]  # Of a step that has no natural length.


def downhill_is_open(box: Box, point: Point) -> Mask:
    """The variables that no bound stops. Those with no slope count, as f may bend down there."""
    stopped = ((point.g > 0) & (point.x <= box.lb)) | ((point.g < 0) & (point.x >= box.ub))
    return (box.lb < box.ub) & ~stopped


def negligible_decrease(scales: Scales, point: Point, seen: Outlook) -> float:
    """|f| alone would not do, since it can hold any constant; nor the decrease, from a far start.

    If the least f is zero, what remains is never small beside f, so it must be lost beside the
    decrease.
    """
    decrease, move = scales.decrease, scales.move(point.x, seen.step)
    if move <= NO_STEP and math.isfinite(seen.remaining):
        return math.inf
    lost = EPSILON * decrease * (1 if move <= SHORT_STEP else EPSILON)
    return max(NEGLIGIBLE * min(abs(point.f), decrease), lost)


def gradient_is_noise(scales: Scales, point: Point, free: Mask, noise: Vector) -> bool:
    slopes, errors = (only(free, v * scales.units) for v in (point.g, noise))
    unit = largest_size(errors) or 1.0  # Or the squares might underflow.
    slopes, errors = slopes / unit, errors / unit
    return dot(slopes, slopes) <= WITHIN_NOISE**2 * dot(errors, errors)


def lower_along(
    objective: Objective, box: Box, point: Point, steps: list[Vector], least: float
) -> Point | None:
    """The first point, from far to near along any of these steps, that is lower by `least`."""
    for share in TRIAL_SHARES:
        for step in steps:
            x = box.project(point.x + share * step)
            f = point.f if np.array_equal(x, point.x) else objective.value(x)
            if -math.inf < f < point.f - least:
                g = objective.gradient(x, f)
                if all_finite(g):
                    return Point(x, f, g)
    return None
