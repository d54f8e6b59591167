"""Running one case into one row, in this process. An exception becomes a row too."""

import random
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module

import numpy as np
from numba.core.event import install_timer

from luksan_vlcek import get_problem
from pnetbench.bench.catalog.adapters import Answer, Task
from pnetbench.bench.catalog.problems import USER, Problem, gradient_at, load_problem, value_at
from pnetbench.bench.catalog.solvers import Solver, find_solver
from pnetbench.bench.catalog.suites import SUITES
from pnetbench.bench.record import Case, Row, Status
from pnetbench.bench.running.meter import (
    Meter,
    OverBudget,
    projected_gradient,
    violation,
)
from pnetbench.bench.running.noise import noisy
from pnetbench.entrances import minimize
from pnetbench.errors import describe
from pnetbench.solver.core.options import METHODS

# A solver that rescales its variables can return a bound with its last bits changed.
FEASIBLE = 1e-14

_MESSAGE_LENGTH = 300


def run_case(case: Case, iprnt: int = 0, on_start: Callable[[], None] | None = None) -> Row:
    """`on_start` is called once loading and compiling are over, when a timeout should start."""
    try:
        solver = find_solver(case.method)
        if solver.package:
            import_module("scipy.optimize" if solver.package == "scipy" else solver.package)
        if on_start and case.timeout:
            _warm_up(case)
        if on_start:
            on_start()
        problem = load_problem(case.suite, case.problem, case.nf)
        if case.noise_seed:
            problem = replace(problem, grad=noisy(problem.grad, case.noise_seed))
        if case.budget is None:
            return _as_published(case, problem, iprnt)
        if problem.bounded and not solver.takes_bounds:
            return Row(case=case, status=Status.SKIPPED, message="The solver takes no bounds.")
        return _judged(case, problem, solver)
    except (Exception, SystemExit) as error:
        return Row(case=case, status=Status.ERROR, message=describe(error)[:_MESSAGE_LENGTH])


def _as_published(case: Case, problem: Problem, iprnt: int) -> Row:
    """Our method's own figures, as the Fortran programs report theirs."""
    with _stopwatch() as seconds:
        result = minimize(
            problem.fun, problem.x0, problem.grad, problem.box, case.method, iprnt=iprnt,
            **case.options,
        )  # fmt: skip
    return Row(
        case=case,
        nit=result.nit,
        nfv=result.nfv,
        nfg=result.nfg,
        nres=result.nres,
        f=result.fun,
        g=result.gmax,
        iterm=int(result.iterm),
        seconds=seconds(),
    )


def _judged(case: Case, problem: Problem, solver: Solver) -> Row:
    assert case.budget is not None and case.tol is not None
    meter = Meter(problem, case.budget)
    x0 = problem.box.project(problem.x0)
    # A randomized solver gives the same row whichever worker runs it, and after whatever.
    random.seed(0)
    np.random.seed(0)
    failure = None
    with _stopwatch() as seconds, warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # Overflow at a trial point is routine.
        try:
            answer = solver.run(Task(meter, x0.copy(), case.tol, case.options))
        except OverBudget:
            answer = Answer(claimed=False, message="The harness ended the run at its budget.")
        except (Exception, SystemExit) as error:
            answer, failure = Answer(message=describe(error)), Status.ERROR
    row = Row(
        case=case,
        nit=answer.nit,
        nfv=meter.nfv,
        nfg=meter.nfg,
        nres=answer.nres,
        iterm=answer.iterm,
        seconds=seconds(),
        status=failure,
        claimed=answer.claimed,
        message=answer.message[:_MESSAGE_LENGTH] if answer.message else None,
        history=tuple(meter.history),
    )
    if failure:
        return row
    returned = next(x for x in (answer.x, meter.best_x, x0) if x is not None)
    return _with_findings(row, meter, returned, case.tol)


def _with_findings(row: Row, meter: Meter, returned: object, tol: float) -> Row:
    """Recompute everything at the returned point; the solver's word counts for nothing."""
    problem, x = meter.problem, np.array(returned, dtype=np.float64, ndmin=1)
    if x.shape != problem.x0.shape:
        raise ValueError(f"the solver must return x of shape {problem.x0.shape}, not {x.shape}")
    with np.errstate(all="ignore"):
        f, outside = value_at(problem, x), violation(x, problem.box)
        g = projected_gradient(x, gradient_at(problem, x), problem.box)
    if np.isfinite(f) and g <= tol and outside <= FEASIBLE * np.abs(x).max():
        status = Status.SOLVED
    else:
        status = Status.BUDGET if meter.spent else Status.UNSOLVED
    return replace(row, f=f, g=g, violation=outside, status=status)


@contextmanager
def _stopwatch() -> Iterator[Callable[[], float]]:
    """Gives the seconds that the block took, less those spent compiling or loading loops."""
    spans: list[float] = []
    started = time.perf_counter()
    with install_timer("numba:compiler_lock", lambda compiling: spans.append(-compiling)):
        yield lambda: round(max(sum(spans), 0.0), 6)
    spans.append(time.perf_counter() - started)


def _warm_up(case: Case) -> None:
    """Compile and load what is ours, so that a first run is not taken for a slow one."""
    if case.suite != USER:
        problem = load_problem(case.suite, case.problem, 10 if case.suite in SUITES else case.nf)
        problem.fun(problem.x0)
        problem.grad(problem.x0)
    if case.method in METHODS:
        hard = get_problem("chained-rosenbrock", 30)
        bounds, mos2 = [(-2, 0.9)], case.options.get("mos2")
        minimize(hard.fun, hard.x0, hard.grad, bounds, case.method, mos2=mos2)
