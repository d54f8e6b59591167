"""The models that store no matrix."""

from pnetbench.solver.core.conjugate_gradients import InnerSolve
from pnetbench.solver.core.hessian import Hessian
from pnetbench.solver.core.result import Counts, Mask, Point, Vector
from pnetbench.solver.core.vectors import only
from pnetbench.solver.plus.models.quasi_newton import QuasiNewton

# Plain conjugate gradients are slow if one solve needs more passes, or the run more iterations.
QUICK_PASSES = 8
QUICK_ITERATIONS = 25
# A run that needs more quasi-Newton steps is ill-conditioned enough to repay inner solves.
MOST_QUASI_NEWTON_STEPS = 1500


class ProductsModel:
    """Plain truncated Newton steps, for as long as they are cheap.

    Far from a minimum they follow the slope, where a full Newton step may leap to another one.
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

    def forget(self) -> None:
        pass


class PairsModel(QuasiNewton):
    """Limited-memory BFGS: its own steps, and after many of them a preconditioner."""

    name = "pairs"

    def __init__(self, hessian: Hessian, counts: Counts, memory: int, own_steps: bool) -> None:
        super().__init__(memory)
        self._hessian, self._counts = hessian, counts
        self._own_steps_left = MOST_QUASI_NEWTON_STEPS if own_steps else 0

    def direction(self, point: Point, free: Mask) -> Vector:
        inverse = self.inverse(free)
        if self._own_steps_left:
            self._own_steps_left -= 1
            downhill = only(free, -point.g)
            return inverse(downhill) if inverse else downhill
        solve = InnerSolve(point, free, self._hessian, self._counts, inverse, loose=True)
        solve.advance()
        return solve.s
