"""Each kind of solver, called in the same way.

Every one is asked for a largest projected gradient entry of `tol`, with its other stopping
tests off. The meter enforces the budget; their own limits are only set out of its way.
"""

import inspect
import math
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

import pnetbench
from pnetbench.bench.catalog.peer_options import NLOPT_OPTIONS
from pnetbench.bench.catalog.problems import Problem, gradient_at
from pnetbench.errors import describe
from pnetbench.solver.core.result import Vector

NLOPT_PAIRS = 10  # As PNET and L-BFGS-B keep; NLopt's own default is thousands.
# Luksan's methods turn a tolerance of 0 into their default, so a tiny one stands for "off".
_NLOPT_SETTINGS = {"ftol_rel": 1e-300, "xtol_rel": 1e-300, "vector_storage": NLOPT_PAIRS}
_NLOPT_LIMITS = {5: "maxeval", 6: "maxtime"}  # Result codes that are no claim of success.
_NO_LIMIT = 2**31 - 1


class Meter(Protocol):
    """The problem as a solver may call it, counted by whoever runs the case."""

    problem: Problem
    budget: int

    @property
    def clock(self) -> AbstractContextManager[None]:
        """Work done inside it is not timed."""

    def fun(self, x: Any) -> float: ...
    def grad(self, x: Any) -> Vector: ...


@dataclass(frozen=True)
class Task:
    meter: Meter
    x0: Vector
    tol: float
    options: Mapping[str, Any]

    @property
    def bound_pairs(self) -> list[tuple[float, float]] | None:
        problem = self.meter.problem
        if not problem.bounded:
            return None
        with self.meter.clock:
            return list(zip(problem.box.lb.tolist(), problem.box.ub.tolist(), strict=True))

    def meets_tolerance(self, x: Vector) -> bool:
        """The harness's own test, which is neither counted nor timed."""
        with self.meter.clock:
            problem = self.meter.problem
            return problem.projected_gradient(x, gradient_at(problem, x)) <= self.tol


@dataclass(frozen=True)
class Answer:
    """What the solver says. With no x, the lowest point that it evaluated is judged."""

    x: Any = None
    claimed: bool | None = None
    message: str | None = None
    nit: int | None = None
    nres: int | None = None
    iterm: int | None = None
    used_qdldl: bool | None = None


def run_ours(method: str, task: Task) -> Answer:
    meter = task.meter
    result = pnetbench.minimize(
        meter.fun, task.x0, meter.grad, meter.problem.box, method, **task.options
    )
    figures = result.nit, result.nres, int(result.iterm), result._findings.used_qdldl
    return Answer(result.x, result.success, result.message, *figures)


def run_scipy(method: str, task: Task) -> Answer:
    from scipy.optimize import minimize

    settings: dict[str, dict[str, float]] = {
        "L-BFGS-B": {"gtol": task.tol, "ftol": 0, "maxfun": _NO_LIMIT, "maxiter": _NO_LIMIT},
        "TNC": {"gtol": task.tol, "ftol": 0, "xtol": 0, "maxfun": _NO_LIMIT},
        "CG": {"gtol": task.tol, "maxiter": _NO_LIMIT},
        "Newton-CG": {"xtol": 0, "maxiter": task.meter.budget},
        "trust-ncg": {"gtol": task.tol, "maxiter": task.meter.budget},
    }
    options = {**settings[method], **task.options}
    keywords: dict[str, Any] = {"options": options, "bounds": task.bound_pairs}
    if method in ("Newton-CG", "trust-ncg"):
        keywords |= {"callback": _stop_at_tolerance(task), "hessp": _differenced(task.meter)}
    result = minimize(task.meter.fun, task.x0, jac=task.meter.grad, method=method, **keywords)
    if result.get("status") == 99:
        result.update(success=True, message="The gradient tolerance was met.")
    return _answer_of(result)


