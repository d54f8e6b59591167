"""Kinds of problem that people have reported to the makers of other solvers."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.signal import lfilter
from scipy.special import digamma, expit, gammaln

from tests.families.trial import Trial, complex_step, curve_fit, moved, solved


def entropy(rng):
    """The answer is e⁻ᶜ, so some variables end very near their bound, where log x is steep."""
    n = rng.choice([3, 5, 10, 15, 40])
    costs = rng.uniform(0, 15, n)
    return Trial(
        lambda x: x @ (np.log(x) + costs - 1),
        np.full(n, 1 / n),
        -np.exp(-costs).sum(),
        lambda x: np.log(x) + costs,
        [(1e-12, None)] * n,
    )


def garch_wall(rng):
    """A volatility model whose f is a huge constant beyond a wall. The answer lies on the wall."""
    squares = (rng.normal(size=600) * np.exp(np.linspace(0, 1.5, 600))) ** 2
    first = squares[:50].mean()

    def likelihood(p):
        shocks = p[0] + p[1] * np.append(first, squares[:-1])
        variances = lfilter([1], [1, -p[2]], shocks, zi=[p[2] * first])[0]
        return (np.log(variances) + squares / variances).sum() / 2

    x0, bounds = [first / 10, 0.1, 0.8], [(1e-8 * first, None), (0, 1), (0, 1)]
    wall = {"type": "ineq", "fun": lambda p: 0.99899 - p[1] - p[2]}
    least = minimize(likelihood, x0, bounds=bounds, constraints=wall, method="SLSQP").fun
    return Trial(
        lambda p: likelihood(p) if (p[1] + p[2]).real < 0.999 else 1e10 + 0 * p[0],
        x0,
        least,
        bounds=bounds,
        allowed=0.1,
        may_fail=True,
    )


def _place_of_a_peak(rng):
    t = np.linspace(-10, 10, 120)

    def peak(p):
        return 5 * np.exp(-((t - p[0]) ** 2) / 2)

    truth = [0.5 * rng.normal()]
    return curve_fit(peak, peak(truth) + 0.1 * rng.normal(size=t.size), truth, [0.7])


def line_at_1420_mhz(rng):
    return moved(_place_of_a_peak(rng), origin=1.42e9, units=1e3, factor=1e-6)


def julian_date(rng):
    return moved(_place_of_a_peak(rng), origin=2.459e6, units=0.02, factor=1e-6)


def steep_exponential(rng):
    """Meyer's thermistor curve, from a start at which f is 1e13 times its least value."""
    t = np.linspace(40, 130, 19)

    def curve(p):
        return p[0] * np.exp(p[1] / (t + p[2]))

    truth, x0 = np.array([[0.007, 6000, 340], [2, 4e5, 2.5e4]]) * rng.uniform(0.9, 1.1, (2, 3))
    trial = curve_fit(curve, curve(truth) + 3 * rng.normal(size=t.size), truth, x0)
    return replace(trial, allowed=1e-4 * trial.least)


def mixed_model_saddle(rng):
    """The factor of a covariance starts at zero, on its bounds, where the gradient vanishes."""
    design = np.column_stack([np.ones(5), np.arange(-2.0, 3)])
    spreads = [rng.choice([0, 0.3, 1]), rng.choice([0, 0.2])]
    data = ([3, 0.5] + rng.normal(size=(12, 2)) * spreads) @ design.T + rng.normal(size=(12, 5))

    def deviance(p):
        loadings = design @ np.array([[p[0], 0], [p[1], p[2]]])
        covariance = np.eye(5) + loadings @ loadings.T
        weights = np.linalg.inv(covariance)
        pull = design.T @ weights
        misfit = data - design @ np.linalg.solve(pull @ design, pull @ data.mean(0))
        return 12 * np.log(np.linalg.det(covariance)) + 60 * np.log(
            (misfit @ weights * misfit).sum()
        )

    return Trial(
        deviance, np.zeros(3), None, bounds=[(0, None), (None, None), (0, None)], allowed=0.01
    )


