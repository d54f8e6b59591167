"""Further ways in which a small problem can mislead a stopping rule."""

import math
import zlib
from dataclasses import replace

import numpy as np
from scipy.optimize import linprog, rosen, rosen_der

from tests.families import in_units
from tests.families.reported import linear_fit
from tests.families.trial import Trial, curve_fit, moved, solved


def _logistic(rng, n):
    fit = in_units.logistic(rng, n)
    return solved(fit.fun, fit.x0, fit.grad)


def far_origin(rng):
    n = rng.choice([2, 3, 5, 22])
    valley = Trial(rosen, rng.uniform(0.2, 0.8, n), 0.0, rosen_der, allowed=1e-6)
    return moved(valley, origin=10 ** rng.uniform(3, 9, n), factor=10 ** rng.uniform(-8, 4))


def event_at_a_timestamp(rng):
    t = np.linspace(-6, 6, 80)

    def pulse(p):
        return p[0] * np.exp(-(((t - p[1]) / p[2]) ** 2) / 2) + p[3]

    truth, width = np.array([5, rng.normal() / 2, 1, 1]), 10 ** rng.uniform(-1, 3)
    trial = curve_fit(pulse, pulse(truth) + 0.1 * rng.normal(size=80), truth, [4, 0.3, 1.3, 0.8])
    return moved(trial, np.array([0, 1.7e9, 0, 0]), np.array([1, width, width, 1]))


def two_decays(rng):
    """Nearly dependent terms and little noise, as in Lanczos's certified fits."""
    t = np.linspace(0, 1.15, 24)

    def decays(p):
        return p[0] * np.exp(-p[1] * t) + p[2] * np.exp(-p[3] * t)

    truth = np.array([0.9, 3, 1.5, 5]) * rng.uniform(0.9, 1.1, 4)
    data = decays(truth) + 10 ** rng.uniform(-6, -3) * rng.normal(size=24)
    trial = curve_fit(decays, data, truth, [0.5, 2, 2, 7])
    return replace(trial, allowed=1e-4 * trial.least)


def rational_curve(rng):
    """Raw powers of a large argument, as in Kirby's and Hahn's certified fits."""
    t = np.linspace(10, 400, 100)

    def ratio(p):
        return (p[0] + p[1] * t + p[2] * t**2) / (1 + p[3] * t + p[4] * t**2)

    truth = np.array([1.7, -0.14, 2.6e-3, -1.7e-3, 2.2e-5])
    x0 = truth * rng.uniform(0.7, 1.3, 5)
    return curve_fit(ratio, ratio(truth) + 0.15 * rng.normal(size=100), truth, x0)


def saturation_curve(rng):
    """Two parameters of which little more than the product is known, as in Misra's fits."""
    t = np.linspace(70, 800, 14)

    def curve(p):
        return p[0] * (1 - np.exp(-p[1] * t))

    truth, x0 = [240, 5.5e-4], np.array([500, 1e-4]) * rng.uniform(0.5, 2, 2)
    return curve_fit(curve, curve(truth) + 0.1 * rng.normal(size=14), truth, x0)


def polynomial_in_raw_powers(rng):
    powers = np.vander(np.linspace(1, 10, 40), rng.integers(3, 7))
    data = np.sin(np.linspace(1, 4, 40)) + 0.05 * rng.normal(size=40)
    least = np.linalg.lstsq(powers, data, rcond=None)[1][0]
    return Trial(
        lambda p: np.square(powers @ p - data).sum(),
        np.zeros(powers.shape[1]),
        least,
        lambda p: 2 * (powers @ p - data) @ powers,
    )


def barrier(rng):
    """f is infinite outside a polytope."""
    n = rng.choice([2, 6, 25])
    walls, cost = rng.normal(size=(5 * n + 10, n)), 10 ** rng.uniform(0, 3) * rng.normal(size=n)

    def fun(x):
        room = 1 - walls @ x
        return cost @ x - np.log(room).sum() if room.min() > 0 else np.inf

    x = np.zeros(n)
    for _ in range(2000):  # Nesterov's damped Newton steps stay inside.
        scaled = walls / (1 - walls @ x)[:, None]
        step = np.linalg.solve(scaled.T @ scaled, g := cost + scaled.sum(0))
        x -= step / (1 + np.sqrt(g @ step))
        if g @ step < 1e-14:
            break
    return Trial(fun, np.zeros(n), fun(x), lambda x: cost + 1 / (1 - walls @ x) @ walls)


