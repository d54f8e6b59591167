"""Small convex and likelihood problems in natural units, and the same in any others.

The tests of units and tests/families both draw from here.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import digamma, expit, gammaln, logsumexp, softmax

RIGHT = 1e-6  # The share of the possible decrease that a right answer may leave.


@dataclass(frozen=True)
class Fit:
    both: object  # x -> (f, gradient)
    x0: np.ndarray
    lower: object = -np.inf
    upper: object = np.inf
    least: float | None = None

    def fun(self, x):
        return self.both(x)[0]

    def grad(self, x):
        return self.both(x)[1]

    @property
    def bounds(self):
        return np.column_stack(np.broadcast_arrays(self.lower, self.upper, self.x0)[:2])

    def is_right(self, x):
        return self.fun(x) - self.least <= RIGHT * (self.fun(self.x0) - self.least)

    def in_units(self, factor, units):
        """f times the factor, with each variable's values multiplied by its unit."""

        def both(y):
            f, g = self.both(y / units)
            return factor * f, factor * g / units

        sides = self.lower * units, self.upper * units
        return Fit(both, self.x0 * units, *sides, factor * self.least)


def _start(rng, n):
    return rng.normal(size=n) * (rng.random(n) < rng.choice([0, 0.5, 1]))


def quadratic(rng, n):
    basis = np.linalg.qr(rng.normal(size=(n, n)))[0]
    h = basis * 10 ** rng.uniform(0, 3, n) @ basis.T
    best, offset = _start(rng, n), rng.choice([0, 1, -100])
    x0 = _start(rng, n) if best.any() else rng.normal(size=n)
    x0 = x0 if (x0 != best).any() else x0 + 1
    return Fit(lambda x: (offset + (x - best) @ h @ (x - best) / 2, h @ (x - best)), x0)


def bounded_least_squares(rng, n):
    a, y = rng.normal(size=(3 * n + 2, n)), rng.normal(size=3 * n + 2)
    y += 3 * a[:, 0]
    return Fit(lambda x: (np.sum((a @ x - y) ** 2), 2 * a.T @ (a @ x - y)), abs(_start(rng, n)), 0)


def logistic(rng, n):
    a = rng.normal(size=(30 * n + 20, n))
    y = rng.random(len(a)) < expit(a @ rng.normal(size=n) / np.sqrt(n))
    return Fit(
        lambda x: (np.sum(np.logaddexp(0, a @ x) - y * (a @ x)), a.T @ (expit(a @ x) - y)),
        _start(rng, n),
    )


def poisson(rng, n):
    a = rng.normal(size=(20 * n + 20, n)) / np.sqrt(n)
    y = rng.poisson(np.exp(a @ rng.normal(size=n)))
    return Fit(
        lambda x: (np.sum(np.exp(a @ x) - y * (a @ x)), a.T @ (np.exp(a @ x) - y)), _start(rng, n)
    )


def soft_maximum(rng, n):
    half = rng.normal(size=(2 * n, n))
    a, b = np.vstack([half, -half]), rng.normal(size=4 * n)
    return Fit(lambda x: (logsumexp(a @ x + b), a.T @ softmax(a @ x + b)), _start(rng, n))


def normal(rng, n):
    t = rng.normal(rng.normal(), 1, 100)

    def both(p):
        d, v = t - p[0], p[1]
        return 50 * np.log(v) + d @ d / v / 2, np.array([-d.sum() / v, 50 / v - d @ d / v**2 / 2])

    return Fit(both, np.array([0, rng.uniform(0.2, 5)]), np.array([-np.inf, 1e-6]))


def gamma(rng, n):
    t = rng.gamma(rng.uniform(0.5, 5), 1, 100)
    total, logs = t.sum(), np.log(t).sum()

    def both(p):
        k, scale = p
        f = 100 * (gammaln(k) + k * np.log(scale)) - (k - 1) * logs + total / scale
        by_k = 100 * (digamma(k) + np.log(scale)) - logs
        return f, np.array([by_k, 100 * k / scale - total / scale**2])

    return Fit(both, rng.uniform(0.3, 3, 2), 1e-6)


def weibull(rng, n):
    t = rng.weibull(rng.uniform(0.7, 3), 100)

    def both(p):
        k, scale = p
        u = np.log(t / scale)
        z = np.exp(k * u)
        f = -np.sum(np.log(k / scale) + (k - 1) * u - z)
        return f, np.array([z @ u - 100 / k - u.sum(), k / scale * (100 - z.sum())])

    return Fit(both, rng.uniform(0.5, 2, 2), 1e-6)


FAMILIES = (
    quadratic,
    bounded_least_squares,
    logistic,
    poisson,
    soft_maximum,
    normal,
    gamma,
    weibull,
)


def with_least(fit):
    """SciPy finds the least value in the natural units, where that is easy."""
    from scipy.optimize import minimize

    options = {
        "ftol": 0,
        "gtol": 1e-11,
        "maxcor": 50 if fit.x0.size < 50 else 15,
        "maxfun": 10**5,
        "maxiter": 10**5,
    }
    found = minimize(fit.both, fit.x0, jac=True, bounds=fit.bounds, options=options)
    return replace(fit, least=found.fun)


def random_fit(seed, most_variables=6):
    """f is multiplied by 1e-12 to 1e12, and each variable's unit by 1e-8 to 1e8."""
    rng = np.random.default_rng(seed)
    fit = with_least(FAMILIES[seed % len(FAMILIES)](rng, rng.integers(1, most_variables + 1)))
    return fit.in_units(10 ** rng.uniform(-12, 12), 10 ** rng.uniform(-8, 8, fit.x0.size))


def in_single_precision(seed, most_variables=1000):
    """A convex problem of 2 to 1,000 variables, whose f and gradient are computed in float32.

    Returns that function, and the same problem in double precision to judge the answer by. A third
    of them hand back doubles, and another third also add a small term in double precision.
    """
    random = np.random.RandomState(seed)
    n = round(2 * (most_variables / 2) ** random.rand())
    build, x0, lower = SINGLE_FAMILIES[seed % len(SINGLE_FAMILIES)](random, n)
    single, double = build(np.float32), build(np.float64)
    ridge, form = 1e-3 * (seed % 3 == 2), seed % 3

    def exact(x):
        f, g = double(x)
        return f + ridge * (x @ x) / 2, g + ridge * x

    def rounded(x):
        f, g = single(x.astype(np.float32))
        return (float(f) + ridge * (x @ x) / 2, g + ridge * x) if form else (f, g)

    return rounded, with_least(Fit(exact, x0, lower))


def is_right_in_single(fit, x):
    """Three digits of f, or six of its decrease, which is as much as rounding x may leave."""
    return fit.is_right(x) or fit.fun(x) - fit.least <= 1e-3 * abs(fit.least)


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


SINGLE_FAMILIES = (_single_least_squares, _single_logistic, _single_smoothing, _single_separable)
