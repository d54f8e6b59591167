"""Data fitting and machine learning. Every Hessian here is dense, or nearly."""

from typing import Any

import numpy as np

from applied_problems.problem import Array, Problem


def _features(seed: int, m: int, n: int, spread: float = 1.0) -> tuple[Any, Array]:
    """Correlated columns, whose scales differ by up to a factor of `spread`."""
    rng = np.random.default_rng(seed)
    shared = rng.normal(size=(m, 20)) @ rng.normal(size=(20, n)) / 4
    return rng, (rng.normal(size=(m, n)) + shared) * spread ** rng.uniform(-0.5, 0.5, n)


def _logistic_loss(a: Array, labels: Array, w: Array) -> tuple[float, Array]:
    margins = labels * (a @ w)
    wrong = 0.5 * (1 - np.tanh(margins / 2))
    return np.logaddexp(0, -margins).mean(), -((labels * wrong) @ a) / labels.size


def robust_regression(n: int) -> Problem:
    rng, a = _features(1, 3 * n, n, spread=3)
    b = a @ rng.normal(size=n) + rng.standard_t(2, size=3 * n)

    def both(x: Array) -> tuple[float, Array]:
        r = a @ x - b
        root = np.sqrt(1 + r * r)
        return root.mean(), a.T @ (r / root) / b.size

    return Problem(both, np.zeros(n))


def nonnegative_least_squares(n: int) -> Problem:
    m = 8 * n // 5
    rng, a = _features(2, m, n)
    b = a @ np.maximum(rng.normal(size=n), 0) + rng.normal(size=m)

    def both(x: Array) -> tuple[float, Array]:
        r = a @ x - b
        return r @ r / (2 * m), a.T @ r / m

    return Problem(both, np.ones(n), lower=0)


def poisson_deblurring(side: int) -> Problem:
    rng, t = np.random.default_rng(3), np.arange(side)
    blur = np.exp(-((t[:, None] - t) ** 2) / 4) / 3.5
    counts = rng.poisson(blur @ (200 * (rng.random((side, side)) < 0.03)) @ blur + 1)

    def both(x: Array) -> tuple[float, Array]:
        mean = blur @ x.reshape(side, side) @ blur + 1
        f = (mean - counts * np.log(mean)).sum() + 5e-4 * x @ x
        return f, (blur @ (1 - counts / mean) @ blur).ravel() + 1e-3 * x

    return Problem(both, np.ones(side * side), lower=0)


def matrix_completion(side: int) -> Problem:
    rng = np.random.default_rng(4)
    target = rng.normal(size=(side, 5)) @ rng.normal(size=(5, side))
    seen = rng.random((side, side)) < 0.3

    def both(x: Array) -> tuple[float, Array]:
        u, v = x.reshape(2, side, 5)
        r = seen * (u @ v.T - target)
        return ((r * r).sum() + 0.1 * x @ x) / 2, np.stack([r @ v, r.T @ u]).ravel() + 0.1 * x

    return Problem(both, rng.normal(size=10 * side) / 3)


def logistic_regression(n: int) -> Problem:
    m = 15 * n // 4
    rng, a = _features(5, m, n)
    labels = np.sign(a @ rng.normal(size=n) + 8 * rng.normal(size=m))

    def both(w: Array) -> tuple[float, Array]:
        f, g = _logistic_loss(a, labels, w)
        return f + 5e-4 * w @ w, g + 1e-3 * w

    return Problem(both, np.zeros(n))


def sparse_logistic_regression(n: int) -> Problem:
    """An L1 penalty, with the n weights split into positive and negative parts."""
    rng, a = _features(6, 2 * n, n, spread=10)
    labels = np.sign(a[:, :30] @ rng.normal(size=min(n, 30)) + rng.normal(size=2 * n))

    def both(x: Array) -> tuple[float, Array]:
        f, g = _logistic_loss(a, labels, x[:n] - x[n:])
        return f + 5e-3 * x.sum(), np.concatenate([g, -g]) + 5e-3

    return Problem(both, np.zeros(2 * n), lower=0)


def softmax_regression(n: int) -> Problem:
    m = 10 * n
    rng, a = _features(7, m, n, spread=10)
    hot = np.eye(10)[(a @ rng.normal(size=(n, 10)) + 10 * rng.gumbel(size=(m, 10))).argmax(1)]

    def both(x: Array) -> tuple[float, Array]:
        scores = a @ x.reshape(n, 10)
        logs = scores - np.logaddexp.reduce(scores, axis=1, keepdims=True)
        g = (a.T @ (np.exp(logs) - hot)).ravel() / m
        return -(hot * logs).sum() / m + 5e-4 * x @ x, g + 1e-3 * x

    return Problem(both, np.zeros(10 * n))


def kernel_svm_dual(n: int) -> Problem:
    rng = np.random.default_rng(8)
    points = rng.normal(size=(n, 6))
    labels = np.sign(points[:, 0] * points[:, 1] + 0.3 * rng.normal(size=n))
    q = np.outer(labels, labels) * np.exp(-sum((c[:, None] - c) ** 2 for c in points.T) / 6)

    def both(x: Array) -> tuple[float, Array]:
        product = q @ x
        return x @ product / 2 - x.sum(), product - 1

    return Problem(both, np.zeros(n), lower=0, upper=5)
