"""Convex problems whose f and gradient are computed in single precision."""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from tests.families.trial import least_from, of_both


def _data(random, rows, n):
    """Correlated columns of uneven sizes, exact in single precision."""
    a = random.normal(size=(rows, n)) + random.choice([0, 1]) * random.normal(size=(rows, 1))
    return (a * random.choice([1, 10]) ** random.uniform(-1, 1, n)).astype(np.float32)


def _single_least_squares(random, n):
    a = _data(random, n + min(2 * n, 200), n)
    y = (a @ random.normal(size=n) + random.normal(size=len(a))).astype(np.float32)

    def build(kind):
        matrix, target = a.astype(kind), y.astype(kind)

        def both(x):
            r = matrix @ x - target
            return r @ r / len(r) / 2, r @ matrix / len(r)

        return both

    return build, np.zeros(n), random.choice([-np.inf, 0])


def _single_logistic(random, n):
    a = _data(random, 300, n)
    y = random.rand(len(a)) < expit(a @ random.normal(size=n) / np.sqrt(n))

    def build(kind):
        matrix, labels = a.astype(kind), y.astype(kind)

        def both(x):
            z = matrix @ x
            loss = np.sum(np.logaddexp(kind(0), z) - labels * z)
            return loss + x @ x / 2, (expit(z) - labels) @ matrix + x

        return both

    return build, np.zeros(n), -np.inf


def _single_smoothing(random, n):
    """A trend filter, far from the origin: rounding x alone makes its gradient very noisy."""
    level, stiffness = random.choice([0, 30, 1000]), random.choice([10, 100, 1600])
    y = (level + np.cumsum(random.normal(size=n))).astype(np.float32)
    order = min(random.choice([1, 2]), n - 1)

    def build(kind):
        stencil = np.array([[-1, 1], [1, -2, 1]][order - 1], kind)

        def both(x):
            r, d = x - y.astype(kind), np.diff(x, order)
            weight = kind(stiffness)
            return (r @ r + weight * (d @ d)) / 2, r + weight * np.convolve(d, stencil)

        return both

    return build, np.full(n, float(y.mean())), -np.inf


def _single_separable(random, n):
    centre = (random.choice([1, 100]) * random.normal(size=n)).astype(np.float32)
    weights = (random.choice([10, 1e4]) ** random.rand(n)).astype(np.float32)

    def build(kind):
        def both(x):
            r = x - centre.astype(kind)
            root = np.sqrt(1 + r * r)
            return weights.astype(kind) @ root, weights.astype(kind) * r / root

        return both

    return build, np.zeros(n), -np.inf


KINDS = (_single_least_squares, _single_logistic, _single_smoothing, _single_separable)


def in_single_precision(seed, most_variables=50):
    """A third of them hand back doubles, and another third also add a small term in double."""
    random = np.random.RandomState(seed)
    n = round(2 * (most_variables / 2) ** random.rand())
    build, x0, lower = KINDS[seed % len(KINDS)](random, n)
    single, double = build(np.float32), build(np.float64)
    ridge, form = 1e-3 * (seed % 3 == 2), seed % 3

    def in_double(x):
        f, g = double(x)
        return f + ridge * (x @ x) / 2, g + ridge * x

    def rounded(x):
        f, g = single(x.astype(np.float32))
        return (float(f) + ridge * (x @ x) / 2, g + ridge * x) if form else (f, g)

    exact = of_both(in_double, x0, lower)
    least = least_from(exact, x0, 1e-11)
    # Three digits of f, or six of its decrease, which is as much as rounding x may leave.
    allowed = max(1e-6 * (exact.fun(x0) - least), 1e-3 * abs(least))
    return replace(of_both(rounded, x0, lower), least=least, allowed=allowed, exact=exact.fun)


def _family_of(kind):
    def family(rng):
        return in_single_precision(int(rng.integers(2**28)) * len(KINDS) + KINDS.index(kind))

    family.__name__ = kind.__name__.lstrip("_")
    return family


FAMILIES = tuple(map(_family_of, KINDS))
