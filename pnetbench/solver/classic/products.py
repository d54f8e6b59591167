"""PNET's Hessian products, and its inner solve fused with them."""

import math

import numpy as np

from pnetbench.solver.core.compiling import compiled
from pnetbench.solver.core.conjugate_gradients import EXTRA_PASSES, residual_target
from pnetbench.solver.core.inner_passes import difference, move, turn
from pnetbench.solver.core.objective import Objective
from pnetbench.solver.core.result import Counts, Mask, Point, Vector
from pnetbench.solver.core.vectors import TINY, dot, only

PROBE_LENGTH_SQUARED = 1e-15


def times(objective: Objective, point: Point, free: Mask, p: Vector, q: Vector) -> float:
    """The user's, or PNET's: the change in g over a step of fixed length, bounds or no bounds."""
    if objective.has_hessian:
        q[:] = only(free, objective.hessian_times(point.x, p))
        return dot(p, q)
    x = np.empty(p.size)
    step = place_probe(point.x, p, dot(p, p), x)
    if not 0 < step < math.inf:
        return math.nan
    return difference(objective.probe(x), point.g, step, free, p, q)


def plain_solve(point: Point, free: Mask, objective: Objective, counts: Counts) -> Vector:
    """The bits of `inner_solve` with no preconditioner, at one compiled call a pass.

    The published method spends nearly all of its time here.
    """
    n, gradient = free.size, objective.probe
    work, probe = np.zeros((6, n)), np.empty(n)
    first, stop = _load(point.x, point.g, free, work)
    s, r = work[2], work[3]
    rho = dot(r, r)
    target = residual_target(rho, counts.nit)
    step = place_probe(point.x, r, rho, probe)
    if not 0 < step < math.inf:
        return only(free, -point.g)
    passes, empty = 0, np.empty
    while step and passes < n + EXTRA_PASSES:
        passes += 1
        probed = gradient(probe)
        probe = empty(n)  # The user may have kept the last one.
        rho, step = plain_pass(probed, step, rho, target, work, free, first, stop, probe)
    counts.nin += passes
    direction: Vector = (r if passes == 1 and rho < 0 else s).copy()
    return direction


@compiled
def _load(x: Vector, g: Vector, free: Mask, work: Vector) -> tuple[int, int]:
    """Fill the rows of `plain_pass` for a new solve, and find the span of free variables."""
    for i in range(x.size):
        work[0, i], work[1, i] = x[i], g[i]
        work[3, i] = work[4, i] = -g[i] if free[i] else 0.0
    first, stop = 0, x.size
    while first < stop and not free[first]:
        first += 1
    while first < stop and not free[stop - 1]:
        stop -= 1
    return first, stop


@compiled
def place_probe(x: Vector, p: Vector, pp: float, probe: Vector) -> float:
    """Put the probe a fixed distance along p, and return the multiple of p taken."""
    step = math.sqrt(PROBE_LENGTH_SQUARED / pp)
    for i in range(x.size):
        probe[i] = x[i] + step * p[i]
    return step


@compiled
def plain_pass(
    probed: Vector,
    step: float,
    rho: float,
    target: float,
    work: Vector,
    free: Mask,
    first: int,
    stop: int,
    probe: Vector,
) -> tuple[float, float]:
    """All that lies between two gradients when there is no preconditioner.

    `work` has the rows x, g, s, r, p and q; every free variable is in [first, stop).
    Returns r·r, or −1 where the curvature is not positive, and the next step, or 0 at the end.
    """
    g, s, r = work[1][first:stop], work[2][first:stop], work[3][first:stop]
    p, q = work[4][first:stop], work[5][first:stop]
    curvature = difference(probed[first:stop], g, step, free[first:stop], p, q)
    if not TINY < curvature < math.inf:
        return -1.0, 0.0
    rr = move(s, r, rho / curvature, p, q)
    if rr <= target:
        return rr, 0.0
    step = place_probe(work[0], work[4], turn(p, rr / rho, r), probe)
    return rr, step if step < math.inf else 0.0
