"""Problems as libraries hand them to L-BFGS-B, for the tests of pnet-plus in its place."""

from functools import cache
from unittest import mock

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit
from sklearn import datasets
from sklearn.neural_network import MLPClassifier

from pnetbench import scipy_method


def counted(fun, x0, jac=True, method=scipy_method, **keywords):
    """The result of a solve through SciPy, with the real number of calls of `fun`."""
    calls = []
    result = minimize(lambda x: calls.append(0) or fun(x), x0, jac=jac, method=method, **keywords)
    result["calls"] = len(calls)
    return result


def inside(model, features, targets, method=scipy_method):
    """The solve that fits a scikit-learn model."""
    results = []

    def replacement(fun, x0, args=(), *, options, **_):
        results.append(counted(lambda x: fun(x, *args), x0, method=method, options=options))
        return results[-1]

    with mock.patch("scipy.optimize.minimize", replacement):
        model.fit(features, targets)
    return results[-1]


@cache
def shipped(name, standardized=False):
    keywords = {"scaled": False} if name == "diabetes" else {}
    features, targets = getattr(datasets, f"load_{name}")(return_X_y=True, **keywords)
    if standardized:
        features = (features - features.mean(0)) / np.maximum(features.std(0), 1e-9)
    return features, targets


class Logistic:
    """The first class against the rest, with an intercept and a ridge penalty."""

    def __init__(self, name, columns=None, standardized=True, ridge=0.01, mean=False):
        features, targets = shipped(name, standardized)
        self.design = np.column_stack([features[:, :columns], np.ones(len(targets))])
        self.signs, self.ridge = np.where(targets > 0, 1.0, -1.0), ridge
        self.factor = 1 / len(targets) if mean else 1.0
        self.x0 = np.zeros(self.design.shape[1])

    def __call__(self, w):
        margins = self.signs * (self.design @ w)
        f = np.logaddexp(0, -margins).sum() + self.ridge * (w @ w) / 2
        g = self.ridge * w - (self.signs * expit(-margins)) @ self.design
        return self.factor * f, self.factor * g

    def hessian(self, w):
        weights = expit(self.design @ w) * expit(-self.design @ w)
        return self.factor * (self.design.T * weights @ self.design + self.ridge * np.eye(w.size))


def trend_filter(n, level, seed):
    """Hodrick and Prescott's filter in either precision, with its start and its minimum."""
    series = level + np.random.RandomState(seed).normal(size=n).cumsum()

    def both(x, kind=np.float32):
        trend = x.astype(kind)
        misfit, bends = trend - series.astype(kind), np.diff(trend, 2)
        pull = np.convolve(bends, np.array([1, -2, 1], kind))
        return (misfit @ misfit + 1600 * (bends @ bends)) / 2, misfit + 1600 * pull

    second = np.diff(np.eye(n), 2, axis=0)
    best = np.linalg.solve(np.eye(n) + 1600 * second.T @ second, series)
    return both, np.full(n, series.mean()), both(best, float)[0]


def blurred_spikes(seed, n=300, width=32.0):
    """The matrix and data of a deconvolution, in whose answer nearly every variable is zero."""
    random, places, spikes = np.random.RandomState(seed), np.arange(n), np.zeros(n)
    blur = np.exp(-(np.subtract.outer(places, places) ** 2) / width)
    blur[blur < 1e-100] = 0
    spikes[random.choice(n, 12)] = 10 * random.rand(12)
    return blur, blur @ spikes + 0.05 * random.normal(size=n)


def deconvolve(blur, data):
    def both(x):
        misfit = blur @ x - data
        return misfit @ misfit / 2, misfit @ blur

    return counted(both, np.zeros(data.size), bounds=[(0, None)] * data.size)


def raw_network(name, activation, seed, method=scipy_method):
    model = MLPClassifier(solver="lbfgs", activation=activation, random_state=seed)
    return inside(model, *shipped(name), method)


