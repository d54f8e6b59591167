"""Problems 5, 6, 7 and 14: sums of a power of one residual per variable."""

from math import copysign

import numpy as np

from luksan_vlcek._compile import compiled, inlined
from luksan_vlcek.arithmetic import given_to
from luksan_vlcek.starts import Vector

math = given_to(__name__)

POWER = 7 / 3


@inlined
def _phi(r: float) -> float:
    return math.pow(abs(r), POWER)


@inlined
def _phi_slope(r: float) -> float:
    return copysign(POWER * math.pow(abs(r), POWER - 1), r)


@inlined
def _tridiagonal_residual(x: Vector, j: int) -> float:
    r: float = (3 - 2 * x[j]) * x[j] + 1
    if j > 0:
        r -= x[j - 1]
    if j < x.size - 1:
        r -= x[j + 1]
    return r


@inlined
def _add_tridiagonal_element(x: Vector, g: Vector, j: int) -> None:
    slope = _phi_slope(_tridiagonal_residual(x, j))
    g[j] += slope * (3 - 4 * x[j])
    if j > 0:
        g[j - 1] -= slope
    if j < g.size - 1:
        g[j + 1] -= slope


@compiled
def tridiagonal_value(x: Vector) -> float:
    f = 0.0
    for j in range(x.size):
        f += _phi(_tridiagonal_residual(x, j))
    return f


@compiled
def tridiagonal_gradient(x: Vector, g: Vector) -> None:
    for j in range(x.size):
        _add_tridiagonal_element(x, g, j)


@inlined
def _banded_residual(x: Vector, j: int) -> float:
    t: float = x[j]
    r = (2 + 5 * (t * t)) * t + 1
    for i in range(max(0, j - 5), min(x.size, j + 2)):
        r += x[i] * (1 + x[i])
    return r


@compiled
def banded_value(x: Vector) -> float:
    f = 0.0
    for j in range(x.size):
        f += _phi(_banded_residual(x, j))
    return f


@compiled
def banded_gradient(x: Vector, g: Vector) -> None:
    for j in range(x.size):
        slope = _phi_slope(_banded_residual(x, j))
        g[j] += slope * (2 + 15 * (x[j] * x[j]))
        for i in range(max(0, j - 5), min(x.size, j + 2)):
            g[i] += slope * (1 + 2 * x[i])


@compiled
def seven_diagonal_value(x: Vector) -> float:
    f, m = 0.0, x.size // 2
    for j in range(x.size):
        f += _phi(_tridiagonal_residual(x, j))
        if j < m:
            f += _phi(x[j] + x[j + m])
    return f


@compiled
def seven_diagonal_gradient(x: Vector, g: Vector) -> None:
    m = x.size // 2
    for j in range(x.size):
        _add_tridiagonal_element(x, g, j)
        if j < m:
            slope = _phi_slope(x[j] + x[j + m])
            g[j] += slope
            g[j + m] += slope


@inlined
def _boundary_residuals(x: Vector) -> tuple[Vector, Vector]:
    """The residuals r, and twice the slope of each by its own variable."""
    n, h = x.size, 1 / (x.size + 1)
    q = 0.5 * (h * h)
    r, slopes = np.empty(n), np.empty(n)
    for j in range(n):
        u = x[j] + (j + 1) * h + 1
        r[j] = 2 * x[j] + q * (u * (u * u))
        slopes[j] = 4 + 6 * q * (u * u)
    for j in range(n - 1):
        r[j + 1] -= x[j]
    for j in range(n - 1):
        r[j] -= x[j + 1]
    return r, slopes


@compiled
def boundary_value_value(x: Vector) -> float:
    f = 0.0
    for r in _boundary_residuals(x)[0]:
        f += r * r
    return f


@compiled
def boundary_value_gradient(x: Vector, g: Vector) -> None:
    r, slopes = _boundary_residuals(x)
    for j in range(x.size - 1):
        g[j + 1] -= 2 * r[j]
    for j in range(x.size):
        g[j] += r[j] * slopes[j]
    for j in range(x.size - 1):
        g[j] -= 2 * r[j + 1]
