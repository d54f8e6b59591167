"""Families that had no part in the design of the stopping rule or its constants."""

from dataclasses import replace

import numpy as np
from scipy.special import loggamma

from tests.families.trial import Trial, curve_fit, moved, solved


def growth_curve(rng):
    t = np.arange(1.0, 16)

    def growth(p):
        return p[0] / (1 + np.exp(p[1] - p[2] * t)) ** (1 / p[3])

    truth = np.array([700, 5.3, 0.76, 1.3])
    data, x0 = growth(truth) + 5 * rng.normal(size=15), truth * rng.uniform(0.7, 1.4, 4)
    return curve_fit(growth, data, truth, x0)


def enzyme_kinetics(rng):
    doses = np.geomspace(0.05, 20, 12)

    def rate(p):
        return p[0] * doses / (p[1] + doses)

    data, bounds = rate([1, 1]) + 0.03 * rng.normal(size=12), [(0, None), (0, None)]
    trial = curve_fit(rate, data, [1, 1], rng.uniform(0.2, 5, 2), bounds=bounds)
    speed, dose = 10 ** rng.uniform(-9, -3, 2)
    return moved(trial, units=np.array([speed, dose]), factor=speed**2)


def position_in_map_coordinates(rng):
    beacons = rng.uniform(-50, 50, (6, 2))

    def ranges(p):
        return np.sqrt(((beacons - p) ** 2).sum(1))

    truth = rng.uniform(-10, 10, 2)
    data, x0 = ranges(truth) + 0.01 * rng.normal(size=6), truth + 3 * rng.normal(size=2)
    return moved(curve_fit(ranges, data, truth, x0), origin=np.array([4.5e5, 5.4e6]))


def student_likelihood(rng):
    sample = 100 + 20 * rng.standard_t(4, 300)

    def fun(p):
        place, scale, freedom = p
        constant = loggamma(freedom / 2) - loggamma((freedom + 1) / 2) + np.log(freedom) / 2
        tails = np.log(1 + ((sample - place) / scale) ** 2 / freedom).sum()
        return 300 * (constant + np.log(scale)) + (freedom + 1) / 2 * tails

    bounds = [(None, None), (1e-6, None), (0.1, 200)]
    return solved(fun, [rng.uniform(0, 200), 1, 10], bounds=bounds, start=[100, 20, 4])


def portfolio(rng):
    """Daily returns make f tiny, and most weights end at zero."""
    n = rng.choice([5, 18, 50])
    returns = rng.normal(size=(250, 3)) @ rng.normal(size=(3, n)) + rng.normal(size=(250, n))
    risk, gain = np.cov(returns.T), rng.normal(size=n) / 10
    trial = solved(
        lambda w: w @ risk @ w / 2 - gain @ w,
        np.full(n, 1 / n),
        lambda w: risk @ w - gain,
        [(0, 1)] * n,
    )
    return moved(trial, factor=1e-4)


def counts_of_photons(rng):
    """A Poisson likelihood with bounds, and a huge constant part."""
    n = rng.choice([4, 12, 30])
    response = rng.random((3 * n, n)) ** 4
    counts = rng.poisson(response @ (10 ** rng.uniform(0, 5, n)) + 1)

    def fun(x):
        return (mean := response @ x + 1).sum() - counts @ np.log(mean)

    def grad(x):
        return (1 - counts / (response @ x + 1)) @ response

    x = np.ones(n)
    for _ in range(300):  # Richardson and Lucy's steps, to come near.
        x *= 1 - grad(x) / response.sum(0)
    return solved(fun, np.ones(n), grad, [(0, None)] * n, x, allowed=1e-2)


def cluster_of_atoms(rng):
    """Moving or turning it changes nothing, so six directions are flat."""
    atoms = rng.choice([3, 5, 8])

    def gaps(x):
        apart = x.reshape(-1, 1, 3) - x.reshape(-1, 3)
        return apart, 1 / (np.square(apart).sum(2) + np.diag(np.full(atoms, np.inf)))

    def grad(x):
        apart, near = gaps(x)
        return ((24 * near**4 - 48 * near**7)[..., None] * apart).sum(1).ravel()

    corners = np.array([[k & 1, k >> 1 & 1, k >> 2] for k in range(atoms)])
    x0 = (1.2 * corners + 0.1 * rng.normal(size=corners.shape)).ravel()
    return Trial(lambda x: 2 * ((near := gaps(x)[1]) ** 6 - near**3).sum(), x0, None, grad)


def printed_to_eight_digits(rng):
    """As when f is read from another program's output."""
    t = np.linspace(0, 10, 50)

    def wave(p):
        return p[0] * np.exp(-p[1] * t) * np.cos(p[2] * t + p[3])

    truth = np.array([2, 0.2, 1.5, 0.4])
    data, x0 = wave(truth) + 0.1 * rng.normal(size=50), truth * rng.uniform(0.9, 1.1, 4)
    trial = curve_fit(wave, data, truth, x0)
    return replace(
        trial,
        fun=lambda p: float(f"{trial.fun(p):.7e}"),
        grad=lambda p: np.array([float(f"{slope:.7e}") for slope in trial.both(p)[1]]),
        exact=trial.fun,
        allowed=1e-5 * trial.least,
    )


FAMILIES = (
    growth_curve,
    enzyme_kinetics,
    position_in_map_coordinates,
    student_likelihood,
    portfolio,
    counts_of_photons,
    cluster_of_atoms,
    printed_to_eight_digits,
)