def factorisation_saddle(rng):
    """With equal starting columns, every step keeps them equal, and leads to a saddle."""
    rows, columns, rank = [(4, 3, 2), (8, 6, 2), (20, 15, 3)][rng.integers(3)]
    target = rng.random((rows, rank)) @ rng.random((rank, columns))
    target += 0.01 * rng.normal(size=target.shape)

    def parts(x):
        left, right = np.split(x.reshape(-1, rank), [rows])
        return left, right, left @ right.T - target

    def grad(x):
        left, right, misfit = parts(x)
        return np.vstack([misfit @ right, misfit.T @ left]).ravel()

    least = np.square(np.linalg.svd(target)[1][rank:]).sum() / 2
    x0 = np.full((rows + columns) * rank, 0.5)
    return Trial(lambda x: np.square(parts(x)[2]).sum() / 2, x0, least, grad, allowed=1e-3 * least)


def first_step_hits_zero(rng):
    """A gamma likelihood without bounds. It raises an exception at zero and below."""
    sample = rng.gamma(rng.uniform(3, 30), rng.uniform(2, 50), 100)
    mean, logs = sample.mean(), np.log(sample).mean()

    def fun(p):
        return 100 * (math.lgamma(p[0]) + p[0] * math.log(p[1]) + (1 - p[0]) * logs + mean / p[1])

    def grad(p):
        return 100 * np.array([digamma(p[0]) + math.log(p[1]) - logs, (p[0] - mean / p[1]) / p[1]])

    moments = np.array([mean**2 / sample.var(), sample.var() / mean])
    x0, safe = moments * rng.uniform(0.8, 1.25, 2), [(1e-3, None)] * 2
    return replace(solved(fun, x0, grad, safe, moments), bounds=None, allowed=1e-6)


def idle_parameter(rng):
    """The third variable has no effect, but overflows far out."""
    sample = rng.normal(2, 1.5, 50)

    def normal(p):
        return 50 * p[1] + ((sample - p[0]) ** 2).sum() * np.exp(-2 * p[1]) / 2

    least = 50 * np.log(sample.std()) + 25
    return Trial(
        lambda p: normal(p) + 0 * math.exp(p[2]),
        np.zeros(3),
        least,
        lambda p: complex_step(normal, p),
    )


def linear_fit(rng, n, error=0.0):
    """Least squares, with this relative error in the matrix that the gradient uses."""
    matrix, data = rng.normal(size=(3 * n, n)), rng.normal(size=3 * n)
    adjoint = (matrix + error * rng.normal(size=matrix.shape)).T
    least = np.linalg.lstsq(matrix, data, rcond=None)[1][0] / 2
    return Trial(
        lambda x: np.square(matrix @ x - data).sum() / 2,
        np.zeros(n),
        least,
        lambda x: adjoint @ (matrix @ x - data),
    )


def inexact_gradient(rng):
    trial = linear_fit(rng, rng.choice([5, 15, 60]), 1e-3)
    return replace(trial, allowed=1e-4 * trial.least)


def redundant_arm(rng):
    """A planar arm must reach a point. f is zero on a whole manifold of angles."""
    n = rng.integers(3, 8)
    lengths, pose = rng.uniform(0.2, 0.5, n), rng.uniform(-1, 1, n)

    def hand(angles):
        return np.array([lengths @ np.cos(angles.cumsum()), lengths @ np.sin(angles.cumsum())])

    x0 = pose + 0.2 * rng.normal(size=n)
    return Trial(lambda q: ((hand(q) - hand(pose)) ** 2).sum(), x0, 0.0, bounds=[(-2, 2)] * n)


def separable_logit(rng):
    """f falls towards zero without end."""
    n = rng.choice([3, 8, 15, 30])
    features = rng.normal(size=(3 * n, n))
    signed = features * np.sign(features @ rng.normal(size=n))[:, None]
    return Trial(
        lambda w: np.logaddexp(0, -signed @ w).sum(),
        np.zeros(n),
        0.0,
        lambda w: -expit(-signed @ w) @ signed,
        allowed=1e-6,
    )


