"""Truncated Newton directions, with a probe for each product with the Hessian."""

import math

import numpy as np

from pnetbench.solver.core.conjugate_gradients import Product, inner_solve
from pnetbench.solver.core.inner_passes import difference
from pnetbench.solver.core.options import Options
from pnetbench.solver.core.result import Counts, Findings, Mask, Point, Vector
from pnetbench.solver.core.vectors import dot, only
from pnetbench.solver.plus.measuring.probes import Probes
from pnetbench.solver.plus.measuring.scales import largest_share
from pnetbench.solver.plus.models.quasi_newton import KeptPairs, QuasiNewton


class OnlyProducts(QuasiNewton):
    """Gives PNET's directions: plain (MOS2 = 1), or preconditioned by the pairs (MOS2 = 2)."""

    def __init__(self, n: int, options: Options, counts: Counts) -> None:
        super().__init__(n, options.mf)
        self._counts, self._preconditioned = counts, options.mos2 == 2

    def direction(self, probes: Probes, point: Point, free: Mask) -> tuple[Probes, Vector]:
        inverse = self.inverse(free) if self._preconditioned else None
        product, counts = _product(probes, point, free), self._counts
        return probes, inner_solve(product, only(free, -point.g), inverse, counts.nit, counts)

    def resume(self, kept: object) -> None:
        if isinstance(kept, KeptPairs):
            super().resume(kept)

    reject = start_afresh = QuasiNewton.forget

    def findings(self) -> Findings:
        return Findings()


def _product(probes: Probes, point: Point, free: Mask) -> Product:
    def given(p: Vector, q: Vector) -> float:
        q[:] = only(free, probes.change(point, p))
        return dot(p, q)

    if probes.objective.has_hessian:
        return given
    # p can point either way, so beside a bound differences start from a little way in.
    box, room = probes.box, np.abs(probes.steps(point.x) * free)
    x = box.project(np.clip(point.x, box.lb + room, box.ub - room))
    g = point.g if np.array_equal(x, point.x) else probes.gradient_at(x.copy()).copy()

    def probed(p: Vector, q: Vector) -> float:
        if not 0 < (share := largest_share(only(room != 0, p), room)) < math.inf:
            return math.nan
        return difference(probes.gradient_at(box.project(x + p / share)), g, 1 / share, free, p, q)

    return probed
