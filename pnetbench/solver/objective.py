"""The user's functions behind one door, which counts calls and checks what comes back."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pnetbench.solver.box import real_array
from pnetbench.solver.result import Counts, Point, Vector
from pnetbench.solver.status import Iterm
from pnetbench.solver.vectors import EPSILON

_FLOAT64 = np.dtype(np.float64)


@dataclass(frozen=True)
class Functions:
    """What the user gave, with any extra arguments bound."""

    fun: Callable[..., Any]
    jac: Callable[..., Any] | None = None
    hessp: Callable[..., Any] | None = None
    fun_gives_gradient: bool = False  # fun returns (f, g), and jac is None.


@dataclass(frozen=True)
class Budget:
    """Hard limits, tested before each call."""

    values: float = math.inf
    gradients: float = math.inf


class BudgetSpent(Exception):
    def __init__(self, iterm: Iterm) -> None:
        self.iterm = iterm


class Objective:
    """User code may overwrite its argument and reuse its result, so neither is shared with it."""

    precision = EPSILON  # The relative accuracy of a gradient.

    def __init__(self, functions: Functions, counts: Counts, budget: Budget) -> None:
        self._functions = functions
        self._counts = counts
        self._budget = budget
        self._most_gradients = budget.gradients
        self._jac = functions.jac
        self.has_hessian = functions.hessp is not None

    def at(self, x: Vector) -> Point:
        self._afford_value()
        self._count_gradient()
        self._counts.nfv += 1
        if self._functions.jac is None:
            f, g = self._value_and_gradient(x.copy())
            return Point(x, _scalar(f), _vector("the gradient from fun", g, x).copy())
        f = _scalar(self._functions.fun(x.copy()))
        return Point(x, f, _vector("the gradient from jac", self._functions.jac(x.copy()), x).copy())

    def probe(self, x: Vector) -> Vector:
        """The gradient alone, without copies: x is given up, and the result is only lent."""
        counts = self._counts
        if counts.nfg >= self._most_gradients:
            raise BudgetSpent(Iterm.GRADIENT_LIMIT)
        counts.nfg += 1
        g = self._jac(x)
        # This is the solver's hottest line, so the usual case is settled without a call.
        if type(g) is np.ndarray and g.dtype is _FLOAT64 and g.shape == x.shape:
            return g
        return _vector("the gradient from jac", g, x)

    def hessian_times(self, x: Vector, p: Vector) -> Vector:
        assert self._functions.hessp is not None
        self._counts.nfh += 1
        return _vector("the product from hessp", self._functions.hessp(x.copy(), p.copy()), x)

    def gradient_error(self, point: Point) -> float:
        """How large a true gradient entry could be where the computed one is zero."""
        return 0.0

    def _value_and_gradient(self, x: Vector) -> tuple[Any, Any]:
        both = self._functions.fun(x)
        if not isinstance(both, tuple | list) or len(both) != 2:
            raise ValueError("with jac=True, fun must return the pair (f, gradient)")
        return both[0], both[1]

    def _afford_value(self) -> None:
        if self._counts.nfv >= self._budget.values:
            raise BudgetSpent(Iterm.FUNCTION_LIMIT)

    def _count_gradient(self) -> None:
        if self._counts.nfg >= self._budget.gradients:
            raise BudgetSpent(Iterm.GRADIENT_LIMIT)
        self._counts.nfg += 1


def _scalar(value: object) -> float:
    if isinstance(value, float):
        return float(value)
    array = real_array("the value from fun", value)
    if array.size != 1:
        raise ValueError(f"fun must return one number, not an array of shape {array.shape}")
    return float(array.item())


def _vector(name: str, value: Any, x: Vector) -> Vector:
    vector = np.ascontiguousarray(real_array(name, value))
    if vector.shape != x.shape:
        raise ValueError(f"{name} must have shape {x.shape}, as x0 has, not {vector.shape}")
    return vector
