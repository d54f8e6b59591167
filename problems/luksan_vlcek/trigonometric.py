"""Problems 8, 9, 10 and 16: sums of sines and cosines.

In 8, 9 and 10, variable j has six slots for neighbours: j−2 to j+2, then a partner half
the vector away. Indices start at 0 here and at 1 in the formulas, hence the added ones.
"""

from math import cos, sin

import numpy as np

from luksan_vlcek._compile import compiled
from luksan_vlcek.starts import Vector

SLOTS = 6
PARTNER = 5


@compiled
def _neighbour(j: int, slot: int, n: int) -> int:
    """The neighbour of j in a slot, negative where there is none."""
    if slot == PARTNER:
        return j + n // 2 if j < n // 2 else j - n // 2
    return j - 2 + slot if j - 2 + slot < n else -1


@compiled
def _alpha(i: int, j: int) -> int:
    return 5 * (1 + (i + 1) % 5 + (j + 1) % 5)


@compiled
def _beta(i: int, j: int) -> float:
    return (i + j + 2) / 10


@compiled
def _sines_and_cosines(x: Vector) -> tuple[Vector, Vector]:
    sines, cosines = np.empty(x.size), np.empty(x.size)
    for i in range(x.size):
        sines[i], cosines[i] = sin(x[i]), cos(x[i])
    return sines, cosines


@compiled
def _neighbour_sum(sines: Vector, cosines: Vector, j: int) -> float:
    total = 0.0
    for slot in range(SLOTS):
        i = _neighbour(j, slot, sines.size)
        if i >= 0:
            total = total + _alpha(i, j) * sines[i] + _beta(i, j) * cosines[i]
    return total


@compiled
def _add_sum_gradient(sines: Vector, cosines: Vector, j: int, weight: float, g: Vector) -> None:
    for slot in range(SLOTS):
        i = _neighbour(j, slot, g.size)
        if i >= 0:
            g[i] += weight * (_alpha(i, j) * cosines[i] - _beta(i, j) * sines[i])


@compiled
def nazareth_value(x: Vector) -> float:
    f, n = 0.0, x.size
    sines, cosines = _sines_and_cosines(x)
    for j in range(n):
        r = (n + j + 1) - _neighbour_sum(sines, cosines, j)
        f += r * r / n
    return f


@compiled
def nazareth_gradient(x: Vector, g: Vector) -> None:
    n = x.size
    sines, cosines = _sines_and_cosines(x)
    for j in range(n):
        r = (n + j + 1) - _neighbour_sum(sines, cosines, j)
        _add_sum_gradient(sines, cosines, j, -(2 * r / n), g)


@compiled
def another_value(x: Vector) -> float:
    f, n = 0.0, x.size
    sines, cosines = _sines_and_cosines(x)
    for j in range(n):
        f += (_neighbour_sum(sines, cosines, j) + (j + 1) * (1 - cosines[j])) / n
    return f


@compiled
def another_gradient(x: Vector, g: Vector) -> None:
    n = x.size
    sines, cosines = _sines_and_cosines(x)
    for j in range(n):
        _add_sum_gradient(sines, cosines, j, 1 / n, g)
        g[j] += (1 / n) * (j + 1) * sines[j]


def toint_table(n: int) -> Vector:
    """The coefficients c."""
    return 1 + np.arange(1, n + 1, dtype=np.float64) / 10


@compiled
def _toint_terms(x: Vector, c: Vector, slopes: bool) -> Vector:
    """α·sin θ, or with `slopes` α·cos(θ)/n, for each variable and slot; 0 in empty slots.

    θ is symmetric to the bit, so a term that an earlier variable has is copied from it.
    """
    n = x.size
    terms = np.empty((n, SLOTS))
    for j in range(n):
        for slot in range(SLOTS):
            i = _neighbour(j, slot, n)
            mirror = PARTNER if slot == PARTNER else 4 - slot
            if i < 0:
                terms[j, slot] = 0.0
            elif i < j and _neighbour(i, mirror, n) == j:
                terms[j, slot] = terms[i, mirror]
            else:
                theta = c[j] * x[j] + c[i] * x[i] + _beta(i, j)
                alpha = _alpha(i, j)
                terms[j, slot] = alpha * cos(theta) / n if slopes else alpha * sin(theta)
    return terms


@compiled
def toint_value(x: Vector, c: Vector) -> float:
    f, terms = 0.0, _toint_terms(x, c, False)
    for j in range(x.size):
        total = 0.0
        for slot in range(SLOTS):
            total += terms[j, slot]
        f += total
    return f / x.size


@compiled
def toint_gradient(x: Vector, g: Vector, c: Vector) -> None:
    terms = _toint_terms(x, c, True)
    for j in range(x.size):
        for slot in range(SLOTS):
            i = _neighbour(j, slot, x.size)
            if i >= 0:
                g[j] += terms[j, slot] * c[j]
                g[i] += terms[j, slot] * c[i]


@compiled
def banded_value(x: Vector) -> float:
    f = 0.0
    sines, cosines = _sines_and_cosines(x)
    for j in range(x.size):
        term = (j + 1) * (1 - cosines[j])
        if j > 0:
            term += (j + 1) * sines[j - 1]
        if j < x.size - 1:
            term -= (j + 1) * sines[j + 1]
        f += term
    return f


@compiled
def banded_gradient(x: Vector, g: Vector) -> None:
    sines, cosines = _sines_and_cosines(x)
    for j in range(x.size):
        g[j] += (j + 1) * sines[j]
        if j > 0:
            g[j - 1] += (j + 1) * cosines[j - 1]
        if j < x.size - 1:
            g[j + 1] -= (j + 1) * cosines[j + 1]
