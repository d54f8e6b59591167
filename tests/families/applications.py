"""The problems of tests/clients.py as families."""

import numpy as np
from scipy.optimize import nnls

from tests import clients
from tests.families.trial import Trial, of_both, solved


def classifier_on_raw_features(rng):
    name, columns = rng.choice(["wine", "breast_cancer", "iris"]), rng.integers(2, 14)
    problem = clients.Logistic(name, columns, standardized=False, ridge=10 ** rng.uniform(-2, 1))
    x = problem.x0
    for _ in range(40):  # Newton's method, which is safe from zero.
        x = x - np.linalg.solve(problem.hessian(x), problem(x)[1])
    return of_both(problem, problem.x0, least=problem(x)[0])


def trend_filter(rng):
    both, x0, least = clients.trend_filter(rng.integers(8, 30), 1000, rng.integers(2**31))
    judging = {"least": least, "allowed": 1e-3 * least, "exact": lambda x: both(x, float)[0]}
    return of_both(both, x0, **judging)


def deconvolution(rng):
    blur, data = clients.blurred_spikes(rng.integers(2**31), 24, 4.0)
    return Trial(
        lambda x: np.square(blur @ x - data).sum() / 2,
        np.zeros(24),
        nnls(blur, data, maxiter=30_000)[1] ** 2 / 2,
        lambda x: (blur @ x - data) @ blur,
        [(0, None)] * 24,
        1e-5 * nnls(blur, data, maxiter=30_000)[1] ** 2 / 2,
    )


def stiff_quadratic(rng):
    n = rng.choice([10, 30])
    axes = np.linalg.qr(rng.normal(size=(n, n)))[0]
    hessian = axes * np.logspace(0, rng.uniform(4, 8), n) @ axes.T
    least = -np.linalg.solve(hessian, np.ones(n)).sum() / 2
    return Trial(
        lambda x: x @ hessian @ x / 2 - x.sum(), np.zeros(n), least, lambda x: hessian @ x - 1
    )


def separate_wells(rng):
    x0 = np.full(rng.integers(3, 9), -(10 ** rng.uniform(1, 4)))
    return of_both(clients.wells, x0, least=None, allowed=1e-6, nudge=1e-9)


def uneven_chain(rng):
    both, x0 = clients.chain(rng.integers(12, 30), 10 ** rng.uniform(1, 5))
    least = -100.32 * x0.size  # Its wells are 99.68 and 100.32 deep.
    return of_both(both, x0, least=least, allowed=0.64 * x0.size)


def string_with_contacts(rng):
    both, x0 = clients.string(30, rng.uniform(0.02, 0.3))
    return solved(lambda x: both(x)[0], x0, lambda x: both(x)[1])


FAMILIES = (
    classifier_on_raw_features,
    trend_filter,
    deconvolution,
    stiff_quadratic,
    separate_wells,
    uneven_chain,
    string_with_contacts,
)
