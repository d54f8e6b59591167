"""How much further f could fall from a point, by a model that is made afresh from probes.

The method's own model cannot be asked: it is blind to the variables that it has not moved, and
those are the ones that a poor choice of units hides. A few variables get the whole Hessian. More
get its projection on two Krylov spaces, from the gradient and from a random vector.
"""

import math
from typing import NamedTuple

import numpy as np

from pnetbench.solver.core.result import Curvature, Mask, Point, Vector
from pnetbench.solver.core.vectors import dot, how_many, only
from pnetbench.solver.plus.account import Purpose
from pnetbench.solver.plus.dense import eigenpairs, product
from pnetbench.solver.plus.gauge import BALANCING_PASSES, ROUGH, Gauge

MOST_FOR_WHOLE = 20  # Free variables. The probes then cost about as much as a short run.
# A gradient that has met the tolerance needs only its scale checked, and the random space looks
# for a saddle. One that is lost in noise may hide slopes along the flattest directions.
GRADIENT_VECTORS, RANDOM_VECTORS, DEEP_VECTORS = 2, 4, 30
FEW_PROBES = GRADIENT_VECTORS + RANDOM_VECTORS + ROUGH
DEEP_DOUBLES = 2**23  # The most that a deep space may hold: 64 MiB.
SIMILAR_STEP = 0.9  # Steps that differ by less than this share are not worth new probes.
LEAST_ERROR = 1e-12  # Of the largest curvature: what rounding leaves of the eigenvalues.
CLEARLY_NEGATIVE = 1e-5  # Of the largest curvature. Beside a flat minimum some are barely so.


class Outlook(NamedTuple):
    remaining: float  # The decrease that the model promises.
    step: Vector  # To the model's minimum.
    bending_down: Vector | None = None  # A direction of negative curvature, if one was seen.
    curvature: Curvature | None = None  # If the whole Hessian was measured.


@np.errstate(all="ignore")
def outlook(gauge: Gauge, point: Point, free: Mask, deep: bool) -> Outlook:
    if not free.any():
        return Outlook(0.0, np.zeros(free.size))
    gauge.calibrate(point)
    buy, scales = gauge.account.buy, gauge.scales
    # Without a gradient, calls are dear, and a short run has shown that the problem is easy.
    most = max(gauge.account.spent / 2, FEW_PROBES) if gauge.differences else math.inf
    whole = how_many(free) <= min(most, MOST_FOR_WHOLE)
    if whole:
        found = buy(Purpose.CHECKING, 2 * how_many(free), lambda: _whole(gauge, point, free))
    else:
        depth = max(min(DEEP_VECTORS, DEEP_DOUBLES // free.size) if deep else 0, GRADIENT_VECTORS)
        price = depth + RANDOM_VECTORS
        found = buy(Purpose.CHECKING, price, lambda: _krylov(gauge, point, free, depth))
    if found is None or not np.isfinite(found[1]).all():
        return Outlook(math.inf, np.zeros(free.size))
    basis, matrix = found
    curvatures, axes = eigenpairs((matrix + matrix.T) / 2)
    largest = np.abs(curvatures).max()
    # A true Hessian is symmetric, so the rest shows the error of each curvature.
    skewed = product(axes, matrix.T - matrix)
    errors = np.sqrt([dot(row, row) for row in skewed]) + LEAST_ERROR * largest
    directions = product(axes, basis)
    slopes = product(directions, only(free, point.g))
    # Where no curvature can be told, f may go on falling for as far as x is large.
    reaches = np.array([1 / scales.move(point.x, direction) for direction in directions])
    lengths = np.where(np.abs(curvatures) > errors, np.abs(slopes / curvatures), reaches)
    if deep:  # Noise hides the small curvatures too, so they are taken to be as large as it allows.
        lengths = np.fmin(np.abs(slopes) / np.maximum(np.abs(curvatures), errors), reaches)
    negative = curvatures[0] < -max(errors[0], CLEARLY_NEGATIVE * largest)
    positive = (curvatures > errors) & whole
    changes = curvatures[:, None] * directions / np.square(scales.units)
    measured = Curvature(np.ones(free.size), None, directions[positive], changes[positive])
    return Outlook(
        dot(np.abs(slopes), lengths) / 2,
        product(-np.sign(slopes) * lengths, directions),
        directions[0] * reaches[0] if negative else None,
        measured if positive.any() else None,
    )


def _whole(gauge: Gauge, point: Point, free: Mask) -> tuple[Vector, Vector]:
    """The axes in balanced units, as rows, and the Hessian in those units."""
    probes, scales, chosen = gauge.probes, gauge.scales, np.flatnonzero(free)
    matrix, diagonal = np.empty((chosen.size, chosen.size)), np.zeros(free.size)
    steps = np.full(free.size, math.nan)
    for _ in range(BALANCING_PASSES):
        if not np.allclose(wanted := probes.steps(point.x), steps, rtol=SIMILAR_STEP, atol=0):
            steps = wanted
            for column, i in enumerate(chosen):
                dx = only(np.arange(free.size) == i, steps)
                matrix[:, column] = probes.change(point, dx)[chosen] / steps[i] if steps[i] else 0
        diagonal[chosen] = np.where(np.isfinite(matrix).all(axis=0), matrix.diagonal(), math.nan)
        gauge.take_curvatures(point, diagonal)
        if scales.settled:
            break
    units, basis = scales.units[chosen], np.zeros((chosen.size, free.size))
    basis[np.arange(chosen.size), chosen] = units
    return basis, matrix * units * units[:, None]


def _krylov(gauge: Gauge, point: Point, free: Mask, depth: int) -> tuple[Vector, Vector]:
    if not gauge.scales.settled:
        gauge.balance(point, free)
    probes, units = gauge.probes, only(free, gauge.scales.units)
    vectors: list[Vector] = []
    products: list[Vector] = []
    random = only(free, probes.random.uniform(-1, 1, free.size))
    for v, count in ((units * point.g, depth), (random, RANDOM_VECTORS)):
        for _ in range(count):
            if (unit := _orthonormal(v, vectors)) is None:
                break
            v = units * probes.product(point, free, units * unit)
            vectors.append(unit)
            products.append(v)
    return np.array(vectors) * units, np.array([[dot(u, v) for v in products] for u in vectors])


def _orthonormal(v: Vector, others: list[Vector]) -> Vector | None:
    """None if v lies in the span of the others."""
    v = v / np.abs(v).max()
    for other in others * 2:
        v = v - dot(v, other) * other
    length = math.sqrt(dot(v, v))
    return v / length if length > 1e-6 else None
