"""Problems 17 to 22: integrals over [0, 1], discretized on a grid of spacing h = 1/(n+1).

An interior node t = x[j] takes its slope from Δ = x[j+1] − x[j−1]. An end node has one
neighbour y and a term of its own. Every loop runs: left end, interior, right end.
"""

from math import sqrt

import numpy as np

from luksan_vlcek._compile import compiled, inlined
from luksan_vlcek.arithmetic import given_to
from luksan_vlcek.starts import Vector

math = given_to(__name__)


@inlined
def _add_interior(g: Vector, own: Vector, flux: Vector) -> None:
    """Add the interior nodes' derivatives: by themselves, and through their slopes.

    Three loops vectorize, and each entry of g still takes its terms from left to right.
    """
    for j in range(1, g.size - 1):
        g[j + 1] += flux[j]
    for j in range(1, g.size - 1):
        g[j] += own[j]
    for j in range(g.size - 2):
        g[j] -= flux[j + 1]


@inlined
def _slopes(x: Vector) -> Vector:
    """σ = 0.5·Δ/h at the interior nodes; the two end entries are not set."""
    h, sigma = 1 / (x.size + 1), np.empty(x.size)
    for j in range(x.size - 2):
        sigma[j + 1] = 0.5 * (x[j + 2] - x[j]) / h
    return sigma


@inlined
def _first_plus_end(f: float, t: float, y: float, h: float) -> float:
    return f + 0.25 * (t * t) / h + 0.125 * (y * y) / h + h * (math.exp(t) - 1)


@compiled
def first_value(x: Vector) -> float:
    h = 1 / (x.size + 1)
    f = _first_plus_end(0.0, x[0], x[1], h)
    for j in range(1, x.size - 1):
        delta = x[j + 1] - x[j - 1]
        f = f + 0.125 * (delta * delta) / h + h * (math.exp(x[j]) - 1)
    return _first_plus_end(f, x[-1], x[-2], h)


@inlined
def _first_add_end(x: Vector, g: Vector, j: int, beside: int, h: float) -> None:
    g[j] = g[j] + 0.5 * x[j] / h + h * math.exp(x[j])
    g[beside] += 0.25 * x[beside] / h


@compiled
def first_gradient(x: Vector, g: Vector) -> None:
    n, h = x.size, 1 / (x.size + 1)
    _first_add_end(x, g, 0, 1, h)
    own, flux = np.empty(n), np.empty(n)
    for j in range(1, n - 1):
        own[j], flux[j] = h * math.exp(x[j]), 0.25 * (x[j + 1] - x[j - 1]) / h
    _add_interior(g, own, flux)
    _first_add_end(x, g, n - 1, n - 2, h)


@inlined
def _second_plus_end(f: float, t: float, y: float, q: float, h: float) -> float:
    return f + 0.5 * (t * t) / h + 0.25 * (y * y) / h - h * (t * t + 2 * t * q)


@compiled
def second_value(x: Vector) -> float:
    n, h = x.size, 1 / (x.size + 1)
    f = _second_plus_end(0.0, x[0], x[1], h, h)
    for j in range(1, n - 1):
        t, q, delta = x[j], (j + 1) * h, x[j + 1] - x[j - 1]
        f = f + 0.25 * (delta * delta) / h - h * (t * t + 2 * t * q)
    return _second_plus_end(f, x[-1], x[-2], n * h, h)


@inlined
def _second_add_end(x: Vector, g: Vector, j: int, beside: int, h: float) -> None:
    g[j] = g[j] + x[j] / h - 2 * h * (x[j] + (j + 1) * h)
    g[beside] += 0.5 * x[beside] / h


@compiled
def second_gradient(x: Vector, g: Vector) -> None:
    n, h = x.size, 1 / (x.size + 1)
    _second_add_end(x, g, 0, 1, h)
    own = np.empty(n)
    for j in range(n):
        own[j] = -2 * h * (x[j] + (j + 1) * h)
    _add_interior(g, own, _slopes(x))
    _second_add_end(x, g, n - 1, n - 2, h)


def third_table(n: int) -> Vector:
    """The source term q, one by one: NumPy's exp differs in the last bit."""
    h = 1 / (n + 1)
    return np.fromiter((float(math.exp(2 * j * h)) for j in range(1, n + 1)), np.float64, n)


@inlined
def _third_plus_end(f: float, t: float, y: float, q: float, edge: float, h: float) -> float:
    u, v = t - edge, y - edge
    return f + 0.5 * (u * u) / h + 7 * (edge * edge) + 0.25 * (v * v) / h + h * (t * t + 2 * t * q)


@compiled
def third_value(x: Vector, table: Vector) -> float:
    q, h = table, 1 / (x.size + 1)
    f = _third_plus_end(0.0, x[0], x[1], q[0], 1 / 3, h)
    for j in range(1, x.size - 1):
        t, delta = x[j], x[j + 1] - x[j - 1]
        f = f + 0.25 * (delta * delta) / h + h * (t * t + 2 * t * q[j])
    return _third_plus_end(f, x[-1], x[-2], q[-1], math.exp(2.0) / 3, h)


@inlined
def _third_add_end(x: Vector, g: Vector, j: int, beside: int, q: float, edge: float) -> None:
    h = 1 / (x.size + 1)
    g[j] = g[j] + 2 * h * (x[j] + q) + (x[j] - edge) / h
    g[beside] += 0.5 * (x[beside] - edge) / h


@compiled
def third_gradient(x: Vector, g: Vector, table: Vector) -> None:
    q, n, h = table, x.size, 1 / (x.size + 1)
    _third_add_end(x, g, 0, 1, q[0], 1 / 3)
    own = np.empty(n)
    for j in range(n):
        own[j] = 2 * h * (x[j] + q[j])
    _add_interior(g, own, _slopes(x))
    _third_add_end(x, g, n - 1, n - 2, q[-1], math.exp(2.0) / 3)


