"""Telling whether a run has stalled at a kink, where the gradient jumps."""

import numpy as np

from pnetbench.solver.core.result import Point, Vector
from pnetbench.solver.core.vectors import dot
from pnetbench.solver.plus.measuring.noise import NoiseLevels
from pnetbench.solver.plus.measuring.probes import Probes
from pnetbench.solver.plus.measuring.scales import VISIBLE
from pnetbench.solver.sparse.interface import NEARBY


@np.errstate(all="ignore")
def kink_ahead(probes: Probes, point: Point, noise: NoiseLevels) -> bool:
    """Return whether the gradient jumps a little way downhill, however finely that is divided."""
    # Beside a bound, a smooth gradient such as log x can be as steep as any jump.
    room = probes.box.room(point.x) / 2
    weights = np.minimum(NEARBY * probes.scales.modest_sizes(point.x), room)

    def jump(first: Vector, second: Vector) -> float:
        return dot(np.abs(second - first), weights)

    start, end = point.x, point.x - weights * np.sign(point.g)
    near, far = point.g, probes.point_at(end).g
    least = max(jump(near, far) / VISIBLE, VISIBLE * VISIBLE * dot(noise.g, weights))
    for _ in range(probes.gradients.halvings):
        if not jump(near, far) > least:
            return False
        middle = probes.point_at((start + end) / 2)
        if jump(near, middle.g) >= jump(middle.g, far):
            end, far = middle.x, middle.g
        else:
            start, near = middle.x, middle.g
    return True