def chain_with_shortcuts(rng):
    """The rates of a reversible Markov chain, by their logarithms. A few links reach far."""
    states = rng.integers(15, 35)
    far = {tuple(sorted(rng.choice(states, 2, replace=False))) for _ in range(3)}
    near = {(i, j) for i in range(states) for j in range(i, min(i + 3, states))}
    first, second = np.array(sorted(near | far)).T
    usual = np.select([first == second, second - first == 2], [1.0, -2.0], -1.0)
    jumps = 2 + rng.poisson(6000 * 10 ** (usual + rng.uniform(-1, 1, first.size)))
    touches = (np.arange(states)[:, None] == first) | (np.arange(states)[:, None] == second)
    share = rng.uniform(0.1, 0.9, first.size)  # Of a link's jumps, that leave its first state.
    visits = np.bincount(first, share * jumps) + np.bincount(second, (1 - share) * jumps)

    def fun(logs):
        return visits @ np.log(touches @ np.exp(logs)) - jumps @ logs

    def grad(logs):
        return visits / (touches @ np.exp(logs)) @ touches * np.exp(logs) - jumps

    return solved(fun, np.log(jumps), grad, allowed=1e-3)


def floor_of_a_log_scale(rng):
    """A negative binomial's log dispersion starts on its bound of 1e-8, where f is flat."""
    means = np.exp(rng.uniform(1, 7) + 0.3 * rng.normal(size=rng.integers(6, 30)))
    shape = 10 ** rng.uniform(0, 3)
    counts, bounds = (
        rng.poisson(means * rng.gamma(shape, 1 / shape, means.size)),
        np.log([1e-8, 10]),
    )

    def fun(t):
        """As it is mostly written, with terms that cancel."""
        r = np.exp(-t[0])
        ways = gammaln(counts + r) - gammaln(r) - gammaln(counts + 1)
        return np.sum(
            (counts + r) * np.log(means + r) - r * np.log(r) - counts * np.log(means) - ways
        )

    def grad(t):
        r = np.exp(-t[0])
        terms = digamma(counts + r) - digamma(r) - np.log1p(means / r)
        return np.array([r * np.sum(terms + (means - counts) / (means + r))])

    def exact(t):
        rising = sum(np.log1p(np.exp(t[0]) * np.arange(count)).sum() for count in counts)
        return (counts + np.exp(-t[0])) @ np.log1p(np.exp(t[0]) * means) - rising

    least = min(exact([t]) for t in np.linspace(*bounds, 100))
    return Trial(fun, bounds[:1], least, grad, [bounds], allowed=0.05, exact=exact)


def strong_signal(rng):
    """A strong signal with a quick and a slow decay. Its sum of squares has noise of many bits."""
    times = np.append(0, np.geomspace(10, 1000, 14))
    truth = rng.uniform([500, 0.1, 0.01, 6e-4], [3000, 0.3, 0.04, 1.5e-3])

    def signal(p):
        return p[0] * (p[1] * np.exp(-p[2] * times) + (1 - p[1]) * np.exp(-p[3] * times))

    data = signal(truth) + truth[0] / 200 * rng.normal(size=times.size)
    bounds = [(0, None), (0, 1), (0, 1), (0, 1)]
    return curve_fit(signal, data, truth, [data[0], 0.1, 0.01, 0.001], bounds=bounds)


FAMILIES = (
    entropy,
    garch_wall,
    line_at_1420_mhz,
    julian_date,
    steep_exponential,
    mixed_model_saddle,
    factorisation_saddle,
    first_step_hits_zero,
    idle_parameter,
    inexact_gradient,
    redundant_arm,
    separable_logit,
    chain_with_shortcuts,
    floor_of_a_log_scale,
    strong_signal,
)