@inlined
def _fourth_plus_end(f: float, t: float, y: float, kappa: float, h: float) -> float:
    return f + (0.5 * (t * t) / h - h) * kappa + (0.25 * (y * y) / h - h) * math.exp(-2 * (t * t))


@compiled
def fourth_value(x: Vector) -> float:
    h = 1 / (x.size + 1)
    f = _fourth_plus_end(0.0, x[0], x[1], 1.0, h)
    for j in range(1, x.size - 1):
        t, delta = x[j], x[j + 1] - x[j - 1]
        f += (0.25 * (delta * delta) / h - h) * math.exp(-2 * (t * t))
    return _fourth_plus_end(f, x[-1], x[-2], math.exp(-2.0), h)


@inlined
def _fourth_add_end(x: Vector, g: Vector, j: int, beside: int, kappa: float, h: float) -> None:
    t, sigma = x[j], 0.5 * x[beside] / h
    e = float(math.exp(-2 * (t * t)))
    g[j] = g[j] + t / h * kappa - 4 * t * e * h * (sigma * sigma - 1)
    g[beside] += e * sigma


@compiled
def fourth_gradient(x: Vector, g: Vector) -> None:
    n, h = x.size, 1 / (x.size + 1)
    _fourth_add_end(x, g, 0, 1, 1.0, h)
    sigma, e, own, flux = _slopes(x), np.empty(n), np.empty(n), np.empty(n)
    for j in range(1, n - 1):
        e[j] = float(math.exp(-2 * (x[j] * x[j])))
    for j in range(1, n - 1):
        own[j], flux[j] = -4 * x[j] * e[j] * h * (sigma[j] * sigma[j] - 1), e[j] * sigma[j]
    _add_interior(g, own, flux)
    _fourth_add_end(x, g, n - 1, n - 2, math.exp(-2.0), h)


@inlined
def _w(c: float, s: float) -> float:
    return c + s * math.atan(s) - math.log(sqrt(1 + s * s))


@compiled
def fifth_value(x: Vector) -> float:
    h = 1 / (x.size + 1)
    f = h * _w(x[0] * x[0], 0.5 * (x[1] - 1) / h) + 0.5 * h * _w(1.0, (x[0] - 1) / h)
    for j in range(1, x.size - 1):
        f += h * _w(x[j] * x[j], 0.5 * (x[j + 1] - x[j - 1]) / h)
    return f + h * _w(x[-1] * x[-1], 0.5 * (2 - x[-2]) / h) + 0.5 * h * _w(4.0, (2 - x[-1]) / h)


@compiled
def fifth_gradient(x: Vector, g: Vector) -> None:
    h = 1 / (x.size + 1)
    g[0] = 2 * h * x[0] + 0.5 * math.atan((x[0] - 1) / h)
    g[1] = 0.5 * math.atan(0.5 * (x[1] - 1) / h)
    sigma, own, flux = _slopes(x), np.empty(x.size), np.empty(x.size)
    for j in range(1, x.size - 1):
        own[j], flux[j] = 2 * h * x[j], 0.5 * math.atan(sigma[j])
    _add_interior(g, own, flux)
    g[-1] = g[-1] + 2 * h * x[-1] - 0.5 * math.atan((2 - x[-1]) / h)
    g[-2] -= 0.5 * math.atan(0.5 * (2 - x[-2]) / h)


@inlined
def _sixth_node(t: float, sigma: float, h: float) -> float:
    r = t - sigma * sigma
    return h * (100 * (r * r) + (1 - sigma) * (1 - sigma))


@inlined
def _sixth_plus_end(f: float, t: float, y: float, sign: float, h: float) -> float:
    tau = sign * t / h
    edge = 0.5 * h * (100 * ((tau * tau) * (tau * tau)) + (1 - tau) * (1 - tau))
    return f + _sixth_node(t, sign * 0.5 * y / h, h) + edge


@compiled
def sixth_value(x: Vector) -> float:
    h = 1 / (x.size + 1)
    f = _sixth_plus_end(0.0, x[0], x[1], 1.0, h)
    for j in range(1, x.size - 1):
        f += _sixth_node(x[j], 0.5 * (x[j + 1] - x[j - 1]) / h, h)
    return _sixth_plus_end(f, x[-1], x[-2], -1.0, h)


@inlined
def _sixth_add_end(x: Vector, g: Vector, j: int, beside: int, sign: float, h: float) -> None:
    sigma, tau = sign * 0.5 * x[beside] / h, sign * x[j] / h
    r = x[j] - sigma * sigma
    g[j] = g[j] + 200 * h * r + sign * 200 * (tau * (tau * tau)) - sign * (1 - tau)
    g[beside] = g[beside] - sign * 200 * r * sigma - sign * (1 - sigma)


@compiled
def sixth_gradient(x: Vector, g: Vector) -> None:
    n, h = x.size, 1 / (x.size + 1)
    _sixth_add_end(x, g, 0, 1, 1.0, h)
    sigma, r = _slopes(x), np.empty(n)
    for j in range(1, n - 1):
        r[j] = x[j] - sigma[j] * sigma[j]
        g[j + 1] = g[j + 1] - 200 * r[j] * sigma[j] - (1 - sigma[j])
    for j in range(1, n - 1):
        g[j] += 200 * h * r[j]
    for j in range(n - 2):
        g[j] = g[j] + 200 * r[j + 1] * sigma[j + 1] + (1 - sigma[j + 1])
    _sixth_add_end(x, g, n - 1, n - 2, -1.0, h)
