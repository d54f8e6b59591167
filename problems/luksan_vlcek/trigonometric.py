"""Problems 8, 9, 10 and 16: sums of sines and cosines.

In 8, 9 and 10, variable j is linked to j−2, …, j+2 and then to a partner half the vector
away. The formulas go variable by variable; these loops go link by link, so that they
vectorize, in an order that adds the terms of every sum as the formulas do.
Indices start at 0 here and at 1 in the formulas, hence the added ones.
"""

from math import cos, sin

import numpy as np

from luksan_vlcek._compile import compiled
from luksan_vlcek.starts import Vector

TWO_BACK, ONE_BACK, SELF, ONE_ON, TWO_ON, PARTNER_ON, PARTNER_BACK = range(7)
LINKS = 7
# The links that reach a variable from earlier ones and from later ones, in index order.
FROM_EARLIER = (PARTNER_ON, TWO_ON, ONE_ON)
FROM_LATER = (ONE_BACK, TWO_BACK, PARTNER_BACK)
FROM_ALL = (*FROM_EARLIER, SELF, *FROM_LATER)


@compiled
def _ends(link: int, n: int) -> tuple[slice, slice]:
    """The variables j that have this link, and the neighbours i that it leads to."""
    m = n // 2
    if link == PARTNER_ON:
        return slice(0, m), slice(m, 2 * m)
    if link == PARTNER_BACK:
        return slice(m, n), slice(0, n - m)
    back, on = max(SELF - link, 0), max(link - SELF, 0)
    return slice(back, n - on), slice(on, n - back)


def _link_table(n: int) -> Vector:
    """Three rows: each variable's share of α, its index from 1, and its c in problem 10."""
    i = np.arange(1, n + 1, dtype=np.float64)
    return np.array([5 * (0.5 + i % 5), i, 1 + i / 10])


nazareth_table = another_table = toint_table = _link_table


@compiled
def _coefficients(link: int, table: Vector) -> tuple[Vector, Vector]:
    """α = 5·(1 + i mod 5 + j mod 5) and β = (i + j)/10 along a link."""
    j, i = _ends(link, table.shape[1])
    alpha_j, alpha_i, index_j, index_i = table[0][j], table[0][i], table[1][j], table[1][i]
    alpha, beta = np.empty(alpha_j.size), np.empty(alpha_j.size)
    for k in range(alpha.size):
        alpha[k] = alpha_i[k] + alpha_j[k]
        beta[k] = (index_i[k] + index_j[k]) / 10
    return alpha, beta


@compiled
def _sines_and_cosines(x: Vector) -> tuple[Vector, Vector]:
    sines, cosines = np.empty(x.size), np.empty(x.size)
    sine, cosine = sin(x[0]), cos(x[0])
    for i in range(x.size):
        if i > 0 and x[i] != x[i - 1]:  # Runs of equal values are common at a bound.
            sine, cosine = sin(x[i]), cos(x[i])
        sines[i], cosines[i] = sine, cosine
    return sines, cosines


@compiled
def _neighbour_sums(sines: Vector, cosines: Vector, table: Vector) -> Vector:
    """For each j, the sum of α·sin xᵢ + β·cos xᵢ over its neighbours i."""
    sums = np.zeros(sines.size)
    for link in range(LINKS):
        j, i = _ends(link, sines.size)
        alpha, beta = _coefficients(link, table)
        total, sine, cosine = sums[j], sines[i], cosines[i]
        for k in range(total.size):
            total[k] = total[k] + alpha[k] * sine[k] + beta[k] * cosine[k]
    return sums


@compiled
def _add_sum_slopes(
    link: int, weights: Vector, sines: Vector, cosines: Vector, table: Vector, g: Vector
) -> None:
    """Add one link's share of the gradient of Σ weightⱼ·(neighbour sum of j)."""
    j, i = _ends(link, g.size)
    alpha, beta = _coefficients(link, table)
    total, weight, sine, cosine = g[i], weights[j], sines[i], cosines[i]
    for k in range(total.size):
        total[k] += weight[k] * (alpha[k] * cosine[k] - beta[k] * sine[k])


