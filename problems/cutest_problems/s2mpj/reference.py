"""S2MPJ's own evaluator, behind the interface of ours, and a comparison of the two."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from cutest_problems.evaluator import Evaluator
from cutest_problems.memory import require_memory
from cutest_problems.s2mpj.reading import start_and_bounds
from cutest_problems.structure import Array


class Reference:
    def __init__(self, problem: Any) -> None:
        self._problem = problem
        self.x0, self.lower, self.upper = start_and_bounds(problem)

    def at(self, x: Array) -> "ReferencePoint":
        return ReferencePoint(self._problem, x)

    def sparsity(self) -> csr_array:
        """Nothing is known of a file that is not understood, so every entry may be non-zero."""
        require_memory(16 * self.x0.size**2, "a dense pattern")
        return csr_array(np.ones((self.x0.size, self.x0.size), dtype=bool))


class ReferencePoint:
    def __init__(self, problem: Any, x: Array) -> None:
        self._problem, self._x = problem, x

    def value(self) -> float:
        return float(np.asarray(self._problem.fx(self._x)).item())

    def gradient(self) -> Array:
        return np.array(self._problem.fgx(self._x)[1], dtype=np.float64).ravel()

    def product(self, v: Array) -> Array:
        return np.array(self._problem.fHxv(self._x, v), dtype=np.float64).ravel()

    def hessian(self) -> csr_array:
        return csr_array(self._problem.fgHx(self._x)[2], dtype=np.float64)


def trial_point(problem: Any, distance: float) -> Array:
    """Near the start, but without its zeros and symmetries, which would hide a wrong term."""
    lower, upper = problem.lower, problem.upper
    x = np.clip(problem.x0, lower, upper)
    wave = np.sin(np.arange(1, x.size + 1))
    return np.clip(x + distance * (np.abs(x) + 0.01) * wave, lower, upper)


def disagreement(ours: Evaluator, theirs: Reference, distance: float) -> float:
    """The largest relative difference in the start, the bounds, f, the gradient and a product."""
    if not np.array_equal(
        [ours.x0, ours.lower, ours.upper], [theirs.x0, theirs.lower, theirs.upper]
    ):
        return np.inf
    x, v = trial_point(ours, distance), np.cos(np.arange(1, ours.x0.size + 1))
    with np.errstate(all="ignore"):
        a, b = ours.at(x), theirs.at(x)
        pairs = (a.value(), b.value()), (a.gradient(), b.gradient()), (a.product(v), b.product(v))
        return max(relative_difference(*pair) for pair in pairs)


def relative_difference(a: Array, b: Array) -> float:
    """In the largest entry. The two must be finite in the same places."""
    a, b = np.atleast_1d(a, b)
    finite = np.isfinite(a)
    if not np.array_equal(finite, np.isfinite(b)):
        return np.inf
    difference = np.abs(a[finite] - b[finite]).max(initial=0)
    return float(difference and difference / np.abs([a[finite], b[finite]]).max())
