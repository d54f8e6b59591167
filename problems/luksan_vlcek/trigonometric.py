"""Problems 8, 9, 10 and 16: sums of sines and cosines.

In 8, 9 and 10, variable j is linked to j−2, …, j+2 and then to a partner half the vector
away. The formulas go variable by variable; these loops go link by link, so that they
vectorize, in an order that adds the terms of every sum as the formulas do.
Indices start at 0 here and at 1 in the formulas, hence the added ones.
"""

import numpy as np

from luksan_vlcek._compile import compiled, inlined
from luksan_vlcek.arithmetic import given_to
from luksan_vlcek.starts import Vector

math = given_to(__name__)

TWO_BACK, ONE_BACK, SELF, ONE_ON, TWO_ON, PARTNER_ON, PARTNER_BACK = range(7)
LINKS = 7
# The links that reach a variable, in the index order of the variables they come from.
INCOMING = (PARTNER_ON, TWO_ON, ONE_ON, SELF, ONE_BACK, TWO_BACK, PARTNER_BACK)
# Problem 10 adds the links from earlier variables, then a variable's own, then those from later
# ones. xⱼ is at both ends of its link to itself.
_TOINT_ORDER = (
    *((link, True) for link in (PARTNER_ON, TWO_ON, ONE_ON)),
    *((link, False) for link in sorted([*range(LINKS), SELF])),
    *((link, True) for link in (ONE_BACK, TWO_BACK, PARTNER_BACK)),
)
ALPHA, INDEX, SCALE = range(3)  # The rows of the table.


def _link_table(n: int) -> Vector:
    """Each variable's share of α, its index from 1, and its c in problem 10."""
    i = np.arange(1, n + 1, dtype=np.float64)
    return np.array([5 * (0.5 + i % 5), i, 1 + i / 10])


nazareth_table = another_table = toint_table = _link_table


@inlined
def _span(link: int, n: int) -> tuple[int, int, int]:
    """The first variable j that has this link, the neighbour i it leads to, and how many do."""
    m = n // 2
    if link == PARTNER_ON:
        j, i, count = 0, m, m
    elif link == PARTNER_BACK:
        j, i, count = m, 0, n - m
    else:
        j, i, count = SELF - link, link - SELF, n - abs(link - SELF)
    # Knowing that no index is negative also lets the compiler vectorize.
    return j if j > 0 else 0, i if i > 0 else 0, count


@inlined
def _coefficients(table: Vector, j: int, i: int) -> tuple[float, float]:
    """α = 5·(1 + i mod 5 + j mod 5) and β = (i + j)/10."""
    return table[ALPHA, i] + table[ALPHA, j], (table[INDEX, i] + table[INDEX, j]) / 10


@inlined
def _sines_and_cosines(x: Vector) -> tuple[Vector, Vector]:
    sines, cosines = math.empty(x.size), math.empty(x.size)
    sine, cosine = math.sin(x[0]), math.cos(x[0])
    for i in range(x.size):
        if i > 0 and x[i] != x[i - 1]:  # Runs of equal values are common at a bound.
            sine, cosine = math.sin(x[i]), math.cos(x[i])
        math.put(sines, i, sine)
        math.put(cosines, i, cosine)
    return sines, cosines


@inlined
def _filled(n: int, value: float) -> Vector:
    """np.full, which takes long to compile."""
    v = np.empty(n)
    for j in range(n):
        v[j] = value
    return v


@inlined
def _neighbour_sums(sines: Vector, cosines: Vector, table: Vector) -> Vector:
    """For each j, the sum of α·sin xᵢ + β·cos xᵢ over its neighbours i."""
    n = table.shape[1]
    sums = _filled(n, 0.0)
    for link in range(LINKS):
        j, i, count = _span(link, n)
        for k in range(count):
            alpha, beta = _coefficients(table, j + k, i + k)
            sums[j + k] = (
                sums[j + k] + alpha * math.get(sines, i + k) + beta * math.get(cosines, i + k)
            )
    return sums


@inlined
def _add_sum_slopes(
    link: int, weights: Vector, sines: Vector, cosines: Vector, table: Vector, g: Vector
) -> None:
    """Add one link's share of the gradient of Σ weightⱼ·(neighbour sum of j)."""
    j, i, count = _span(link, g.size)
    for k in range(count):
        alpha, beta = _coefficients(table, j + k, i + k)
        g[i + k] += weights[j + k] * (
            alpha * math.get(cosines, i + k) - beta * math.get(sines, i + k)
        )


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
    for link in INCOMING:
        _add_sum_slopes(link, weights, sines, cosines, table, g)


