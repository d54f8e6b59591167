"""Measuring the noise in f and g, as in Moré and Wild's ECnoise.

Along evenly spaced points, the differences of a smooth function shrink from one order to the
next, and those of noise grow at a known rate. The constants without a reason are theirs.
"""

import math
from typing import NamedTuple

import numpy as np

from pnetbench.solver.core.result import Point, Vector
from pnetbench.solver.core.vectors import EPSILON, dot, share_of
from pnetbench.solver.plus.measuring.probes import (
    LONGEST,
    Probes,
    random_direction,
    seeded_generator,
)
from pnetbench.solver.plus.measuring.scales import NEAR

POINTS, FIRST_SPACING, AGREEMENT = 8, 1e-6, 4
RESPACING, MOST_SCANS = 30, 4  # Enough to get from the first spacing to the longest.
SCAN_PRICE = 2 * POINTS  # The first spacing is often wrong.
CLEARANCE = 1e-4  # The scan starts this far off, clear of any kink that the run has come to.
NEAREST = 1e-9  # From this offset any change is allowed, since f may be zero.
NOISY = 1e4  # Last bits of f. Below that, as in any long sum, exact gradients still guide a run.
SMOOTH = 0.01  # The share by which a change in f may differ from what g predicts.
PART = 1000  # Variables at a time. Differences of whole gradients would take 15 more vectors.


class NoiseLevels(NamedTuple):
    f: float
    g: Vector
    usual_change: Vector  # Of g from point to point, noise included.
    spacing: float


@np.errstate(all="ignore")
def measure_noise(probes: Probes, point: Point) -> NoiseLevels:
    """Return the noise in f and g beside a point. All is zero if no spacing shows any.

    Noise may have made the learned sizes far too small, so the safe ones are tried too.
    """
    sizes, safe = probes.scales.modest_sizes(point.x), probes.scales.safe_sizes(point.x)
    noise = _measure_along(probes, point, sizes)
    if noise.f or (sizes >= safe).all():
        return noise
    return _measure_along(probes, point, safe)


def _measure_along(probes: Probes, point: Point, sizes: Vector) -> NoiseLevels:
    """Scan in a direction of these sizes, with wider or finer spacings until the noise shows."""
    direction, spacing, offset = _inward(probes, point.x, sizes), FIRST_SPACING, CLEARANCE
    for _ in range(MOST_SCANS):
        shares = [offset + k * spacing for k in range(POINTS)]
        values, gradients = _scan(probes, point.x, direction, shares)
        if np.isfinite(values).all() and share_of(np.diff(values) == 0) >= 0.5:
            if spacing * RESPACING > LONGEST:
                break
            spacing *= RESPACING
            continue
        finer = spacing / RESPACING**2
        if np.isfinite(gradients).all() and (order := _order_of_noise(values)):
            level = float(_level(values, order))
            # Where f is much larger, so is its noise.
            most = min(NEAR * probes.scales.variation(point.f), max(abs(point.f), NOISY * level))
            is_near = offset <= NEAREST or np.abs(values - point.f).max() <= most
            start = Point(probes.box.project(point.x + offset * direction), values[0], gradients[0])
            if is_near and not _only_bends(probes, start, finer * direction, level):
                parts = np.array_split(gradients, 1 + point.x.size // PART, axis=1)
                noise, usual = np.hstack([_noise_and_change(part, order) for part in parts])
                return NoiseLevels(level, noise, usual, spacing)
        spacing, offset = finer, offset / RESPACING**2
    return NoiseLevels(0.0, np.zeros(point.x.size), np.zeros(point.x.size), spacing)


def _only_bends(probes: Probes, start: Point, short: Vector, level: float) -> bool:
    """Return whether what a scan took for noise of this level is only sharp bends in f.

    Narrow wells, or jumps in the Hessian, look like noise in a scan. But over a far shorter step,
    f still follows g. Taken for noise, they would end a slow run as acceptable.
    """
    if probes.gradients.are_ours or level <= NOISY * EPSILON * abs(start.f):
        return False
    end = probes.point_at(start.x + short)
    predicted = dot(start.g + end.g, end.x - start.x) / 2
    return abs(end.f - start.f - predicted) < SMOOTH * abs(predicted)


def _noise_and_change(gradients: Vector, order: int) -> Vector:
    noise = np.minimum(_level(gradients, order), _level(gradients, POINTS - 3))
    return np.array([noise, np.median(np.abs(np.diff(gradients, axis=0)), axis=0)])


def _inward(probes: Probes, x: Vector, sizes: Vector) -> Vector:
    """Return a random direction of about the variables' sizes, with room for the widest scan."""
    widest = 2 * POINTS * LONGEST
    direction = sizes * random_direction(seeded_generator(), x.size)
    return probes.inside(x, widest * direction) / widest


def _scan(
    probes: Probes, origin: Vector, direction: Vector, shares: list[float]
) -> tuple[Vector, Vector]:
    values, gradients = np.full(POINTS, math.nan), np.zeros((POINTS, origin.size))
    for k, share in enumerate(shares):
        x = probes.box.project(origin + share * direction)
        if probes.gradients.are_ours:
            values[k] = probes.objective.value(x)
        else:
            _, values[k], gradients[k], _ = probes.point_at(x)
        if not math.isfinite(values[k]):
            break
    return values, gradients


def _level(samples: Vector, order: int) -> Vector:
    """Return the noise that would explain the differences of this order."""
    squares = np.square(np.diff(samples, order, axis=0))
    return np.asarray(np.sqrt(sum(squares) / len(squares) / math.comb(2 * order, order)))


def _order_of_noise(values: Vector) -> int | None:
    """Return the first order whose differences are noise alone, or None."""
    for order in range(1, POINTS - 2):
        levels = [float(_level(values, k)) for k in range(order, order + 3)]
        if max(levels) <= AGREEMENT * min(levels):
            return order
    return None
