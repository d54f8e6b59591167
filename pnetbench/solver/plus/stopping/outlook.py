"""How much further f could fall from a point, by a model that is made afresh from probes.

The method's own model cannot be asked: it is blind to the variables that it has not moved, and
those are the ones that a poor choice of units hides. A few variables get the whole Hessian. More
get its projection on two Krylov spaces, from the gradient and from a random vector.
"""

import math
from typing import NamedTuple

import numpy as np

from pnetbench.solver.core.result import Mask, Point, Vector
from pnetbench.solver.core.vectors import dot, how_many, only
from pnetbench.solver.plus.balancing import MOST_PASSES, balance
from pnetbench.solver.plus.dense import eigenpairs, product
from pnetbench.solver.plus.probes import Probes

MOST_FOR_WHOLE = 20  # Free variables.
GRADIENT_VECTORS, RANDOM_VECTORS = 2, 4
SIMILAR_STEP = 0.9  # Steps that differ by less than this share are not worth new probes.
LEAST_ERROR = 1e-12  # Of the largest curvature.
CLEARLY_NEGATIVE = 1e-5  # Of the largest curvature. Beside a flat minimum some are barely so.


class Outlook(NamedTuple):
    remaining: float  # The decrease that the model promises.
    step: Vector  # To the model's minimum.
    bending_down: Vector | None  # A direction of negative curvature, if one was seen.
    secants: tuple[Vector, Vector] | None = None  # Conjugate steps and their changes in g, as rows.


@np.errstate(all="ignore")
def outlook(probes: Probes, point: Point, free: Mask) -> Outlook:
    if not free.any():
        return Outlook(0.0, np.zeros(free.size), None)
    projection = _whole if how_many(free) <= MOST_FOR_WHOLE else _on_krylov_spaces
    basis, matrix = projection(probes, point, free)
    if not np.isfinite(matrix).all():
        return Outlook(math.inf, np.zeros(free.size), None)
    curvatures, axes = eigenpairs((matrix + matrix.T) / 2)
    largest = np.abs(curvatures).max()
    # A true Hessian is symmetric, so the rest shows the error of each curvature.
    skewed = product(axes, matrix.T - matrix)
    errors = np.sqrt([dot(row, row) for row in skewed]) + LEAST_ERROR * largest
    directions = product(axes, basis)
    slopes = product(directions, only(free, point.g))
    # Where no curvature can be told, f may go on falling for as far as x is large.
    reaches = np.array([1 / probes.scales.move(point.x, direction) for direction in directions])
    lengths = np.where(np.abs(curvatures) > errors, np.abs(slopes / curvatures), reaches)
    negative = curvatures[0] < -max(errors[0], CLEARLY_NEGATIVE * largest)
    positive = (curvatures > errors) & (projection is _whole)
    changes = curvatures[:, None] * directions / probes.scales.units**2
    return Outlook(
        dot(np.abs(slopes), lengths) / 2,
        product(-np.sign(slopes) * lengths, directions),
        directions[0] * reaches[0] if negative else None,
        (directions[positive], changes[positive]) if positive.any() else None,
    )


def _whole(probes: Probes, point: Point, free: Mask) -> tuple[Vector, Vector]:
    """The axes in balanced units, as rows, and the Hessian in those units."""
    scales, chosen = probes.scales, np.flatnonzero(free)
    matrix, diagonal = np.empty((chosen.size, chosen.size)), np.zeros(free.size)
    steps = np.full(free.size, math.nan)
    for _ in range(MOST_PASSES):
        if not np.allclose(wanted := probes.steps(point.x), steps, rtol=SIMILAR_STEP, atol=0):
            steps = wanted
            for column, i in enumerate(chosen):
                dx = only(np.arange(free.size) == i, steps)
                matrix[:, column] = probes.change(point, dx)[chosen] / steps[i] if steps[i] else 0
        diagonal[chosen] = np.where(np.isfinite(matrix).all(axis=0), matrix.diagonal(), math.nan)
        scales.learn_curvatures(point, diagonal)
        if scales.settled:
            break
    units, basis = scales.units[chosen], np.zeros((chosen.size, free.size))
    basis[np.arange(chosen.size), chosen] = units
    return basis, matrix * units * units[:, None]


def _on_krylov_spaces(probes: Probes, point: Point, free: Mask) -> tuple[Vector, Vector]:
    if not probes.scales.settled:
        balance(probes, point, free)
    units = only(free, probes.scales.units)
    vectors: list[Vector] = []
    products: list[Vector] = []
    random = only(free, probes.random.uniform(-1, 1, free.size))
    for v, count in ((units * point.g, GRADIENT_VECTORS), (random, RANDOM_VECTORS)):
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
