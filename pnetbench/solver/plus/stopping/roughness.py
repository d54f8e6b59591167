"""What keeps a run from going on: noise in f and g, or a kink.

Noise is found as in Moré and Wild's ECnoise. Along evenly spaced points, the differences of a
smooth function shrink from one order to the next, and those of noise grow at a known rate.
"""

import math
from typing import NamedTuple

import numpy as np

from pnetbench.solver.core.box import Box
from pnetbench.solver.core.objective import Objective
from pnetbench.solver.core.result import Point, Vector
from pnetbench.solver.core.vectors import dot, share_of
from pnetbench.solver.plus.scales import Scales

POINTS = 8
FIRST_SPACING, WIDEST_SPACING = 1e-6, 1e-2  # Of each variable's size.
RESPACING, MOST_SCANS = 30, 4
OFFSET = 1e-4  # The scan starts this far off, clear of any kink that the run has come to.
AGREEMENT = 4  # Three orders must give the same noise to within this factor.
MOST_CHANGE = 0.1  # Of f's height. A scan that sees more is too far off for some variable.
NEAREST = 1e-9  # From this offset any change is allowed, since f may be zero.
LOUD = 1e-12  # Of f. More noise than this is tested for being ripples.
SMOOTH = 0.01  # The share by which a change in f may differ from what g predicts.
LEAST_REACH, MOST_REACH, FINEST = 1e-5, 1e-2, 4e-8  # Of each variable's size, in seeking a kink.
KEPT_JUMP = 0.4  # Halving a smooth stretch three times leaves an eighth of the gradient's change.
BLOCKING = 0.01  # Of the gradient. Smaller jumps do not stand in the way.
ABRUPT = 100  # Times the gradient's usual change between two points of a scan.


class Noise(NamedTuple):
    f: float
    g: Vector
    usual_change: Vector  # Of g from point to point, noise included.
    spacing: float
    ripples: bool  # Whether f varies smoothly, but far faster than the variables' sizes suggest.


@np.errstate(all="ignore")
def measure_noise(
    objective: Objective, box: Box, scales: Scales, point: Point, with_gradient: bool = True
) -> Noise:
    """All zero if no spacing shows any."""
    direction, zeros = _inward(box, point.x, scales.sizes(point.x)), np.zeros(point.x.size)
    spacing, offset, ripples = FIRST_SPACING, OFFSET, False
    for _ in range(MOST_SCANS):
        places = [box.project(point.x + (offset + k * spacing) * direction) for k in range(POINTS)]
        values, gradients = _scan(objective, places, with_gradient)
        if np.isfinite(values).all() and share_of(np.diff(values) == 0) >= 0.5:
            if spacing * RESPACING > WIDEST_SPACING:
                break
            spacing *= RESPACING
            continue
        order = _order_of_noise(values) if np.isfinite(gradients).all() else None
        height = scales.height(point.f) if offset > NEAREST else math.inf
        near = np.abs(values - point.f).max() <= MOST_CHANGE * height
        first, finer = Point(places[0], values[0], gradients[0]), spacing / RESPACING**2
        if order and near and with_gradient and _level(values, order) > LOUD * abs(first.f):
            rippled = _is_smooth(objective, first, box.project(first.x + finer * direction))
            order, ripples = None if rippled else order, ripples or rippled
        if order and near:
            usual = np.median(np.abs(np.diff(gradients, axis=0)), axis=0)
            noise = np.minimum(_level(gradients, order), _level(gradients, POINTS - 3))
            return Noise(float(_level(values, order)), noise, usual, spacing, ripples)
        spacing, offset = finer, offset / RESPACING**2
    return Noise(0.0, zeros, zeros, spacing, ripples)


@np.errstate(all="ignore")
def kink_ahead(
    objective: Objective, box: Box, scales: Scales, point: Point, noise: Noise, reach: float
) -> bool:
    """Whether the gradient jumps, a little way downhill, however finely the way is divided."""
    if noise.ripples:
        return False
    sizes, reach = scales.sizes(point.x), min(max(reach, LEAST_REACH), MOST_REACH)
    downhill = -sizes * np.sign(point.g)
    weights = sizes * (box.project(point.x + reach * downhill) != point.x)

    def gradient(share: float) -> Vector:
        return objective.probe(box.project(point.x + share * downhill)).copy()

    def jump(first: Vector, second: Vector) -> float:
        return dot(np.abs(second - first), weights)

    start, near, far = 0.0, point.g, gradient(reach)
    jumps, usual = [jump(near, far)], dot(noise.usual_change + noise.g, weights)
    if not jumps[0] > BLOCKING * dot(np.abs(point.g), weights):
        return False
    while ABRUPT * usual * max(reach / LEAST_REACH, 1) < jumps[-1] < math.inf:
        if reach <= FINEST:
            return jumps[-1] > KEPT_JUMP * jumps[-4]
        reach /= 2
        middle = gradient(start + reach)
        if jump(near, middle) >= jump(middle, far):
            far = middle
        else:
            start, near = start + reach, middle
        jumps.append(jump(near, far))
    return False


def _is_smooth(objective: Objective, start: Point, x: Vector) -> bool:
    """Ripples look like noise in a coarse scan, but over a far shorter step f follows g."""
    end = objective.at(x)
    predicted = dot(start.g + end.g, x - start.x) / 2
    return abs(end.f - start.f - predicted) < SMOOTH * abs(predicted)


def _inward(box: Box, x: Vector, sizes: Vector) -> Vector:
    """A random direction of about the variables' sizes, with room for the widest scan."""
    random = np.random.RandomState(0)
    direction = sizes * random.uniform(0.5, 1, x.size) * random.choice([-1.0, 1.0], x.size)
    far = x + 2 * POINTS * WIDEST_SPACING * direction
    inside = np.where(box.ub - x > x - box.lb, 1.0, -1.0) * np.abs(direction)
    fitting = np.where(box.project(far) == far, direction, inside)
    return np.asarray(np.clip(fitting, box.lb - box.ub, box.ub - box.lb))


def _scan(objective: Objective, places: list[Vector], with_gradient: bool) -> tuple[Vector, Vector]:
    values, gradients = np.full(POINTS, math.nan), np.zeros((POINTS, places[0].size))
    for k, x in enumerate(places):
        values[k] = objective.value(x)
        if not math.isfinite(values[k]):
            break
        if with_gradient:
            gradients[k] = objective.gradient(x, values[k])
    return values, gradients


def _level(samples: Vector, order: int) -> Vector:
    """The noise that would explain the differences of this order."""
    squares = np.square(np.diff(samples, order, axis=0))
    return np.asarray(np.sqrt(sum(squares) / len(squares) / math.comb(2 * order, order)))


def _order_of_noise(values: Vector) -> int | None:
    """The first order whose differences are noise alone."""
    for order in range(1, POINTS - 2):
        levels = [float(_level(values, k)) for k in range(order, order + 3)]
        if max(levels) <= AGREEMENT * min(levels):
            return order
    return None
