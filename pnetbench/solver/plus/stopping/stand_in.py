"""Letting the Hessian of an earlier run's test stand in for a new one, if two chords confirm it.

In coordinates that make the earlier Hessian the identity, let the true one be I + E. The first
chord is random, and the second follows the first one's error. That is a step of the power method,
which turns towards wherever the two differ most, also if that is a single direction among many.
"""

import math

import numpy as np

from pnetbench.solver.core.result import Curvature, Mask, Point, Vector
from pnetbench.solver.core.vectors import dot, how_many, quotient
from pnetbench.solver.plus.account import Purpose
from pnetbench.solver.plus.dense import product
from pnetbench.solver.plus.measuring.probes import Probes
from pnetbench.solver.plus.stopping.chords import TRIES, Chord, Chords
from pnetbench.solver.plus.stopping.prediction import Prediction, measures_of
from pnetbench.solver.plus.stopping.rule import Situation, allowance

CHORDS = 2
# Of a curvature. A flat direction or a saddle is off by 1 or more.
MOST_ERROR = 0.2


def can_stand_in(earlier: Curvature, free: Mask) -> bool:
    """It must be positive over just these variables, and dearer to measure than to confirm."""
    is_whole = len(earlier.steps) == how_many(free) > CHORDS
    return is_whole and np.array_equal(earlier.steps.any(axis=0), free)


@np.errstate(all="ignore")
def confirmed(
    earlier: Curvature, probes: Probes, point: Point, g: Vector, at: Situation
) -> Prediction | None:
    count = len(earlier.steps)
    curvatures = [dot(s, y) for s, y in zip(earlier.steps, earlier.changes, strict=True)]
    axes = earlier.steps / np.sqrt(curvatures)[:, None]
    chords = Chords(probes, point, allowance(at).tau, count)

    def confirm() -> list[Chord] | None:
        found, mix = [], probes.random.uniform(0.5, 1, count) * probes.random.choice([-1, 1], count)
        for _ in range(CHORDS):
            found.append(chord := chords.along(direction := product(mix, axes)))
            multiple = quotient(dot(chord.step, direction), dot(direction, direction))
            error = product(axes, chord.change) / multiple - mix
            if not math.sqrt(dot(error, error) / dot(mix, mix)) <= MOST_ERROR:
                return None
            mix = error / np.abs(error).max() if error.any() else mix
        return found

    if not (found := probes.account.buy(Purpose.CHECKING, CHORDS * TRIES, confirm)):
        return None
    slopes = product(axes, g)
    measures = measures_of(found, point.x, count, dot(slopes, slopes) / 2 / (1 - MOST_ERROR))
    return Prediction(measures, -product(slopes, axes), chords.sizes, curvature=earlier)
