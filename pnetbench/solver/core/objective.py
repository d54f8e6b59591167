"""The user's functions behind one door, which counts calls and checks what comes back."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pnetbench.solver.core.box import is_pair, real_result, square_matrix
from pnetbench.solver.core.result import Counts, Point, Vector
from pnetbench.solver.core.status import Iterm

_FLOAT64 = np.dtype(np.float64)


@dataclass(frozen=True)
class Functions:
    """What the user gave, with any extra arguments bound."""

    fun: Callable[..., Any]
    jac: Callable[..., Any] | None = None
    hessp: Callable[..., Any] | None = None
    fun_gives_gradient: bool = False  # fun returns (f, g), and jac is None.
    hess: Callable[..., Any] | None = None
    hess_sparsity: Any = None  # Checked by `square_matrix`.
    jac_follows_fun: bool = False  # jac may be called only where fun has just been.

    @property
    def lacks_gradient(self) -> bool:
        return self.jac is None and not self.fun_gives_gradient


@dataclass(frozen=True)
class Budget:
    """Hard limits, tested before each call."""

    values: float = math.inf
    gradients: float = math.inf
    joint_calls: float = math.inf  # Of a `fun` that gives the gradient too.

    def less_one(self) -> "Budget":
        """A limit of one call leaves nothing to keep back."""
        return Budget(*(max(limit - 1, 1) for limit in vars(self).values()))


class BudgetSpent(Exception):
    def __init__(self, iterm: Iterm) -> None:
        self.iterm = iterm


class Objective:
    """User code may overwrite its argument and reuse its result, so neither is shared with it."""

    def __init__(self, functions: Functions, counts: Counts, budget: Budget) -> None:
        self._functions = functions
        self._counts = counts
        self.budget = budget
        self._jac: Any = functions.jac
        self.has_products = functions.hessp is not None
        self.has_hessian = self.has_products or functions.hess is not None
        self._latest_hessian: tuple[Vector | None, Any] = None, None
        self._latest_gradient = 0, 0  # The identity of its x, and the calls up to then.

    @property
    def calls(self) -> int:
        return self._counts.nfv + self._counts.nfg + self._counts.nfh

    def at(self, x: Vector) -> Point:
        f = self.value(x)
        return Point(x, f, self.gradient(x, f))

    def value(self, x: Vector) -> float:
        self._count_value()
        return _scalar(self._functions.fun(x.copy()))

    def values(self, places: list[Vector], workers: Any) -> list[float]:
        """`workers` is a function like `map`."""
        if self._counts.nfv + len(places) > self.budget.values:
            raise BudgetSpent(Iterm.FUNCTION_LIMIT)
        self._counts.nfv += len(places)
        return [_scalar(f) for f in workers(self._functions.fun, places)]

    def gradient(self, x: Vector, f: float) -> Vector:
        """The gradient at the point just given to `value`, which returned f."""
        g = self.probe(x.copy()).copy()
        self._latest_gradient = id(x), self.calls
        return g

    def was_last_at(self, x: Vector) -> bool:
        """Return whether the latest call of all was for the gradient at x, beside its value."""
        return self._latest_gradient == (id(x), self.calls)

    def probe(self, x: Vector) -> Vector:
        """The gradient alone, without copies: x is given up, and the result is only lent."""
        # This is the solver's hottest path, so the usual case makes no further call.
        counts = self._counts
        if counts.nfg >= self.budget.gradients:
            raise BudgetSpent(Iterm.GRADIENT_LIMIT)
        counts.nfg += 1
        g = self._jac(x)
        if type(g) is np.ndarray and g.dtype is _FLOAT64 and g.shape == x.shape:
            return g
        return _vector("the gradient from jac", g, x)

    def hessian_times(self, x: Vector, p: Vector) -> Vector:
        if self._functions.hessp is None:
            product = self.hessian(x) @ p  # Exempt: the user's matrix multiplies, as released.
            return _vector("the product with hess", product, x)
        self._counts.nfh += 1
        return _vector("the product from hessp", self._functions.hessp(x.copy(), p.copy()), x)

    def hessian(self, x: Vector) -> Any:
        """A dense array, or SciPy's sparse matrix or operator. Each point costs one call."""
        assert self._functions.hess is not None
        if self._latest_hessian[0] is not x:
            self._counts.nfh += 1
            matrix = square_matrix("the result of hess", self._functions.hess(x.copy()), x.size)
            self._latest_hessian = x, matrix
        return self._latest_hessian[1]

    def count_gradient(self) -> None:
        self._afford_gradient()
        self._counts.nfg += 1

    def _count_value(self) -> None:
        if self._counts.nfv >= self.budget.values:
            raise BudgetSpent(Iterm.FUNCTION_LIMIT)
        self._counts.nfv += 1

    def _afford_gradient(self) -> None:
        if self._counts.nfg >= self.budget.gradients:
            raise BudgetSpent(Iterm.GRADIENT_LIMIT)


class JointObjective(Objective):
    """For a `fun` that returns (f, g). NFG counts every call, and NFV those whose f is used."""

    def value(self, x: Vector) -> float:
        self._afford_call()
        self._count_value()
        self._counts.nfg += 1
        f, g = self._both(x.copy())
        self._latest = g.copy()
        return _scalar(f)

    def gradient(self, x: Vector, f: float) -> Vector:
        self._latest_gradient = id(x), self.calls
        return self._latest

    def probe(self, x: Vector) -> Vector:
        self._afford_call()
        self._counts.nfg += 1
        return self._both(x)[1]

    def _afford_call(self) -> None:
        self._afford_gradient()
        if self._counts.nfg >= self.budget.joint_calls:
            raise BudgetSpent(Iterm.FUNCTION_LIMIT)

    def _both(self, x: Vector) -> tuple[object, Vector]:
        both = self._functions.fun(x)
        if not is_pair(both):
            raise ValueError("with jac=True, fun must return the pair (f, gradient)")
        return both[0], _vector("the gradient from fun", both[1], x)


class PairedObjective(JointObjective):
    """Calls `fun` and then `jac` at every point, as L-BFGS-B does and its users rely on."""

    def _both(self, x: Vector) -> tuple[object, Vector]:
        f = _scalar(self._functions.fun(x.copy()))
        if not math.isfinite(f):  # The gradient may not even be defined there.
            return f, np.full(x.size, math.nan)
        return f, _vector("the gradient from jac", self._jac(x), x)


def objective_for(functions: Functions, counts: Counts, budget: Budget) -> Objective:
    if functions.jac_follows_fun:
        return PairedObjective(functions, counts, budget)
    kind = JointObjective if functions.fun_gives_gradient else Objective
    return kind(functions, counts, budget)


def _scalar(value: object) -> float:
    if isinstance(value, float):
        return float(value)
    array = real_result("the value from fun", value)
    if array.size != 1:
        raise ValueError(f"fun must return one number, not an array of shape {array.shape}")
    return float(array.item())


def _vector(name: str, value: object, x: Vector) -> Vector:
    if type(value) is np.ndarray and value.dtype is _FLOAT64 and value.shape == x.shape:
        return np.ascontiguousarray(value)
    vector = np.ascontiguousarray(real_result(name, value))
    if vector.size == x.size:  # A column, say, or the shape of an unknown matrix.
        return vector.reshape(x.shape)
    raise ValueError(f"{name} must have shape {x.shape}, as x0 has, not {vector.shape}")
