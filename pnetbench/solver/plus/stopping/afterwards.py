"""Measuring the Hessian at an answer after the run, for a user who asks for its inverse."""

from collections.abc import Callable

from pnetbench.solver.core.objective import Budget
from pnetbench.solver.core.result import Curvature, Point
from pnetbench.solver.core.vectors import LAST_BITS, how_many
from pnetbench.solver.plus.measuring.probes import Probes
from pnetbench.solver.plus.projection import can_move_downhill, projected_gradient
from pnetbench.solver.plus.stopping.prediction import MOST_CHORDS, predict
from pnetbench.solver.plus.stopping.rule import Situation


def later_measurement(probes: Probes, point: Point) -> Callable[[], Curvature | None] | None:
    """Return a function that measures the Hessian at the answer, or None if none is needed.

    Without a gradient, the test for success may have saved those calls.
    """
    if not probes.gradients.are_ours:
        return None
    free, noise = can_move_downhill(probes.box, point), probes.scales.noise(point.f)

    def measure() -> Curvature | None:
        """Return the Hessian, or None if f has become another function. The last call is at x."""
        probes.objective.budget = Budget()
        if not abs(probes.objective.value(point.x) - point.f) <= LAST_BITS * noise:
            return None
        at = Situation(point.f, probes.scales.decrease, noise)
        found = predict(probes, point, projected_gradient(probes.box, point), free, at)
        probes.gradients.revisit(point.x)
        return found.curvature

    return measure if how_many(free) <= MOST_CHORDS else None