def huber_regression(rng):
    """The curvature jumps, and is zero for most rows."""
    n, width = rng.choice([2, 8, 25]), 10 ** rng.uniform(-2, 0)
    matrix, data = rng.normal(size=(6 * n, n)), rng.standard_t(2, 6 * n)

    def fun(x):
        pull = np.clip(misfit := matrix @ x - data, -width, width)
        return pull @ (misfit - pull / 2)

    return solved(fun, np.zeros(n), lambda x: np.clip(matrix @ x - data, -width, width) @ matrix)


def large_constant(rng):
    factor = 10 ** rng.uniform(-10, 2)
    trial = _logistic(rng, rng.choice([2, 6, 25]))
    return moved(trial, factor=factor, constant=factor * 10 ** rng.uniform(4, 10))


def noisy_values(rng):
    """As from a simulation. The gradient is as noisy as f."""
    trial, level = _logistic(rng, rng.choice([2, 6, 25])), 10 ** rng.uniform(-11, -6)

    def noise(x):
        return level * trial.least * np.random.default_rng(zlib.crc32(x)).normal(size=x.size + 1)

    return replace(
        trial,
        fun=lambda x: trial.fun(x) + noise(x)[0],
        grad=lambda x: trial.grad(x) + noise(x)[1:],
        exact=trial.fun,
        allowed=300 * max(level, 1e-9) * trial.least,
    )


def singular_minimum(rng):
    n = rng.choice([2, 6, 25])
    matrix, best = rng.normal(size=(2 * n, n)), rng.normal(size=n) * rng.integers(2)
    return Trial(
        lambda x: ((matrix @ (x - best)) ** 4).sum(),
        best + rng.normal(size=n),
        0.0,
        lambda x: 4 * (matrix @ (x - best)) ** 3 @ matrix,
    )


def only_a_product_matters(rng):
    t = np.linspace(0, 3, 30)

    def decay(p):
        return p[0] * p[1] * np.exp(-p[2] * t)

    data = decay([2, 1, 0.8]) + 0.02 * rng.normal(size=30)
    return curve_fit(decay, data, [2, 1, 0.8], rng.uniform(0.5, 2, 3))


def warm_start(rng):
    trial = linear_fit(rng, n := rng.choice([3, 12, 40]))
    hessian = np.array([trial.grad(axis) - trial.grad(trial.x0) for axis in np.eye(n)])
    x0 = np.linalg.solve(hessian, -trial.grad(trial.x0))
    x0 += 10 ** rng.uniform(-12, -4) * rng.normal(size=n)
    return replace(trial, x0=x0, allowed=1e-9 * trial.least)


def ridge_between_two_wells(rng):
    """Only one direction of many leads down, and the start has no part in it."""
    n = rng.choice([3, 15, 60])
    weights, depth = 10 ** rng.uniform(0, 1.5, n - 1), 10 ** rng.uniform(-0.5, 0.5)
    return Trial(
        lambda x: depth * (x[0] ** 2 - 1) ** 2 + weights @ (x[1:] - 1) ** 2,
        np.zeros(n),
        0.0,
        lambda x: np.append(4 * depth * x[0] * (x[0] ** 2 - 1), 2 * weights * (x[1:] - 1)),
    )


def saturating_parameter(rng):
    """A share whose best value is 1, written as a logit that overflows far out."""
    sample = rng.normal(2, 1, 30)

    def share(p):
        return math.exp(p[1]) / (1 + math.exp(p[1]))

    def grad(p):
        return np.array([2 * (p[0] - sample).sum(), -10 * share(p) * (1 - share(p))])

    return Trial(
        lambda p: ((p[0] - sample) ** 2).sum() + 10 * (1 - share(p)),
        rng.normal(size=2),
        30 * sample.var(),
        grad,
    )


def wrong_gradient(rng):
    trial = linear_fit(rng, rng.choice([3, 12, 40]), rng.choice([0.1, 0.3, 1]))
    return replace(trial, allowed=1e-4 * trial.least, may_fail=True)


def absolute_deviations(rng):
    n = rng.choice([1, 2, 5])
    matrix, data = rng.normal(size=(40, n)), rng.normal(size=40)
    least = -linprog(data, A_eq=matrix.T, b_eq=np.zeros(n), bounds=(-1, 1)).fun
    return Trial(
        lambda x: np.abs(matrix @ x - data).sum(),
        np.ones(n),
        least,
        lambda x: np.sign(matrix @ x - data) @ matrix,
        allowed=1e-4 * least,
        may_fail=True,
    )


FAMILIES = (
    far_origin,
    event_at_a_timestamp,
    two_decays,
    rational_curve,
    saturation_curve,
    polynomial_in_raw_powers,
    barrier,
    huber_regression,
    large_constant,
    noisy_values,
    singular_minimum,
    only_a_product_matters,
    warm_start,
    ridge_between_two_wells,
    saturating_parameter,
    wrong_gradient,
    absolute_deviations,
)
