"""What a run has learned, kept in its result for a later run to start from."""

from typing import NamedTuple

import numpy as np

from pnetbench.solver.core.result import Curvature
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
        """Return what is known after another run.

        A Hessian that has just been tested is a better model than any but a sparse one. A warm
        run's own pairs go on top of it, since the next run of a sequence goes the same way.
        """
        is_sparse = isinstance(model, KeptMatrix) and model.pattern.entries < model.pattern.n**2
        if tested and not is_sparse:
            ring, diagonal = np.stack([tested.steps, tested.changes], axis=1), 1 / tested.diagonal
            if isinstance(model, KeptPairs) and isinstance(self.model, KeptPairs):
                ring = np.concatenate([ring, model.ring[model.order[self.model.order.size :]]])
            model = KeptPairs(ring, np.arange(len(ring)), diagonal, diagonal)
        return Learned(scales, model, tested or self.tested)
