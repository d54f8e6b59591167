"""Small convex and likelihood problems in natural units, and the same in any others."""

from dataclasses import replace

import numpy as np
from scipy.special import digamma, expit, gammaln, logsumexp, softmax

from tests.families.trial import least_from, moved, of_both


def _start(rng, n):
    return rng.normal(size=n) * (rng.random(n) < rng.choice([0, 0.5, 1]))


def quadratic(rng, n):
    basis = np.linalg.qr(rng.normal(size=(n, n)))[0]
    h = basis * 10 ** rng.uniform(0, 3, n) @ basis.T
    best, offset = _start(rng, n), rng.choice([0, 1, -100])
    x0 = _start(rng, n) if best.any() else rng.normal(size=n)
    x0 = x0 if (x0 != best).any() else x0 + 1
    return of_both(lambda x: (offset + (x - best) @ h @ (x - best) / 2, h @ (x - best)), x0)


def bounded_least_squares(rng, n):
    a, y = rng.normal(size=(3 * n + 2, n)), rng.normal(size=3 * n + 2)
    y += 3 * a[:, 0]
    return of_both(
        lambda x: (np.sum((a @ x - y) ** 2), 2 * a.T @ (a @ x - y)), abs(_start(rng, n)), 0
    )


def logistic(rng, n):
    a = rng.normal(size=(30 * n + 20, n))
    y = rng.random(len(a)) < expit(a @ rng.normal(size=n) / np.sqrt(n))
    return of_both(
        lambda x: (np.sum(np.logaddexp(0, a @ x) - y * (a @ x)), a.T @ (expit(a @ x) - y)),
        _start(rng, n),
    )


def poisson(rng, n):
    a = rng.normal(size=(20 * n + 20, n)) / np.sqrt(n)
    y = rng.poisson(np.exp(a @ rng.normal(size=n)))
    return of_both(
        lambda x: (np.sum(np.exp(a @ x) - y * (a @ x)), a.T @ (np.exp(a @ x) - y)), _start(rng, n)
    )


def soft_maximum(rng, n):
    half = rng.normal(size=(2 * n, n))
    a, b = np.vstack([half, -half]), rng.normal(size=4 * n)
    return of_both(lambda x: (logsumexp(a @ x + b), a.T @ softmax(a @ x + b)), _start(rng, n))


def normal(rng, n):
    t = rng.normal(rng.normal(), 1, 100)

    def both(p):
        d, v = t - p[0], p[1]
        return 50 * np.log(v) + d @ d / v / 2, np.array([-d.sum() / v, 50 / v - d @ d / v**2 / 2])

    return of_both(both, np.array([0, rng.uniform(0.2, 5)]), np.array([-np.inf, 1e-6]))


def gamma(rng, n):
    t = rng.gamma(rng.uniform(0.5, 5), 1, 100)
    total, logs = t.sum(), np.log(t).sum()

    def both(p):
        k, scale = p
        f = 100 * (gammaln(k) + k * np.log(scale)) - (k - 1) * logs + total / scale
        by_k = 100 * (digamma(k) + np.log(scale)) - logs
        return f, np.array([by_k, 100 * k / scale - total / scale**2])

    return of_both(both, rng.uniform(0.3, 3, 2), 1e-6)


def weibull(rng, n):
    t = rng.weibull(rng.uniform(0.7, 3), 100)

    def both(p):
        k, scale = p
        u = np.log(t / scale)
        z = np.exp(k * u)
        f = -np.sum(np.log(k / scale) + (k - 1) * u - z)
        return f, np.array([z @ u - 100 / k - u.sum(), k / scale * (100 - z.sum())])

    return of_both(both, rng.uniform(0.5, 2, 2), 1e-6)


PLAIN = (
    quadratic,
    bounded_least_squares,
    logistic,
    poisson,
    soft_maximum,
    normal,
    gamma,
    weibull,
)


def natural(make, rng, most_variables=6):
    """A right answer leaves at most a millionth of the possible decrease."""
    trial = make(rng, rng.integers(1, most_variables + 1))
    least = least_from(trial, trial.x0, 1e-11)  # Towards a least f of 0, it would underflow.
    return replace(trial, least=least, allowed=1e-6 * (trial.fun(trial.x0) - least))


def _in_random_units(make):
    def family(rng):
        """f is multiplied by 1e-12 to 1e12, and each variable's unit by 1e-8 to 1e8."""
        rng = np.random.default_rng(int(rng.integers(2**28)) * len(PLAIN) + PLAIN.index(make))
        trial, factor = natural(make, rng), 10 ** rng.uniform(-12, 12)
        return moved(trial, 0.0, 10 ** rng.uniform(-8, 8, trial.x0.size), factor)

    family.__name__ = f"{make.__name__}_in_units"
    return family


FAMILIES = tuple(map(_in_random_units, PLAIN))
