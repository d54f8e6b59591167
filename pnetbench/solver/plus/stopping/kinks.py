"""Telling whether a run has stalled at a kink, where the gradient jumps."""

import math

import numpy as np

from pnetbench.solver.core.result import Point, Vector
from pnetbench.solver.core.vectors import dot
from pnetbench.solver.plus.noise import Noise
from pnetbench.solver.plus.probes import LONGEST, SAFE, Probes

FINEST = 4e-8  # Of each variable's size: about a probe's step, within which a bend is a kink.
KINK_PRICE = 10  # Halvings from a usual reach down to that.
KEPT_JUMP = 0.4  # Halving a smooth stretch three times leaves an eighth of the gradient's change.
BLOCKING = 0.01  # Of the gradient. Smaller jumps do not stand in the way.
ABRUPT = 100  # Times the gradient's usual change between two points of a scan for noise.


@np.errstate(all="ignore")
def kink_ahead(probes: Probes, point: Point, noise: Noise, reach: float) -> bool:
    """Whether the gradient jumps, a little way downhill, however finely the way is divided."""
    if noise.ripples:
        return False
    box, sizes, reach = probes.box, probes.scales.sizes(point.x), min(max(reach, SAFE), LONGEST)
    downhill = -sizes * np.sign(point.g)
    weights = sizes * (box.project(point.x + reach * downhill) != point.x)

    def gradient(share: float) -> Vector:
        return probes.gradient_at(box.project(point.x + share * downhill)).copy()

    def jump(first: Vector, second: Vector) -> float:
        return dot(np.abs(second - first), weights)

    start, near, far = 0.0, point.g, gradient(reach)
    jumps, usual = [jump(near, far)], dot(noise.usual_change + noise.g, weights)
    if not jumps[0] > BLOCKING * dot(np.abs(point.g), weights):
        return False
    while ABRUPT * usual * max(reach / SAFE, 1) < jumps[-1] < math.inf:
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