@compiled
def another_value(x: Vector, table: Vector) -> float:
    f, n = 0.0, x.size
    sines, cosines = _sines_and_cosines(x)
    sums = _neighbour_sums(sines, cosines, table)
    for j in range(n):
        f += (sums[j] + (j + 1) * (1 - math.get(cosines, j))) / n
    return f


@compiled
def another_gradient(x: Vector, g: Vector, table: Vector) -> None:
    n = x.size
    sines, cosines = _sines_and_cosines(x)
    weights = _filled(n, 1 / n)
    for link in INCOMING:
        _add_sum_slopes(link, weights, sines, cosines, table, g)
        if link == SELF:
            for j in range(n):
                g[j] += (1 / n) * (j + 1) * math.get(sines, j)


@inlined
def _toint_terms(x: Vector, table: Vector, slopes: bool) -> Vector:
    """α·sin θ, or with `slopes` α·cos(θ)/n. That of a link from j is at link·n + j.

    An unsigned index needs no test for counting from the end, so its loop vectorizes.
    """
    n, terms, alphas = x.size, np.empty(LINKS * x.size), np.empty(x.size)
    for link in range(SELF, LINKS):
        j, i, count = _span(link, n)
        # θ is symmetric to the bit, so each link back is a copy of a link on. The exception
        # is the last variable at odd n, whose partner does not link back to it.
        back = PARTNER_BACK if link >= PARTNER_ON else 2 * SELF - link
        first, at = n // 2 if link == PARTNER_BACK else 0, link * n + j
        for k in range(first, count):
            alphas[np.uint64(k)], beta = _coefficients(table, j + k, i + k)
            theta = table[SCALE, j + k] * x[j + k] + table[SCALE, i + k] * x[i + k] + beta
            terms[np.uint64(at + k)] = theta
        # Alone in their loops the calls overlap, and the compiler does not make both each time.
        for k in range(first, count if slopes else 0):
            terms[at + k] = alphas[k] * math.cos(terms[at + k])
        for k in range(first, 0 if slopes else count):
            terms[at + k] = alphas[k] * math.sin(terms[at + k])
        for k in range(first, count if slopes else 0):
            terms[np.uint64(at + k)] /= n
        for k in range(0 if link == PARTNER_BACK else count):
            terms[np.uint64(back * n + i + k)] = terms[np.uint64(at + k)]
    return terms


@inlined
def _add_terms(link: int, terms: Vector, table: Vector, g: Vector, at_far_end: bool) -> None:
    j, i, count = _span(link, g.size)
    end, first = i if at_far_end else j, link * g.size + j
    for k in range(count):
        g[end + k] += terms[np.uint64(first + k)] * table[SCALE, end + k]


@compiled
def toint_value(x: Vector, table: Vector) -> float:
    n, f = x.size, 0.0
    terms, sums = _toint_terms(x, table, False), _filled(n, 0.0)
    for link in range(LINKS):
        first, _, count = _span(link, n)
        for j in range(first, first + count):
            sums[j] += terms[link * n + j]
    for j in range(n):
        f += sums[j]
    return f / n


@compiled
def toint_gradient(x: Vector, g: Vector, table: Vector) -> None:
    terms = _toint_terms(x, table, True)
    for link, at_far_end in _TOINT_ORDER:
        _add_terms(link, terms, table, g, at_far_end)


@compiled
def banded_value(x: Vector) -> float:
    f = 0.0
    sines, cosines = _sines_and_cosines(x)
    for j in range(x.size):
        term = (j + 1) * (1 - math.get(cosines, j))
        if j > 0:
            term += (j + 1) * math.get(sines, j - 1)
        if j < x.size - 1:
            term -= (j + 1) * math.get(sines, j + 1)
        f += term
    return f


@compiled
def banded_gradient(x: Vector, g: Vector) -> None:
    sines, cosines = _sines_and_cosines(x)
    for j in range(x.size):
        g[j] += (j + 1) * math.get(sines, j)
        if j > 0:
            g[j - 1] += (j + 1) * math.get(cosines, j - 1)
        if j < x.size - 1:
            g[j + 1] -= (j + 1) * math.get(cosines, j + 1)
