"""The test for success: what is measured, what is allowed, and a look for a lower point."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from pnetbench.solver.core.result import Curvature, Point
from pnetbench.solver.core.vectors import how_many
from pnetbench.solver.plus.measuring.probes import Probes
from pnetbench.solver.plus.measuring.sizes import balanced, with_curvatures, without_sizes
from pnetbench.solver.plus.projection import can_move_downhill, projected_gradient
from pnetbench.solver.plus.stopping.prediction import Prediction, is_whole, predict
from pnetbench.solver.plus.stopping.rule import Allowance, Situation, allowance, holds
from pnetbench.solver.plus.stopping.stand_in import confirmed
from pnetbench.solver.plus.stopping.trials import (
    flat_direction,
    lower_point,
    steps_that_fall,
    trial_steps,
)
from pnetbench.solver.sparse.interface import NEARBY


class Judgement(NamedTuple):
    prediction: Prediction
    allowance: Allowance
    lower: Point | None  # A point beside x that is lower by more than was allowed.
    probes: Probes  # With the units that the test has shown.

    @property
    def success(self) -> bool:
        return holds(self.prediction.measures, self.allowance.tau) and self.lower is None


@np.errstate(all="ignore")
def judge(
    probes: Probes, point: Point, at: Situation, xmax: float, earlier: Curvature | None = None
) -> Judgement:
    """Apply the test for success at a point, and return all that it found.

    `earlier` is the Hessian from the test of the run that this one continues.
    """
    scales, g = probes.scales, projected_gradient(probes.box, point)
    # At a saddle on a bound, the slope that holds a variable there is no more than an error.
    faint = NEARBY * scales.variation(point.f) / point.x.size
    free = can_move_downhill(probes.box, point, faint / scales.sizes(point.x))
    if earlier and (known := confirmed(earlier, probes, point, g, free, at)):
        # Trials catch a curvature that is an artefact of its chord, and this one was seen twice.
        return Judgement(known, allowance(at, known.measures), None, probes)
    if scales.borrowed:  # They could keep the test from seeing far enough.
        return judge(without_sizes(probes), point, at, xmax)
    if not (is_whole(how_many(free), at) or scales.settled):
        probes = balanced(probes, point, free)
    prediction = predict(probes, point, g, free, at)
    if prediction.diagonal is not None:
        probes = with_curvatures(probes, point, prediction.diagonal)
    allowed = allowance(at, prediction.measures)
    trials = trial_steps(prediction, g, allowed.tau, point.x - scales.start if at.stalled else None)
    flat = flat_direction(prediction, g, at, allowed.tau)
    if flat is not None and holds(prediction.measures, allowed.tau):
        trials = chain(trials, steps_that_fall(probes, point, flat, allowed.tau, xmax))
    lower = lower_point(probes, point, trials, allowed.tau, xmax)
    return Judgement(prediction, allowed, lower, probes)
