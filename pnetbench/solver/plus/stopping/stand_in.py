"""Letting the Hessian of an earlier run's test stand in for a new one, if a few chords confirm it.

In coordinates that make the earlier Hessian the identity, let the true one be I + E. Along a flat
direction or a saddle, E is at least 1. The first chord is random, and each further one follows the
last one's error, as in the power method. The product of the errors then bounds the part of the
first chord along any such direction, and a random chord is most unlikely to have so little.
"""

import math
from functools import reduce

import numpy as np

from pnetbench.solver.core.result import Curvature, Mask, Point, Vector
from pnetbench.solver.core.vectors import dot, how_many, quotient
from pnetbench.solver.plus.account import Purpose
from pnetbench.solver.plus.dense import product
from pnetbench.solver.plus.measuring.probes import Probes, random_direction
from pnetbench.solver.plus.stopping.chords import TRIES, Chord, Chords
from pnetbench.solver.plus.stopping.prediction import Prediction
from pnetbench.solver.plus.stopping.rule import Situation

MOST_ERROR = 0.2  # Of a curvature. Standard errors are then off by a tenth.
# The chance of missing a saddle, if there is one and no step has shown it, that is accepted after
# each chord. Less would make sequences of solves half as dear again as L-BFGS-B's. One chord has
# not yet turned anywhere, so it gets little, and after three a new Hessian soon repays its price.
RISKS = (1e-4, 3e-3, 3e-3)


@np.errstate(all="ignore")
def confirmed(
    earlier: Curvature, probes: Probes, point: Point, g: Vector, free: Mask, at: Situation
) -> Prediction | None:
    """Return a prediction from the earlier Hessian, or None if the chords do not confirm it.

    That Hessian must be positive over just the variables that are now free.
    """
    count = len(earlier.steps)
    if count != how_many(free) or not np.array_equal(earlier.steps.any(axis=0), free):
        return None
    roots = np.sqrt([[dot(s, y)] for s, y in zip(earlier.steps, earlier.changes, strict=True)])
    earlier = earlier._replace(steps=earlier.steps / roots, changes=earlier.changes / roots)
    axes = earlier.steps
    chords = Chords(probes, point, at, count)

    def confirm() -> list[Chord] | None:
        found, mix, risk = [], random_direction(probes.random, count), math.sqrt(count)
        for accepted in RISKS:
            found.append(chord := chords.along(direction := product(mix, axes)))
            multiple = quotient(dot(chord.step, direction), dot(direction, direction))
            error = product(axes, chord.change) / multiple - mix
            if not (share := math.sqrt(dot(error, error) / dot(mix, mix))) <= MOST_ERROR:
                return None
            if (risk := risk * share) <= accepted:
                return found
            mix = error / np.abs(error).max()
        return None

    if not (found := probes.account.buy(Purpose.CHECKING, len(RISKS) * TRIES, confirm)):
        return None
    slopes = product(axes, g)
    measures = chords.measures(found, dot(slopes, slopes) / 2 / (1 - MOST_ERROR))
    corrected = reduce(_corrected, found, earlier)
    return Prediction(measures, -product(slopes, axes), chords.sizes, curvature=corrected)


def _corrected(hessian: Curvature, chord: Chord) -> Curvature:
    """Return the Hessian updated by a chord, so that it follows f from run to run.

    This is BFGS's update in product form, which keeps the steps conjugate, each with a curvature of
    1.
    """
    d, y, curvature = chord.step, chord.change, 2 * chord.rise
    along, slopes = product(hessian.changes, d), product(hessian.steps, y)
    length = math.sqrt(dot(along, along))
    root = length * math.sqrt(curvature)
    steps = hessian.steps + np.outer(along / root - slopes / curvature, d)
    expected = product(along, hessian.changes)
    changes = hessian.changes + np.outer(along, y / root - expected / (length * length))
    return hessian._replace(steps=steps, changes=changes)
