"""Large problems whose Hessians are dense or far from narrowly banded.

Each function builds one problem from seeded random data, in the form that
`pnet-bench run --problems benchmarks/wide_problems.py:NAME` takes.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

Array = Any
Problem = dict[str, Any]
Both = Callable[[Array], tuple[float, Array]]


def _problem(both: Both, x0: Array, lower: Array = -np.inf, upper: Array = np.inf) -> Problem:
    bounds = np.column_stack([np.full(x0.size, lower), np.full(x0.size, upper)])
    return {"fun": lambda x: both(x)[0], "grad": lambda x: both(x)[1], "x0": x0, "bounds": bounds}


def _features(seed: int, m: int, n: int, spread: float = 1.0) -> tuple[Any, Array]:
    """Correlated columns, whose scales differ by up to a factor of `spread`."""
    rng = np.random.default_rng(seed)
    shared = rng.normal(size=(m, 20)) @ rng.normal(size=(20, n)) / 4
    return rng, (rng.normal(size=(m, n)) + shared) * spread ** rng.uniform(-0.5, 0.5, n)


def _logistic_loss(a: Array, labels: Array, w: Array) -> tuple[float, Array]:
    margins = labels * (a @ w)
    wrong = 0.5 * (1 - np.tanh(margins / 2))
    return np.logaddexp(0, -margins).mean(), -a.T @ (labels * wrong) / labels.size


def _grid_energy(x: Array, edge: Array, density: Callable[[Array], Any]) -> tuple[float, Array]:
    """Σ density(|∇u|²)·h² for u = x inside the given edge; density returns its slope too."""
    u, side = edge.copy(), edge.shape[0] - 2
    h = 1 / (side + 1)
    u[1:-1, 1:-1] = x.reshape(side, side)
    across, down = (u[1:, :-1] - u[:-1, :-1]) / h, (u[:-1, 1:] - u[:-1, :-1]) / h
    value, slope = density(across**2 + down**2)
    g = np.zeros_like(u)
    g[1:, :-1] += 2 * h * slope * across
    g[:-1, 1:] += 2 * h * slope * down
    g[:-1, :-1] -= 2 * h * slope * (across + down)
    return h * h * value.sum(), g[1:-1, 1:-1].ravel()


def _membrane(side: int, load: float) -> Both:
    def both(x: Array) -> tuple[float, Array]:
        f, g = _grid_energy(x, np.zeros((side + 2, side + 2)), lambda q: (q / 2, 0.5))
        weight = load / (side + 1) ** 2
        return f - weight * x.sum(), g - weight

    return both


def _nodes(side: int) -> list[Array]:
    return [axis.ravel() for axis in np.meshgrid(*[np.arange(1, side + 1) / (side + 1)] * 2)]


# Data fitting


def robust_regression() -> Problem:
    rng, a = _features(1, 1200, 400, spread=3)
    b = a @ rng.normal(size=400) + rng.standard_t(2, size=1200)

    def both(x: Array) -> tuple[float, Array]:
        r = a @ x - b
        root = np.sqrt(1 + r * r)
        return root.mean(), a.T @ (r / root) / b.size

    return _problem(both, np.zeros(400))


def nonnegative_least_squares() -> Problem:
    rng, a = _features(2, 800, 500)
    b = a @ np.maximum(rng.normal(size=500), 0) + rng.normal(size=800)

    def both(x: Array) -> tuple[float, Array]:
        r = a @ x - b
        return r @ r / 1600, a.T @ r / 800

    return _problem(both, np.ones(500), lower=0)


def poisson_deblurring() -> Problem:
    rng, t = np.random.default_rng(3), np.arange(40)
    blur = np.exp(-((t[:, None] - t) ** 2) / 4) / 3.5
    counts = rng.poisson(blur @ (200 * (rng.random((40, 40)) < 0.03)) @ blur + 1)

    def both(x: Array) -> tuple[float, Array]:
        mean = blur @ x.reshape(40, 40) @ blur + 1
        f = (mean - counts * np.log(mean)).sum() + 5e-4 * x @ x
        return f, (blur @ (1 - counts / mean) @ blur).ravel() + 1e-3 * x

    return _problem(both, np.ones(1600), lower=0)


def matrix_completion() -> Problem:
    rng = np.random.default_rng(4)
    target, seen = (
        rng.normal(size=(100, 5)) @ rng.normal(size=(5, 100)),
        rng.random((100, 100)) < 0.3,
    )

    def both(x: Array) -> tuple[float, Array]:
        u, v = x.reshape(2, 100, 5)
        r = seen * (u @ v.T - target)
        return ((r * r).sum() + 0.1 * x @ x) / 2, np.stack([r @ v, r.T @ u]).ravel() + 0.1 * x

    return _problem(both, rng.normal(size=1000) / 3)


# Machine learning


def logistic_regression() -> Problem:
    rng, a = _features(5, 1500, 400)
    labels = np.sign(a @ rng.normal(size=400) + 8 * rng.normal(size=1500))

    def both(w: Array) -> tuple[float, Array]:
        f, g = _logistic_loss(a, labels, w)
        return f + 5e-4 * w @ w, g + 1e-3 * w

    return _problem(both, np.zeros(400))


def sparse_logistic_regression() -> Problem:
    """An L1 penalty, with the weights split into positive and negative parts."""
    rng, a = _features(6, 800, 400, spread=10)
    labels = np.sign(a[:, :30] @ rng.normal(size=30) + rng.normal(size=800))

    def both(x: Array) -> tuple[float, Array]:
        f, g = _logistic_loss(a, labels, x[:400] - x[400:])
        return f + 5e-3 * x.sum(), np.concatenate([g, -g]) + 5e-3

    return _problem(both, np.zeros(800), lower=0)


def softmax_regression() -> Problem:
    rng, a = _features(7, 1000, 100, spread=10)
    hot = np.eye(10)[(a @ rng.normal(size=(100, 10)) + 10 * rng.gumbel(size=(1000, 10))).argmax(1)]

    def both(x: Array) -> tuple[float, Array]:
        scores = a @ x.reshape(100, 10)
        logs = scores - np.logaddexp.reduce(scores, axis=1, keepdims=True)
        g = (a.T @ (np.exp(logs) - hot)).ravel() / 1000
        return -(hot * logs).sum() / 1000 + 5e-4 * x @ x, g + 1e-3 * x

    return _problem(both, np.zeros(1000))


def kernel_svm_dual() -> Problem:
    rng = np.random.default_rng(8)
    points = rng.normal(size=(600, 6))
    labels = np.sign(points[:, 0] * points[:, 1] + 0.3 * rng.normal(size=600))
    q = np.outer(labels, labels) * np.exp(-((points[:, None] - points) ** 2).sum(axis=2) / 6)

    def both(x: Array) -> tuple[float, Array]:
        product = q @ x
        return x @ product / 2 - x.sum(), product - 1

    return _problem(both, np.zeros(600), lower=0, upper=5)


# Two-dimensional grids


def bratu() -> Problem:
    membrane, weight = _membrane(60, 0), 5 / 61**2

    def both(x: Array) -> tuple[float, Array]:
        f, g = membrane(x)
        return f - weight * np.exp(x).sum(), g - weight * np.exp(x)

    return _problem(both, np.zeros(3600))


def minimal_surface() -> Problem:
    t = np.linspace(0, 1, 52)
    edge = 0.5 * np.add.outer(np.sin(2 * np.pi * t), t * t)
    return _problem(
        lambda x: _grid_energy(x, edge, lambda q: (np.sqrt(1 + q), 0.5 / np.sqrt(1 + q))),
        np.zeros(2500),
    )


def elastic_torsion() -> Problem:
    s, t = _nodes(70)
    to_edge = np.minimum.reduce([s, t, 1 - s, 1 - t])
    return _problem(_membrane(70, 5), np.zeros(4900), -to_edge, to_edge)


def obstacle() -> Problem:
    s, t = _nodes(64)
    bumps = np.sin(9.2 * s) * np.sin(9.3 * t)
    return _problem(_membrane(64, 1), np.zeros(4096), bumps**3, bumps**2 + 0.02)


PROBLEMS = (
    robust_regression,
    nonnegative_least_squares,
    poisson_deblurring,
    matrix_completion,
    logistic_regression,
    sparse_logistic_regression,
    softmax_regression,
    kernel_svm_dual,
    bratu,
    minimal_surface,
    elastic_torsion,
    obstacle,
)
