"""Our methods, NLopt and CG_DESCENT, called in the same way as every solver.

Every one is asked for a largest projected gradient entry of `tol`, with its other stopping
tests off. The meter enforces the budget; their own limits are only set out of its way.
"""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

import pnetbench
from pnetbench.errors import describe
from pnetbench.records.record import LARGEST_COUNT
from pnetbench.solver.core.result import Vector
from pnetbench.solvers.task import TINY, TOLERANCE_MET, Answer, Skipped, Task, returned_statistics

NLOPT_OPTIONS = (
    "tolg",
    "vector_storage",
    "maxeval",
    "maxtime",
    "stopval",
    "ftol_rel",
    "ftol_abs",
    "xtol_rel",
    "xtol_abs",
)
NLOPT_PAIRS = 10  # As PNET and L-BFGS-B keep; NLopt's own default is thousands.
# Luksan's methods turn a tolerance of 0 into their default, so a tiny one stands for "off".
_NLOPT_SETTINGS = {"ftol_rel": TINY, "xtol_rel": TINY, "vector_storage": NLOPT_PAIRS}
_NLOPT_LIMITS = {5: "maxeval", 6: "maxtime"}  # Result codes that are no claim of success.
_OUR_STATISTICS = {
    "inner_iterations": "nin",
    "factorizations": "ndec",
    "gradients_for_pattern": "nfg_pattern",
    "gradients_for_matrix": "nfg_matrix",
    "gradients_for_checks": "nfg_checking",
}

MOST_FOR_DENSE = 3000  # Variables, for a method that works on a matrix of NF × NF.
WITHOUT_DERIVATIVES = ("Nelder-Mead", "Powell", "COBYLA", "COBYQA")
DENSE = ("BFGS", "SLSQP", *WITHOUT_DERIVATIVES)
_WITH_PRODUCTS = ("Newton-CG", "trust-ncg", "trust-krylov")
# These have no test on the largest gradient entry, so a callback makes it for them. TNC's is on the
# 2-norm of a gradient that it has scaled by the bounds or by x0.
_WATCHED = (*_WITH_PRODUCTS, "TNC", "SLSQP", *WITHOUT_DERIVATIVES)


def run_ours(method: str, task: Task) -> Answer:
    meter, options = task.meter, dict(task.options)
    options["hess"] = meter.hess if options.get("hess") else None
    options["hess_sparsity"] = meter.hess_sparsity() if options.get("hess_sparsity") else None

    def watch(x: Vector) -> None:
        if task.meets_tolerance(x):
            raise StopIteration

    options["callback"] = watch if task.two_norm_tol else None
    result = pnetbench.minimize(
        meter.fun, task.x0, task.gradient, meter.problem.box, method, **options
    )
    figures = result.nit, result.nres, int(result.iterm), result._findings.used_qdldl
    stats = {name: getattr(result, count) for name, count in _OUR_STATISTICS.items()}
    answer = Answer(result.x, result.success, result.message, *figures, stats)
    return _unless_met(task, answer)


def _unless_met(task: Task, answer: Answer) -> Answer:
    """Return a solver's answer, or a success if the test on the 2-norm has ended its run."""
    is_met = task.two_norm_tol and not answer.claimed and task.meets_tolerance(answer.x)
    return replace(answer, claimed=True, message=TOLERANCE_MET, iterm=None) if is_met else answer


def run_nlopt(algorithm: str, task: Task) -> Answer:
    import nlopt

    meter = task.meter
    latest = task.x0.copy()

    def objective(x: Vector, g: Vector) -> float:
        with meter.clock:
            latest[:] = x
        f = meter.fun(x)
        if g.size:
            g[:] = meter.grad(x)
        return f

    def stoppable(x: Vector, g: Vector) -> float:
        f: float = guarded(objective, otherwise=math.inf)(x, g)
        if guarded.error:
            optimizer.force_stop()
            g[:] = 0  # Luksan's inner solve looks at nothing else.
        return f

    options = {**_NLOPT_SETTINGS, **task.options}
    optimizer = nlopt.opt(getattr(nlopt, f"LD_{algorithm}"), task.x0.size)
    optimizer.set_param("tolg", options.pop("tolg", task.tol))
    for name, value in options.items():
        getattr(optimizer, f"set_{name}")(value)
    optimizer.set_lower_bounds(meter.problem.box.lb)
    optimizer.set_upper_bounds(meter.problem.box.ub)
    optimizer.set_min_objective(stoppable)
    try:
        with task.guarding() as guarded:
            x = optimizer.optimize(task.x0)
    except (nlopt.runtime_error, nlopt.RoundoffLimited) as failure:
        answer = Answer(claimed=False, message=f"NLopt gave up ({describe(failure)}).")
    else:
        code = optimizer.last_optimize_result()
        limit = _NLOPT_LIMITS.get(code)
        answer = Answer(
            x, not limit, f"NLopt reached {limit}." if limit else f"NLopt result {code}."
        )
    task.stats["nfev"] = optimizer.get_numevals()  # Without those of its inner solves.
    # NLopt returns the lowest point evaluated, which is often a difference probe. A run that
    # converges evaluates its last iterate last.
    return replace(answer, x=latest) if task.meets_tolerance(latest) else answer


