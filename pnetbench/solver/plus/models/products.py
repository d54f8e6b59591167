"""Truncated Newton directions, with a probe for each product with the Hessian."""

import math
from functools import cached_property

import numpy as np

from pnetbench.solver.core.compiling import compiled
from pnetbench.solver.core.conjugate_gradients import InnerSolve
from pnetbench.solver.core.inner_passes import difference
from pnetbench.solver.core.result import Counts, Findings, Mask, Point, Vector
from pnetbench.solver.core.vectors import dot, only
from pnetbench.solver.plus.measuring.probes import Probes
from pnetbench.solver.plus.models.quasi_newton import QuasiNewton

# Plain conjugate gradients are slow if one solve needs more passes, or the run more iterations.
QUICK_PASSES, QUICK_ITERATIONS = 8, 25


def quick_direction(probes: Probes, point: Point, free: Mask, counts: Counts) -> Vector | None:
    """A plain truncated Newton step, for as long as those are cheap.

    Far from a minimum they follow the slope, where a full Newton step may leap to another one.
    """
    if counts.nit >= QUICK_ITERATIONS:
        return None
    solve = InnerSolve(point, free, _Products(probes, point, free).times, counts, None, loose=True)
    return solve.s if solve.advance(QUICK_PASSES) else None


class OnlyProducts(QuasiNewton):
    """PNET's directions: plain (MOS2 = 1), or preconditioned by the pairs (MOS2 = 2)."""

    def __init__(self, counts: Counts, memory: int | None, preconditioned: bool) -> None:
        super().__init__(memory)
        self._counts, self._preconditioned = counts, preconditioned

    def direction(self, probes: Probes, point: Point, free: Mask) -> tuple[Probes, Vector]:
        inverse = self.inverse(free) if self._preconditioned else None
        solve = InnerSolve(point, free, _Products(probes, point, free).times, self._counts, inverse)
        solve.advance()
        return probes, solve.s

    def start_afresh(self) -> None:
        self.forget()

    def findings(self) -> Findings:
        return Findings()


class _Products:
    def __init__(self, probes: Probes, point: Point, free: Mask) -> None:
        self._probes, self._point, self._free = probes, point, free

    def times(self, p: Vector, q: Vector) -> float:
        probes, x = self._probes, np.empty(p.size)
        if probes.objective.has_hessian:
            q[:] = only(self._free, probes.change(self._point, p))
            return dot(p, q)
        start, g, room = self._base
        step = _place_probe(start, p, room, *probes.box, x)
        if not 0 < step < math.inf:
            return math.nan
        return difference(probes.gradient_at(x), g, step, self._free, p, q)

    @cached_property
    def _base(self) -> tuple[Vector, Vector, Vector]:
        """p can point either way, so beside a bound differences start from a little way in."""
        probes, point, box = self._probes, self._point, self._probes.box
        room = np.abs(probes.steps(point.x) * self._free)
        x = box.project(np.clip(point.x, box.lb + room, box.ub - room))
        g = point.g if np.array_equal(x, point.x) else probes.gradient_at(x.copy()).copy()
        return x, g, room


@compiled
def _place_probe(
    x: Vector, p: Vector, room: Vector, lower: Vector, upper: Vector, probe: Vector
) -> float:
    """Go along p until the first variable has used its room; returns the multiple of p."""
    step = math.inf
    for i in range(x.size):
        if room[i] != 0 and abs(p[i]) * step > room[i]:
            step = room[i] / abs(p[i])
    for i in range(x.size):
        probe[i] = min(max(x[i] + step * p[i], lower[i]), upper[i])
    return step
