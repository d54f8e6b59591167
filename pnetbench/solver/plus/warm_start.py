"""What a run has learned, kept in its result for a later run to start from."""

from typing import NamedTuple

from pnetbench.solver.core.result import Curvature, Vector
from pnetbench.solver.plus.measuring.scales import Scales
from pnetbench.solver.plus.models.matrix import KeptMatrix
from pnetbench.solver.plus.models.quasi_newton import KeptPairs


class Learned(NamedTuple):
    scales: Scales | None = None
    model: KeptPairs | KeptMatrix | None = None
    tested: Curvature | None = None  # The latest whole Hessian that a test for success measured.

    def updated(
        self, scales: Scales, model: KeptPairs | KeptMatrix | None, tested: Curvature | None
    ) -> "Learned":
        """A Hessian that has just been tested is a better model than any but a sparse one.

        A warm run's own pairs go on top of it, since the next run of a sequence goes the same way.
        """
        if tested and not _is_sparse(model):
            model = KeptPairs.of(tested, then=self._new_pairs(model))
        return Learned(scales, model, tested or self.tested)

    def _new_pairs(self, model: KeptPairs | KeptMatrix | None) -> Vector | None:
        if isinstance(model, KeptPairs) and isinstance(self.model, KeptPairs):
            return model.ring[model.order[self.model.order.size :]]
        return None


def _is_sparse(model: KeptPairs | KeptMatrix | None) -> bool:
    return isinstance(model, KeptMatrix) and model.pattern.entries < model.pattern.n**2