def run_cg_descent(task: Task) -> Answer:
    import pycgdescent

    def gradient(out: Vector, x: Vector) -> None:
        out[:] = task.meter.grad(x)

    # Without the last, it gives up after 2n + 1000 iterations with no improvement.
    settings = {"PrintLevel": 0, "maxit": task.own_limit, "nslow": task.own_limit}
    options = pycgdescent.OptimizeOptions(**{**settings, **task.options})
    goes_on = (lambda state: not task.meets_tolerance(state.x)) if task.two_norm_tol else None
    result = pycgdescent.minimize(
        task.meter.fun, task.x0, jac=gradient, tol=task.tol, options=options, callback=goes_on
    )
    return _unless_met(task, answer_of(result))


def answer_of(result: Any) -> Answer:
    if isinstance(result, np.ndarray | list):
        return Answer(result)

    def part(name: str, kind: Callable[[Any], Any]) -> Any:
        value = result.get(name) if isinstance(result, Mapping) else getattr(result, name, None)
        return None if value is None else kind(value)

    parts = part("x", np.asarray), part("success", bool), part("message", str), part("nit", _count)
    return Answer(*parts, stats=returned_statistics(result))


def _count(value: Any) -> int | None:
    """Return a solver's count, or None for what cannot be one. That must not lose the answer."""
    with suppress(TypeError, ValueError, OverflowError):
        if (count := int(value)) <= LARGEST_COUNT:
            return max(count, 0)
    return None


class _ToleranceMet(Exception):  # Not every method heeds StopIteration in every release.
    pass


def run_scipy(method: str, task: Task) -> Answer:
    from scipy.optimize import minimize

    if method in DENSE:
        require_small(task)
    meter, iterates = task.meter, 0
    keywords: dict[str, Any] = {"options": {**_settings(task)[method], **task.options}}
    # Its default, a forward difference, is too coarse for the tolerance.
    keywords["jac"] = None if method in WITHOUT_DERIVATIVES else task.gradient or "3-point"
    keywords["hessp"] = meter.hessp if method in _WITH_PRODUCTS else None

    def watch(x: Vector) -> None:
        nonlocal iterates
        iterates += 1
        if meter.problem.holds(x) and task.meets_tolerance(x):
            raise StopIteration if method in _WITH_PRODUCTS else _ToleranceMet(x.copy())

    keywords["callback"] = watch if method in _WATCHED or task.two_norm_tol else None
    try:
        result = minimize(meter.fun, task.x0, method=method, bounds=task.bound_pairs, **keywords)
    except _ToleranceMet as met:
        return Answer(met.args[0], True, TOLERANCE_MET, iterates)
    answer = answer_of(result)
    return (
        replace(answer, claimed=True, message=TOLERANCE_MET)
        if result.get("status") == 99
        else answer
    )


def require_small(task: Task) -> None:
    if task.x0.size > MOST_FOR_DENSE:
        raise Skipped(f"It needs a dense matrix, which has more than {MOST_FOR_DENSE:,} rows.")


def _settings(task: Task) -> dict[str, dict[str, Any]]:
    tol, budget, limit = task.tol, task.meter.budget, task.own_limit
    unlimited = {"maxiter": limit, "maxfev": limit}
    return {
        "L-BFGS-B": {"gtol": tol, "ftol": 0, "maxfun": limit, "maxiter": limit},
        "TNC": {"gtol": 0, "ftol": 0, "xtol": 0, "maxfun": limit},
        "CG": {"gtol": tol, "maxiter": limit},
        "BFGS": {"gtol": tol, "maxiter": limit},
        "SLSQP": {"ftol": TINY, "maxiter": budget},
        "Newton-CG": {"xtol": 0, "maxiter": budget},
        "trust-ncg": {"gtol": tol, "maxiter": budget},
        "trust-krylov": {"gtol": tol, "maxiter": budget},
        # Gao and Han's coefficients. With the classic ones it stalls beyond a few variables.
        "Nelder-Mead": {"xatol": 0, "fatol": 0, "adaptive": task.x0.size > 1, **unlimited},
        "Powell": {"xtol": 1e-8, "ftol": 0, **unlimited},  # Its xtol is the line search's.
        # Their last radius. Much below it, their models are made of rounding error.
        "COBYLA": {"tol": 1e-12, "maxiter": budget + task.x0.size + 2},
        "COBYQA": {"final_tr_radius": 1e-12, **unlimited},
    }
