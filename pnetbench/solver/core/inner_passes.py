"""The loops of one conjugate gradient pass, separately and fused into one call.

They share a file because numba's cache does not notice edits to a callee in another one.
"""

import math

from pnetbench.solver.core.result import Mask, Vector
from pnetbench.solver.core.vectors import TINY, compiled

PROBE_LENGTH_SQUARED = 1e-15


@compiled
def place_probe(x: Vector, p: Vector, pp: float, probe: Vector) -> float:
    """Put the probe a fixed distance along p, and return the multiple of p taken."""
    step = math.sqrt(PROBE_LENGTH_SQUARED / pp)
    for i in range(x.size):
        probe[i] = x[i] + step * p[i]
    return step


@compiled
def difference(
    ahead: Vector, behind: Vector, step: float, free: Mask, p: Vector, q: Vector
) -> float:
    """q = (ahead − behind)/step on the free variables; returns p·q."""
    scale, pq = 1 / step, 0.0
    for i in range(p.size):
        change = (ahead[i] - behind[i]) * scale
        q[i] = change if free[i] else 0.0
        pq += p[i] * q[i]
    return pq


@compiled
def move(s: Vector, r: Vector, alpha: float, p: Vector, q: Vector) -> float:
    """Go along p, and return the new r·r."""
    rr = 0.0
    for i in range(s.size):
        s[i] += alpha * p[i]
        r[i] -= alpha * q[i]
        rr += r[i] * r[i]
    return rr


@compiled
def turn(p: Vector, beta: float, z: Vector) -> float:
    """Make the next conjugate direction, and return its p·p."""
    pp = 0.0
    for i in range(p.size):
        p[i] = z[i] + beta * p[i]
        pp += p[i] * p[i]
    return pp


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
