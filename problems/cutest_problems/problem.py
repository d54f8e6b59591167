"""A problem at one size."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from cutest_problems.definition import Definition
from cutest_problems.original import SIF
from cutest_problems.parameters import Values, written
from cutest_problems.registry import find, name_and_settings
from cutest_problems.structure import Array


class SlowProblemWarning(UserWarning):
    """A file is not understood, and is left to S2MPJ's own evaluator."""


class Problem:
    """`fun`, `grad`, `hessp` and `hess` of `nf` variables, the start `x0`, and the bounds.

    `x0` is CUTEst's, and can lie outside the bounds. An overflow gives inf or NaN, in silence.
    """

    def __init__(self, definition: Definition, parameters: Values) -> None:
        self.name, self.parameters = definition.name, dict(parameters)
        # `fallback` is None, or why S2MPJ evaluates the problem.
        self._evaluator, self.fallback = _evaluator(definition, parameters)
        self.x0: Array = self._evaluator.x0.copy()
        self.lower: Array = self._evaluator.lower.copy()
        self.upper: Array = self._evaluator.upper.copy()
        self.nf: int = self.x0.size
        self._latest: tuple[bytes, Any] = (b"", None)

    @property
    def bounds(self) -> list[tuple[float, float]] | None:
        """A pair for each variable, as SciPy takes them. None if no bound is finite."""
        if np.isinf(self.lower).all() and np.isinf(self.upper).all():
            return None
        return list(zip(self.lower.tolist(), self.upper.tolist(), strict=True))

    def fun(self, x: ArrayLike) -> float:
        with np.errstate(all="ignore"):
            return float(self._at(x).value())

    def grad(self, x: ArrayLike) -> Array:
        with np.errstate(all="ignore"):
            return self._at(x).gradient()

    def hessp(self, x: ArrayLike, v: ArrayLike) -> Array:
        with np.errstate(all="ignore"):
            return self._at(x).product(self._checked("v", v))

    def hess(self, x: ArrayLike) -> csr_array:
        with np.errstate(all="ignore"):
            return self._at(x).hessian()

    @cached_property
    def hess_sparsity(self) -> csr_array:
        """True wherever the Hessian can be non-zero, at any x."""
        return self._evaluator.sparsity()

    def _at(self, x: ArrayLike) -> Any:
        """Calls at the same x go on from each other's work."""
        key, latest = self._checked("x", x).tobytes(), self._latest
        if key != latest[0]:
            latest = self._latest = key, self._evaluator.at(np.frombuffer(key))
        return latest[1]

    def _checked(self, name: str, vector: ArrayLike) -> Array:
        vector = np.asarray(vector)
        if vector.shape != (self.nf,):
            raise ValueError(f"{name} must have shape {(self.nf,)}, not {vector.shape}")
        if vector.dtype.kind not in "iuf":
            raise ValueError(f"{name} must hold real numbers, not dtype {vector.dtype}")
        return vector.astype(np.float64, copy=False)

    def __repr__(self) -> str:
        return f"<Problem {_title(self.name, self.parameters)}, nf={self.nf}>"


def get_problem(name: str, nf: int | str | None = None) -> Problem:
    """Return a problem by name or from a SIF file: "TORSION1", or "my/WAVE.SIF:N=100,C=5".

    `nf` chooses the largest listed size that it allows, or else the smallest; "sif" chooses the
    size that CUTEst itself gives. Parameters in the name have the last word.
    """
    own_name, text = name_and_settings(name)
    definition = find(own_name)
    problem = Problem(definition, definition.values(text, nf))
    if nf == SIF and definition.sif_caveat:
        warnings.warn(definition.sif_caveat, stacklevel=2)
    if problem.fallback:
        warnings.warn(problem.fallback, SlowProblemWarning, stacklevel=2)
    return problem


def _evaluator(definition: Definition, values: Values) -> tuple[Any, str | None]:
    """Set a problem up. Whatever goes wrong is raised as a ValueError that names it."""
    title = f"CUTEst problem {_title(definition.name, values)}"
    try:
        evaluator, warning = definition.evaluator(values)
    except MemoryError as error:
        raise ValueError(f"{title} is too large: {str(error) or 'the memory ran out'}") from None
    except Exception as error:
        raise ValueError(f"{title} cannot be built: {_cause(error)}") from error
    if not evaluator.x0.size or (evaluator.lower > evaluator.upper).any():
        raise ValueError(f"{title} has no variables, or bounds that cross")
    return evaluator, warning


def _cause(error: Exception) -> str:
    if isinstance(error, KeyError):
        return f"it refers to {error}, which it does not define"
    return str(error) or type(error).__name__


def _title(name: str, values: Values) -> str:
    return f"{name}:{written(values)}" if values else name