def run_nlopt(algorithm: str, task: Task) -> Answer:
    import nlopt

    meter = task.meter
    raised: list[BaseException] = []
    latest = task.x0.copy()

    def objective(x: Vector, g: Vector) -> float:
        try:
            with meter.clock:
                latest[:] = x
            f = meter.fun(x)
            if g.size:
                g[:] = meter.grad(x)
        except BaseException as error:  # NLopt's Luksan methods would swallow it.
            raised.append(error)
            raise
        return f

    options = {**_NLOPT_SETTINGS, **task.options}
    optimizer = nlopt.opt(getattr(nlopt, f"LD_{algorithm}"), task.x0.size)
    optimizer.set_param("tolg", options.pop("tolg", task.tol))
    for name, value in options.items():
        if name in NLOPT_OPTIONS:
            getattr(optimizer, f"set_{name}")(value)
        else:  # Only an old baseline can have it. NLopt takes any name here, and ignores it.
            optimizer.set_param(name, value)
    optimizer.set_lower_bounds(meter.problem.box.lb)
    optimizer.set_upper_bounds(meter.problem.box.ub)
    optimizer.set_min_objective(objective)
    try:
        x = optimizer.optimize(task.x0)
    except (nlopt.runtime_error, nlopt.RoundoffLimited) as failure:
        answer = Answer(claimed=False, message=f"NLopt gave up ({describe(failure)}).")
    else:
        code = optimizer.last_optimize_result()
        limit = _NLOPT_LIMITS.get(code)
        answer = Answer(
            x, not limit, f"NLopt reached {limit}." if limit else f"NLopt result {code}."
        )
    if raised:
        raise raised[0]
    # NLopt returns the lowest point evaluated, which is often a difference probe. A run that
    # converges evaluates its last iterate last.
    return replace(answer, x=latest) if task.meets_tolerance(latest) else answer


def run_cg_descent(task: Task) -> Answer:
    import pycgdescent

    def gradient(out: Vector, x: Vector) -> None:
        out[:] = task.meter.grad(x)

    options = pycgdescent.OptimizeOptions(**{"PrintLevel": 0, "maxit": _NO_LIMIT, **task.options})
    return _answer_of(
        pycgdescent.minimize(task.meter.fun, task.x0, jac=gradient, tol=task.tol, options=options)
    )


def run_custom(method: Callable[..., Any], task: Task) -> Answer:
    """Call a function as `scipy.optimize.minimize` calls a custom method, without SciPy."""
    keywords = {
        "args": (),
        "jac": task.meter.grad,
        "hess": None,
        "hessp": _differenced(task.meter),
        "bounds": task.bound_pairs,
        "constraints": (),
        "callback": None,
        "tol": task.tol,
    }
    taken = {name: value for name, value in keywords.items() if accepts(method, name)}
    answer = _answer_of(method(task.meter.fun, task.x0, **{**taken, **task.options}))
    if answer.x is None:
        raise ValueError("the solver must return x, or a result that has x")
    return answer


def accepts(function: Callable[..., Any], keyword: str) -> bool:
    parameters = inspect.signature(function).parameters
    return keyword in parameters or any(p.kind is p.VAR_KEYWORD for p in parameters.values())


def _answer_of(result: Any) -> Answer:
    if isinstance(result, np.ndarray | list):
        return Answer(result)

    def part(name: str, kind: Callable[[Any], Any]) -> Any:
        value = result.get(name) if isinstance(result, Mapping) else getattr(result, name, None)
        return None if value is None else kind(value)

    nit = part("nit", lambda count: max(int(count), 0))
    return Answer(part("x", np.asarray), part("success", bool), part("message", str), nit)


def _stop_at_tolerance(task: Task) -> Callable[[Vector], None]:
    """For methods with no test on the largest gradient entry."""

    def callback(x: Vector) -> None:
        if task.meets_tolerance(x):
            raise StopIteration

    return callback


def _differenced(meter: Meter) -> Callable[[Vector, Vector], Vector]:
    """Hessian-vector products at one charged gradient each, as PNET pays."""
    base = [np.empty(0), np.empty(0)]

    def hessp(x: Vector, p: Vector) -> Vector:
        x, p = np.asarray(x, np.float64), np.asarray(p, np.float64)
        if not p.any():
            return np.zeros(p.size)
        with meter.clock:  # The method has paid for this gradient already.
            if not np.array_equal(base[0], x):
                base[:] = x.copy(), gradient_at(meter.problem, x)
        step = math.sqrt(math.ulp(1.0)) * max(1.0, np.abs(x).max()) / np.abs(p).max()
        with meter.clock:  # The gradient may not exist beyond a bound.
            if not meter.problem.holds(x + step * p) and meter.problem.holds(x - step * p):
                step = -step
        product: Vector = (meter.grad(x + step * p) - base[1]) / step
        return product

    return hessp
