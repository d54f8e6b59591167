"""Loading the problem that a case names: from a suite, from CUTEst, or from the user."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from pathlib import PurePath
from typing import Any

import numpy as np

import applied_problems
from luksan_vlcek import get_problem
from luksan_vlcek.arithmetic import ORIGINAL, SYSTEM, arithmetic_named
from pnetbench.errors import InputError, as_input_error
from pnetbench.problems.cutest import CUTEST, load_cutest
from pnetbench.problems.slopes import largest_slopes
from pnetbench.problems.suites import APPLIED, PUBLISHED_NF, SUITE_BOUNDS
from pnetbench.problems.user_problems import box_of, is_problem, overlooked, part, user_problem
from pnetbench.records.record import USER, Case
from pnetbench.solver.core.box import Box, box_from_bounds, is_pair, real_result, starting_point
from pnetbench.solver.core.result import Indices, Vector
from pnetbench.usercode.sources import is_in_python


@dataclass(frozen=True)
class Problem:
    name: str
    fun: Callable[[Vector], Any]
    grad: Callable[[Vector], Any]
    x0: Vector
    box: Box
    units: Vector | None = None  # After rescaling, x·units is the variable as it was.
    order: Indices | None = None  # After shuffling, the place that each variable had.
    original: "Problem | None" = None  # Before either.
    norm: int | None = None  # Of the projected gradient: 2, or None for its largest entry.
    has_gradient: bool = True  # If not, `grad` takes differences, and is only for judging.
    remarks: tuple[str, ...] = ()  # What the user should know of how it was read.
    # The problem's own, where it has them.
    hess: Callable[[Vector], Any] | None = None
    hessp: Callable[[Vector, Vector], Any] | None = None
    hess_sparsity: Any = None  # A matrix, or a function of nothing that gives one.

    @cached_property
    def bounded(self) -> bool:
        return bool(np.isfinite(self.box.lb).any() or np.isfinite(self.box.ub).any())

    def projected_gradient(self, x: Vector, g: Vector) -> float:
        """Return the norm of P(x − g) − x in the original units.

        A large x cannot absorb g.
        """
        down = -g if self.units is None else -g / self.units**2
        if self.bounded:
            down = np.minimum(np.maximum(down, self.box.lb - x), self.box.ub - x)
        largest = self._largest(down)
        if not (self.norm and 0 < largest < np.inf):
            return largest
        shares = (down if self.units is None else down * self.units) / largest
        return largest * float(np.sqrt(np.cumsum(shares * shares)[-1]))  # That adds in order.

    def violation(self, x: Vector) -> float:
        """Return how far x lies outside the bounds."""
        return self._largest(x - self.box.project(x))

    def holds(self, x: Vector) -> bool:
        """Whether x is inside. A solver that scales x can change a bound's last bits."""
        return not self.bounded or self.violation(x) <= 1e-14 * self._largest(x)

    def as_original(self, x: Vector) -> Vector:
        """Return x in the order and units that the problem had before it was varied."""
        x = x if self.units is None else x * self.units
        return x if self.order is None else x[np.argsort(self.order)]

    def _largest(self, move: Vector) -> float:
        return float(np.abs(move if self.units is None else move * self.units).max())


def require_arithmetic(suite: str, name: str, math: str | None) -> None:
    if math not in (SYSTEM, None) and suite not in SUITE_BOUNDS:
        raise InputError(
            f"problem {name} has no {math} arithmetic; only the problems of tnetu and tnets do"
        )
    if math == ORIGINAL and os.environ.get("NUMBA_DISABLE_JIT"):  # Else it need not be loaded yet.
        with as_input_error():
            arithmetic_named(math)


def problem_of(case: Case) -> Problem:
    """Load a case's problem, before any variation. Raises InputError."""
    if case.suite != CUTEST:
        return load_problem(case.suite, case.problem, case.nf, case.math or SYSTEM)
    problem = _from_cutest(load_cutest(str(case.problem), None, case.parameters))
    if problem.x0.size != case.nf:
        raise InputError(f"{case.name} has {problem.x0.size} variables here, not {case.nf}")
    return problem


def load_problem(suite: str, problem: int | str, nf: int | None, math: str = SYSTEM) -> Problem:
    """Load a problem as near to `nf` variables as it comes, or at its default.

    Raises InputError.
    """
    require_arithmetic(suite, str(problem), math)
    if suite in SUITE_BOUNDS:
        with as_input_error():
            found = get_problem(problem, nf or PUBLISHED_NF, math)
        box = box_from_bounds(SUITE_BOUNDS[suite], found.nf)
        return Problem(found.name, found.fun, found.grad, found.x0, box)
    if suite == APPLIED:
        with as_input_error():
            built = applied_problems.get_problem(problem, nf)
        return Problem(str(problem), built.fun, built.grad, built.x0, Box(built.lower, built.upper))
    if suite == CUTEST:
        return _from_cutest(load_cutest(str(problem), nf, None))
    if suite == USER:
        return _from_user(str(problem), nf or PUBLISHED_NF)
    raise InputError(f"unknown suite {suite!r}")


