"""The loops of one conjugate gradient pass."""

from pnetbench.solver.core.compiling import compiled
from pnetbench.solver.core.result import Mask, Vector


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
