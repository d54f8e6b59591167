"""SciPy's methods that take no Hessian matrix: their settings, and how they are stopped."""

from dataclasses import replace
from typing import Any

from pnetbench.bench.solvers.adapters import answer_of
from pnetbench.bench.solvers.task import TINY, TOLERANCE_MET, Answer, Skipped, Task
from pnetbench.solver.core.result import Vector

MOST_FOR_DENSE = 3000  # Variables, for a method that works on a matrix of NF × NF.
WITHOUT_DERIVATIVES = ("Nelder-Mead", "Powell", "COBYLA", "COBYQA")
DENSE = ("BFGS", "SLSQP", *WITHOUT_DERIVATIVES)
_WITH_PRODUCTS = ("Newton-CG", "trust-ncg", "trust-krylov")
# These have no test on the largest gradient entry, so a callback makes it for them.
_WATCHED = (*_WITH_PRODUCTS, "SLSQP", *WITHOUT_DERIVATIVES)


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

    keywords["callback"] = watch if method in _WATCHED else None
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
        "TNC": {"gtol": tol, "ftol": 0, "xtol": 0, "maxfun": limit},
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
