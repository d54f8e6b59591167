"""GALAHAD's trust-region methods, given the Hessian: TRU, and TRB where there are bounds."""

import math
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from pnetbench.bench.solvers.task import TOLERANCE_MET, Answer, Task
from pnetbench.solver.core.result import Vector

# Each method takes those that it has. Its own test is on the 2-norm, so the harness's replaces it.
_SETTINGS = {
    "subproblem_direct": True,
    **dict.fromkeys(("stop_g_absolute", "stop_g_relative"), 0.0),
    **dict.fromkeys(("stop_pg_absolute", "stop_pg_relative"), 0.0),
    "stop_s": 0.0,
    "obj_unbounded": -1e300,
    "alive_unit": 0,  # Or it makes a file, and stops when another worker deletes that.
    "error": 0,
}
_LINEAR_SOLVERS = dict.fromkeys(("symmetric_linear_solver", "definite_linear_solver"), "slblt")
# That linear solver refuses to run unless these are set, both as OpenMP loads and later.
_OPENMP = {"OMP_CANCELLATION": "TRUE", "OMP_PROC_BIND": "TRUE"}
_WRONG_ENVIRONMENT = -51
_ENDINGS = {
    0: "Its own test on the gradient was met.",
    -7: "f appears to be unbounded below.",
    -16: "The gradient is below the rounding of the Hessian.",  # No option switches this off.
    -17: "The step is too small to make progress.",
    -18: "It reached its limit on iterations.",
}


def run_galahad(task: Task) -> Answer:
    with _methods() as (tru, trb):
        return _solve(trb if task.meter.problem.bounded else tru, task)


def _solve(method: Any, task: Task) -> Answer:
    from scipy.sparse import eye_array, tril

    meter, n, answers = task.meter, task.x0.size, list[Vector]()
    lower = tril(meter.hess_sparsity() + eye_array(n, dtype=bool), format="coo")
    bounds = [np.array(side) for side in meter.problem.box] if meter.problem.bounded else []

    def gradient(x: Vector) -> Vector:
        """A gradient of 0 is the only way to stop it. It asks for one only at an iterate."""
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