@compiled
def nazareth_value(x: Vector, table: Vector) -> float:
    f, n = 0.0, x.size
    sines, cosines = _sines_and_cosines(x)
    sums = _neighbour_sums(sines, cosines, table)
    for j in range(n):
        r = (n + j + 1) - sums[j]
        f += r * r / n
    return f


@compiled
def nazareth_gradient(x: Vector, g: Vector, table: Vector) -> None:
    n = x.size
    sines, cosines = _sines_and_cosines(x)
    sums, weights = _neighbour_sums(sines, cosines, table), np.empty(n)
    for j in range(n):
        weights[j] = -(2 * ((n + j + 1) - sums[j]) / n)
    for link in FROM_ALL:
        _add_sum_slopes(link, weights, sines, cosines, table, g)


@compiled
def another_value(x: Vector, table: Vector) -> float:
    f, n = 0.0, x.size
    sines, cosines = _sines_and_cosines(x)
    sums = _neighbour_sums(sines, cosines, table)
    for j in range(n):
        f += (sums[j] + (j + 1) * (1 - cosines[j])) / n
    return f


@compiled
def another_gradient(x: Vector, g: Vector, table: Vector) -> None:
    n = x.size
    sines, cosines = _sines_and_cosines(x)
    weights = np.full(n, 1 / n)
    for link in FROM_ALL:
        _add_sum_slopes(link, weights, sines, cosines, table, g)
        if link == SELF:
            for j in range(n):
                g[j] += (1 / n) * (j + 1) * sines[j]


@compiled
def _take_waves(theta: Vector, cosines: bool) -> None:
    for k in range(theta.size):
        theta[k] = cos(theta[k]) if cosines else sin(theta[k])


@compiled
def _toint_terms(x: Vector, table: Vector, slopes: bool) -> Vector:
    """α·sin θ, or with `slopes` α·cos(θ)/n, for each link and each variable that has it."""
    n, c = x.size, table[2]
    terms = np.empty((LINKS, n))
    # Only the last variable, at odd n, has a partner that does not link back to it.
    for link in range(SELF, LINKS if n % 2 else PARTNER_BACK):
        j, i = _ends(link, n)
        alpha, beta = _coefficients(link, table)
        term, c_j, x_j, c_i, x_i = terms[link][j], c[j], x[j], c[i], x[i]
        for k in range(term.size):
            term[k] = c_j[k] * x_j[k] + c_i[k] * x_i[k] + beta[k]
        _take_waves(term[n // 2 :] if link == PARTNER_BACK else term, slopes)
        for k in range(term.size):
            term[k] = alpha[k] * term[k] / n if slopes else alpha[k] * term[k]
    # θ is symmetric to the bit, so the links back are copies.
    for on, back in ((ONE_ON, ONE_BACK), (TWO_ON, TWO_BACK), (PARTNER_ON, PARTNER_BACK)):
        j, i = _ends(on, n)
        source, copy = terms[on][j], terms[back][i]
        for k in range(source.size):
            copy[k] = source[k]
    return terms


@compiled
def _add_products(total: Vector, u: Vector, v: Vector) -> None:
    for k in range(total.size):
        total[k] += u[k] * v[k]


@compiled
def toint_value(x: Vector, table: Vector) -> float:
    terms, sums = _toint_terms(x, table, False), np.zeros(x.size)
    for link in range(LINKS):
        j, _ = _ends(link, x.size)
        total, term = sums[j], terms[link][j]
        for k in range(total.size):
            total[k] += term[k]
    f = 0.0
    for k in range(x.size):
        f += sums[k]
    return f / x.size


@compiled
def toint_gradient(x: Vector, g: Vector, table: Vector) -> None:
    terms, c = _toint_terms(x, table, True), table[2]
    for link in FROM_EARLIER:
        j, i = _ends(link, x.size)
        _add_products(g[i], terms[link][j], c[i])
    for link in range(LINKS):
        j, _ = _ends(link, x.size)
        for _ in range(2 if link == SELF else 1):  # xⱼ is at both ends of its link to itself.
            _add_products(g[j], terms[link][j], c[j])
    for link in FROM_LATER:
        j, i = _ends(link, x.size)
        _add_products(g[i], terms[link][j], c[i])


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
