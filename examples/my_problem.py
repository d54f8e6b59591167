"""Denoising a signal within [0, 1]. A problem is `fun`, `grad`, `x0` and, if any, `bounds`.

pnet-bench check-gradient examples/my_problem.py
pnet-bench run --problems examples/my_problem.py
"""

import numpy as np
from numpy.typing import NDArray

name = "denoising"
noisy = np.repeat([0.0, 1.0, 0.4, 0.9], 50) + np.random.default_rng(0).normal(0, 0.1, 200)
x0 = np.full(noisy.size, 0.5)
bounds = [(0, 1)] * noisy.size


def fun(x: NDArray[np.float64]) -> float:
    return float(np.sum((x - noisy) ** 2) + np.sum(np.sqrt(np.diff(x) ** 2 + 1e-4)))


def grad(x: NDArray[np.float64]) -> NDArray[np.float64]:
    pull = np.diff(x) / np.sqrt(np.diff(x) ** 2 + 1e-4)
    return np.asarray(2 * (x - noisy) - np.diff(pull, prepend=0, append=0))
