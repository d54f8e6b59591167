"""The peers that are given the Hessian: Ipopt, and SciPy's trust-constr, trust-exact and dogleg."""

import math
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from pnetbench.solver.core.result import Vector
from pnetbench.solvers.adapters import answer_of, require_small
from pnetbench.solvers.task import TINY, TOLERANCE_MET, Answer, Guard, Task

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
    "limited_memory_max_history": 10,  # As the others keep. Its default is 6.
}

# Each method takes those that it has. Its own test is on the 2-norm, so the harness's replaces it.
_SETTINGS = {
    "subproblem_direct": True,
    **dict.fromkeys(("stop_g_absolute", "stop_g_relative"), 0.0),
    **dict.fromkeys(("stop_pg_absolute", "stop_pg_relative"), 0.0),
    "stop_s": 0.0,
    # The Euclidean norm. On 191 of CUTEst's problems it took 0.82 of the gradients that the default
    # did, which scales by the diagonal, and it found the lowest f on 180 for 173.
    "norm": -1,
    "maximum_radius": 1e20,  # Its default of 1e8 can bind for ever, and TRB fails with 1e300.
    "obj_unbounded": -1e300,
    "alive_unit": 0,  # Or it makes a file, and stops when another worker deletes that.
    "error": 0,
}
_LINEAR_SOLVERS = dict.fromkeys(("symmetric_linear_solver", "definite_linear_solver"), "slblt")
# That linear solver refuses to run unless these are set, both as OpenMP loads and later.
# Without the limit, it starts a thread for each factorization, whatever OMP_NUM_THREADS says.
_OPENMP = {"OMP_CANCELLATION": "TRUE", "OMP_PROC_BIND": "TRUE", "OMP_THREAD_LIMIT": "1"}
_WRONG_ENVIRONMENT = -51
_ENDINGS = {
    0: "Its own test on the gradient was met.",
    -7: "f appears to be unbounded below.",
    -16: "The gradient is below the rounding of the Hessian.",  # No option switches this off.
    -17: "The step is too small to make progress.",
    -18: "It reached its limit on iterations.",
}


def run_ipopt(task: Task) -> Answer:
    from scipy.sparse import tril

    meter, latest, iterations = task.meter, task.x0.copy(), [0]
    task.stats.update(line_search_trials=0, regularized_iterations=0)

    def inside(x: Vector) -> Vector:
        """Clip x, since Ipopt moves a bound by about 1e-12 when an iterate comes too close."""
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
    """Set Ipopt up. Raises TypeError for an option that it refuses."""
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
    """Run one of SciPy's methods, with a callback that tests the largest gradient entry."""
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


def run_galahad(task: Task) -> Answer:
    with _methods() as (tru, trb):
        return _solve(trb if task.meter.problem.bounded else tru, task)


def _solve(method: Any, task: Task) -> Answer:
    from scipy.sparse import eye_array, tril

    meter, n, answers = task.meter, task.x0.size, list[Vector]()
    lower = tril(meter.hess_sparsity() + eye_array(n, dtype=bool), format="coo")
    bounds = [np.array(side) for side in meter.problem.box] if meter.problem.bounded else []

    def gradient(x: Vector) -> Vector:
        """Return the gradient, or 0 once the tolerance is met.

        A gradient of 0 is the only way to stop it. It asks for one only at an iterate.
        """
        g = meter.grad(x.copy())
        if not task.meets_tolerance(x):
            return np.array(g)
        answers.append(x.copy())
        return np.zeros(n)

    def hessian(x: Vector) -> Vector:
        return np.array(meter.hess(x.copy())[lower.row, lower.col], dtype=np.float64).ravel()

    options = method.initialize()
    wanted = {**_SETTINGS, "maxit": task.own_limit, **task.options}
    options |= {name: type(options[name])(v) for name, v in wanted.items() if name in options}
    options["trs_options"] |= _LINEAR_SOLVERS
    try:
        method.load(n, "coordinate", lower.nnz, lower.row, lower.col, None, options)
        with task.guarding() as guarded, warnings.catch_warnings(action="ignore"):
            x, _ = method.solve(
                *(n, lower.nnz, *bounds, task.x0.copy()),
                guarded(lambda x: meter.fun(x.copy()), otherwise=-math.inf),  # "Unbounded" ends it.
                guarded(gradient, otherwise=np.zeros(n)),
                guarded(hessian, otherwise=np.zeros(lower.nnz)),
            )
    finally:
        found = method.information()
        method.terminate()
        task.stats["most_factorizations_in_a_step"] = found["factorization_max"]
    if found["status"] == _WRONG_ENVIRONMENT:  # It must not pass for a failure of the method.
        raise RuntimeError("GALAHAD cannot run after another package has loaded its OpenMP library")
    if answers:
        return Answer(answers[0], True, TOLERANCE_MET, found["iter"])
    ending = _ENDINGS.get(found["status"], f"GALAHAD's status {found['status']}.")
    return Answer(x, found["status"] == 0, ending, found["iter"])


def galahad_options() -> Mapping[str, Any]:
    """Return the default of each option, of either method, that is a number or a truth value."""
    found: dict[str, Any] = {}
    with _methods() as methods:
        for method in methods:
            found |= method.initialize()
            method.terminate()
    return {name: value for name, value in found.items() if isinstance(value, int | float)}


@contextmanager
def _methods() -> Iterator[tuple[Any, Any]]:
    """Give TRU and TRB in the environment that they need, and afterwards restore the old one.

    Loading them pins the process to the first core, which all workers would then have to share.
    """
    before = {name: os.environ[name] for name in _OPENMP if name in os.environ}
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    os.environ.update(_OPENMP)
    try:
        from galahad import trb, tru

        if cores:
            os.sched_setaffinity(0, cores)
        yield tru, trb
    finally:
        for name in _OPENMP:
            del os.environ[name]
        os.environ.update(before)
