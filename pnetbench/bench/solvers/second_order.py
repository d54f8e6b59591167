"""The peers that are given the Hessian: Ipopt, and SciPy's trust-constr, trust-exact and dogleg."""

import math
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from pnetbench.bench.solvers.adapters import answer_of
from pnetbench.bench.solvers.scipy_peers import require_small
from pnetbench.bench.solvers.task import TINY, TOLERANCE_MET, Answer, Guard, Task
from pnetbench.solver.core.result import Vector

# Its own test is on a scaled optimality error, so the harness's takes its place.
IPOPT_SETTINGS = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",  # Or it would read any ipopt.opt in the working folder.
    "mu_strategy": "adaptive",
    "bound_relax_factor": 0.0,
    "tol": 1e-30,
    "acceptable_iter": 0,
    "diverging_iterates_tol": 1e300,  # An x that passes its default of 1e20 may come back.
}


def run_ipopt(task: Task) -> Answer:
    from scipy.sparse import tril

    meter, latest, iterations = task.meter, task.x0.copy(), [0]
    task.stats.update(line_search_trials=0, regularized_iterations=0)

    def inside(x: Vector) -> Vector:
        """It moves a bound by about 1e-12 when an iterate comes too close to it."""
        return np.clip(x, *meter.problem.box)

    def gradient(x: Vector) -> Vector:
        latest[:] = inside(x)  # It asks for one only at an iterate.
        return meter.grad(latest.copy())

    def hessian_callbacks(guarded: Guard) -> dict[str, Any]:
        if str(task.options.get("hessian_approximation")).lower() == "limited-memory":
            return {}
        lower = tril(meter.hess_sparsity(), format="coo")

        def hessian(x: Vector, multipliers: Vector, factor: float) -> Any:
            return factor * np.asarray(meter.hess(inside(x))[lower.row, lower.col]).ravel()

        return {
            "hessian": guarded(hessian, otherwise=np.zeros(lower.nnz)),
            "hessianstructure": lambda: (lower.row, lower.col),
        }

    def goes_on(mode: int, iteration: int, *progress: float) -> bool:
        iterations[0] = iteration
        *_, regularization, _, _, trials = progress
        task.stats["line_search_trials"] += trials
        task.stats["regularized_iterations"] += regularization > 0
        return guarded.error is None and not task.meets_tolerance(latest)

    with task.guarding() as guarded:
        callbacks = SimpleNamespace(
            objective=guarded(lambda x: meter.fun(inside(x)), otherwise=math.nan),
            gradient=guarded(gradient, otherwise=np.full(latest.size, math.nan)),
            intermediate=guarded(goes_on, otherwise=False),
            **hessian_callbacks(guarded),
        )
        settings = {**IPOPT_SETTINGS, "max_iter": task.own_limit, **task.options}
        solver = ipopt_solver(callbacks, *meter.problem.box, settings)
        x, info = solver.solve(task.x0)
    if task.meets_tolerance(latest):
        return Answer(latest, True, TOLERANCE_MET, iterations[0])
    return Answer(inside(x), info["status"] in (0, 1), info["status_msg"].decode(), iterations[0])


def ipopt_solver(callbacks: Any, lower: Vector, upper: Vector, options: dict[str, Any]) -> Any:
    """Raises TypeError for an option that Ipopt refuses."""
    import cyipopt

    solver = cyipopt.Problem(lower.size, 0, callbacks, lower, upper)
    for name, value in options.items():
        solver.add_option(name, {True: "yes", False: "no"}[value] if type(value) is bool else value)
    return solver


def run_trust_constr(task: Task) -> Answer:
    from scipy.optimize import Bounds

    settings = {"gtol": 0, "xtol": TINY, "barrier_tol": TINY, "maxiter": task.meter.budget}
    problem = task.meter.problem
    bounds = Bounds(*problem.box) if problem.bounded else None
    return _with_scipy("trust-constr", task, settings, hess=task.meter.hess, bounds=bounds)


def run_with_dense_hessian(method: str, task: Task) -> Answer:
    require_small(task)
    settings = {"gtol": task.tol, "maxiter": task.meter.budget}
    return _with_scipy(method, task, settings, hess=lambda x: task.meter.hess(x).toarray())


def _with_scipy(method: str, task: Task, settings: dict[str, Any], **keywords: Any) -> Answer:
    """None of them tests the largest gradient entry, so a callback does."""
    from scipy.optimize import minimize

    def callback(intermediate_result: Any) -> None:
        x = intermediate_result.x
        if task.meter.problem.holds(x) and task.meets_tolerance(x):
            raise StopIteration

    keywords |= {"jac": task.meter.grad, "options": {**settings, **task.options}}
    answer = answer_of(minimize(task.meter.fun, task.x0, (), method, callback=callback, **keywords))
    if task.meets_tolerance(answer.x):
        return replace(answer, claimed=True, message=TOLERANCE_MET)
    return answer
