"""The models that store no matrix."""

from pnetbench.solver.core.conjugate_gradients import InnerSolve
from pnetbench.solver.core.hessian import Hessian
from pnetbench.solver.core.result import Counts, Curvature, Mask, Point, Vector
from pnetbench.solver.core.vectors import only
from pnetbench.solver.plus.models.quasi_newton import QuasiNewton

# Plain conjugate gradients are slow if one solve needs more passes, or the run more iterations.
QUICK_PASSES = 8
QUICK_ITERATIONS = 25


class ProductsModel:
    """Plain truncated Newton steps, for as long as they are cheap.

    Far from a minimum they follow the slope, where a full Newton step may leap to another one.
    Without them the suites take an eighth fewer gradients, but four runs end in worse minima.
    """

    name = "products"

    def __init__(self, hessian: Hessian, counts: Counts) -> None:
        self._hessian, self._counts = hessian, counts

    def direction(self, point: Point, free: Mask) -> Vector | None:
        if self._counts.nit >= QUICK_ITERATIONS:
            return None
        solve = InnerSolve(point, free, self._hessian, self._counts, None, loose=True)
        return solve.s if solve.advance(QUICK_PASSES) else None

    def remember(self, old: Point, new: Point, free: Mask) -> None:
        pass

    def curvature(self, free: Mask) -> Curvature | None:
        return None


class PairsModel(QuasiNewton):
    """Limited-memory BFGS: its own steps, or for `pnet` the preconditioner of an inner solve."""

    name = "pairs"

    def __init__(
        self, hessian: Hessian, counts: Counts, memory: int | None, own_steps: bool
    ) -> None:
        super().__init__(memory)
        self._hessian, self._counts, self._own_steps = hessian, counts, own_steps

    def direction(self, point: Point, free: Mask) -> Vector:
        inverse = self.inverse(free)
        if self._own_steps:
            downhill = only(free, -point.g)
            return inverse(downhill) if inverse else downhill
        solve = InnerSolve(point, free, self._hessian, self._counts, inverse, loose=True)
        solve.advance()
        return solve.s