def wells(x):
    humps, slopes = np.sin(20 * x) ** 2, 20 * np.sin(40 * x)
    neighbours = np.convolve(humps, [1, 0, 1], "same")
    weights = np.convolve(np.ones(x.size - 1), [0.05, 0.05])
    return humps[:-1] @ humps[1:] + weights @ x**2, slopes * neighbours + 2 * weights * x


def separate_wells():
    """Sharp bends far from the origin, which look like noise."""
    return counted(wells, np.full(5000, -500.0))


def far_among_the_wells():
    """f is 8e10 here. From equal variables, rounding would decide which well a run ends in."""
    return -5e4 * np.random.default_rng(0).uniform(0.5, 1.5, 300)


CONTACTS = np.arange(0, 200, 10), np.arange(599, 399, -10)


def string(n, weight):
    """Far couplings that appear on the way."""
    first, load = np.arange(0, n // 3, 10), np.linspace(weight, -weight, n)
    second = n - 1 - first

    def both(x):
        gaps, overlap = np.diff(x, prepend=0, append=0), np.maximum(x[first] - x[second] - 1, 0)
        g = -np.diff(gaps + gaps**3) - load
        g[first] += 3 * overlap**2
        g[second] -= 3 * overlap**2
        return np.sum(gaps**2 / 2 + gaps**4 / 4) - load @ x + np.sum(overlap**3), g

    return both, np.zeros(n)


def string_with_contacts():
    return counted(*string(600, 1 / 500), tol=1e-9)


def chain(n, spread):
    """Not convex, and with units that grow along it."""
    units, window = np.geomspace(1, spread, n), np.ones(11)

    def both(y):
        q = np.convolve(y * units, window)[10:]
        g = np.convolve(4 * q**3 - 40 * q - 0.1, window)[: y.size]
        return np.sum(q**4 - 20 * q**2 - 0.1 * q), g * units

    return both, np.linspace(0, 1e-4, n) / units


def uneven_chain(spread):
    return counted(*chain(3000, spread), options={"mfg": 1500})


def svm_dual(seed, n=1000, features=8):
    random = np.random.RandomState(seed)
    points = random.normal(size=(n, features))
    labels = np.sign(points @ random.normal(size=features) + random.normal(size=n))
    signed = np.column_stack([points, np.ones(n)]) * labels[:, None]

    def both(weights):
        normal = weights @ signed
        return normal @ normal / 2 - weights.sum(), signed @ normal - 1

    return both, np.zeros(n)


def noisy_image(seed, side):
    """Stripes, to be recovered by smoothed total variation."""
    stripes = np.add.outer(np.arange(side), np.arange(side)) // 60 % 2
    seen = stripes + np.random.RandomState(seed).normal(0, 0.3, stripes.shape)

    def both(x):
        image = x.reshape(side, side)
        f, g = np.square(image - seen).sum() / 2, image - seen
        for axis in (0, 1):
            jumps = np.diff(image, axis=axis)
            lengths = np.sqrt(jumps * jumps + 1e-3)
            f += 0.3 * lengths.sum()
            g -= 0.3 * np.diff(jumps / lengths, axis=axis, prepend=0, append=0)
        return f, g.ravel()

    return both, seen.clip(0, 1).ravel()


def salt_crystal(seed):
    """64 ions with Buckingham's potential, which falls without end if two come too close."""
    sites = np.indices((4, 4, 4)).reshape(3, -1).T
    first, second = np.triu_indices(len(sites), 1)
    charges = 14.4 * (-1.0) ** (sites[first] + sites[second]).sum(1)

    def both(x):
        apart = x.reshape(-1, 3)[first] - x.reshape(-1, 3)[second]
        r = np.linalg.norm(apart, axis=1)
        terms = charges / r, 1200 * np.exp(-r / 0.32), -20 / r**6
        pulls = apart * (-(terms[0] + 6 * terms[2]) / r**2 - terms[1] / (0.32 * r))[:, None]
        g = np.zeros(sites.shape)
        np.add.at(g, first, pulls)
        np.add.at(g, second, -pulls)
        return np.sum(terms), g.ravel()

    shaken = 2.75 * (sites - 1.5) + np.random.RandomState(seed).normal(0, 0.15, sites.shape)
    return both, shaken.ravel()