def _from_cutest(found: Any) -> Problem:
    return Problem(
        *(found.name, found.fun, found.grad, found.x0, Box(found.lower, found.upper)),
        hess=found.hess,
        hessp=found.hessp,
        hess_sparsity=lambda: found.hess_sparsity,  # A dense one is too large to make unasked.
    )


def _from_user(spec: str, nf: int) -> Problem:
    found = user_problem(spec, nf)
    if not is_problem(found):
        raise InputError(
            f"problem {spec} must provide fun(x), grad(x) and x0, or a fun that returns (f, g)"
        )
    with as_input_error(f"problem {spec}: "):
        x0 = starting_point("x0", part(found, "x0"))
        box = box_of(found, x0.size)
        names = overlooked(found, box)
        fun, grad = _functions(found, box.project(x0), box)
    hess, hessp = (part(found, name) for name in ("hess", "hessp"))
    remarks = [] if grad else [f"{spec} has no grad, so its runs are judged by differences of f."]
    if names:
        remarks.append(
            f"Warning: {spec} is run without regard to {', '.join(names)}. Bounds are taken from "
            "bounds, or from lb and ub; constraints cannot be."
        )
    own_name = str(part(found, "name") or PurePath(spec).name)
    return Problem(
        spec.partition(":")[2] if is_in_python(spec) else own_name,
        *(fun, grad or partial(largest_slopes, fun, box), x0, box),
        has_gradient=grad is not None,
        remarks=tuple(remarks),
        hess=hess if callable(hess) else None,
        hessp=hessp if callable(hessp) else None,
        hess_sparsity=part(found, "hess_sparsity"),
    )


def _functions(found: Any, x: Vector, box: Box) -> tuple[Any, ...]:
    """Return f, and its gradient or None."""
    fun, both, grad, jac = (part(found, name) for name in ("fun", "fun_and_grad", "grad", "jac"))
    gradients = [function for function in (grad, jac) if callable(function)]
    if len(gradients) == 2 and grad != jac and not _agree(grad, jac, x, box):
        raise ValueError(
            "its grad and jac differ, as after `from jax import grad`; delete the one that is not "
            "the gradient of fun"
        )
    if callable(fun) and gradients:
        return fun, gradients[0]
    if _gives_pair(both or fun, x):
        return _split(both or fun)
    if both:
        raise ValueError("fun_and_grad must return (f, g)")
    return fun, None


def _agree(grad: Any, jac: Any, x: Vector, box: Box) -> bool:
    """Tell whether two gradients agree. They are tried off the start, where both may be zero."""
    x = box.project(x + 1e-3 * (np.abs(x) + 1e-3) * np.sin(np.arange(1, x.size + 1)))
    results = []
    for function in (grad, jac):
        with suppress(Exception), np.errstate(all="ignore"):
            results.append(np.array(function(x.copy()), dtype=np.float64).ravel())
    if len(results) < 2 or results[0].shape != results[1].shape:
        return not results  # If both fail, the run will say why.
    # Loosely, since one may be in single precision.
    allowed = 1e-4 * np.nanmax(np.abs(results))
    return np.allclose(results[0], results[1], rtol=0, atol=allowed, equal_nan=True)


def _gives_pair(both: Callable[[Vector], Any], x: Vector) -> bool:
    try:
        result = both(x)
    except Exception:  # The run will meet the same error, and say where.
        return True
    return is_pair(result) and len(result) == 2


def _split(both: Callable[[Vector], Any]) -> tuple[Callable[[Vector], Any], ...]:
    """Return f and the gradient, which share one call where a solver asks for both at a point."""

    @lru_cache(maxsize=1)
    def at(x: bytes) -> tuple[Any, Vector]:
        f, g = both(np.frombuffer(x).copy())
        return f, np.array(real_result("the gradient", g))

    return lambda x: at(x.tobytes())[0], lambda x: at(x.tobytes())[1]


def value_at(problem: Problem, x: Any) -> float:
    f = problem.fun(np.array(x, dtype=np.float64))
    return float(f if isinstance(f, float) else real_result("the value from fun", f).item())


def gradient_at(problem: Problem, x: Any) -> Vector:
    """Return the gradient at x.

    Solver and problem never share an array, so neither can spoil the other's.
    """
    g = problem.grad(np.array(x, dtype=np.float64))
    if type(g) is not np.ndarray or g.dtype != np.float64:
        g = real_result("the gradient", g)
    g = np.array(g, ndmin=1)
    if g.shape != problem.x0.shape:
        raise ValueError(f"grad must return shape {problem.x0.shape}, not {g.shape}")
    return np.asarray(g)
