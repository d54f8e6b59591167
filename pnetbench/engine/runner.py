"""Running one case into one row, in this process. An exception becomes a row too."""

import math
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from pnetbench.api.entrances import minimize
from pnetbench.engine.clock import Clock, running_clock
from pnetbench.engine.ending import Ended
from pnetbench.engine.meter import Meter, Tracer
from pnetbench.engine.tally import OnStage, Stage, Tally
from pnetbench.errors import describe, encodable, is_debuggers_quit, without_folders
from pnetbench.problems.cutest import CUTEST
from pnetbench.problems.loading import (
    Problem,
    gradient_at,
    load_problem,
    problem_of,
    value_at,
)
from pnetbench.problems.noise import NoisyCase
from pnetbench.problems.variations import varied
from pnetbench.records.options import without_charge
from pnetbench.records.record import (
    BY_DIFFERENCES,
    NEEDS_A_GRADIENT,
    STRAY_CALLS,
    TAKES_NO_BOUNDS,
    USER,
    Case,
    Row,
    Status,
)
from pnetbench.solver.core.compiling import compile_from_now_on
from pnetbench.solver.core.result import Vector
from pnetbench.solvers.registry import SOLVERS, Solver, find_solver, is_users, python_hashes
from pnetbench.solvers.task import TINY, Answer, Skipped, Task, kept_statistics
from pnetbench.usercode.loading import seeded, unloaded_afterwards, working_folder
from pnetbench.usercode.processes import forks_end_here
from pnetbench.usercode.sources import NO_SOURCES, using

if TYPE_CHECKING:
    from pnetbench.engine.hessians import Hessians


LastReply = Callable[[Row], None]
OnError = Callable[[BaseException], None]

_MESSAGE_LENGTH = 300
_WARM_UP_BUDGET = 150
MOST_RESTARTS = 5  # With a wider pattern, which has every coupling that the run before it met.


@dataclass(frozen=True)
class Prepared:
    """The problem as the solver meets it, and what it gave at the start, or else NaN."""

    problem: Problem
    f0: float
    g0: float  # The projected gradient.


@unloaded_afterwards()
def run_case(
    case: Case,
    iprnt: int = 0,
    on_stage: OnStage = lambda stage: None,
    tally: Tally | None = None,
    last_reply: LastReply | None = None,
    ready: Prepared | None = None,
    on_error: OnError = lambda error: None,
) -> Row:
    """Run a case, and return its row.

    `last_reply` is given the row of a solver that will not return, and ends the process.
    `ready` is the case's, from `prepared_ahead`. `on_error` sees an exception that becomes a row.
    """
    compile_from_now_on()
    row = Row(case=replace(case, sources=NO_SOURCES))
    try:
        with using(case.sources), forks_end_here():
            hashes = python_hashes(case)
            row = replace(row, solver_hash=hashes.solver, problem_hash=hashes.problem)
            solver = _loaded_solver(case, on_stage)
        with using(case.sources), forks_end_here():
            ready = ready or prepared(case, on_stage)
        on_stage(Stage.SOLVING)
        if not case.is_judged:
            return _as_published(row.case, ready.problem, iprnt)
        bounded = ready.problem.bounded if case.suite == USER or hashes.problem else None
        row = replace(row, library_hash=solver.library_hash, bounded=bounded)
        if ready.problem.bounded and not solver.takes_bounds:
            return replace(row, status=Status.SKIPPED, message=TAKES_NO_BOUNDS)
        if solver.needs_gradient and not ready.problem.has_gradient:
            return replace(row, status=Status.SKIPPED, message=NEEDS_A_GRADIENT)
        attempt = partial(_judged, row, ready, solver, tally or Tally(), last_reply, on_error)
        with forks_end_here():
            row, meter = attempt(None)
            for _ in range(MOST_RESTARTS):
                if meter.gave_narrow_pattern:  # The solver could not take the entries outside it.
                    on_stage(Stage.SOLVING)
                    row, meter = attempt(meter.hessians)
        return row
    except (Exception, SystemExit) as error:
        return _failed(row, error, on_error)


def _loaded_solver(case: Case, on_stage: OnStage) -> Solver:
    on_stage(Stage.LOADING_SOLVER if is_users(case.method) else Stage.PREPARING)
    solver = find_solver(case.method)
    if case.is_judged and solver in SOLVERS:
        _warm_up(solver)
    return solver


@cache
def _warm_up(solver: Solver) -> None:
    """Run a solver once, untimed, on a problem that takes a method through most paths."""
    name = "elastic-torsion" if solver.takes_bounds else "bratu"
    problem = load_problem("applied", name, 900 if solver.in_all else 16)
    meter = Meter(problem, _WARM_UP_BUDGET, 1e-9, Clock(), Tally())
    with suppress(Ended):
        solver.run(Task(meter, problem.x0.copy(), 1e-9, {}))


def _failed(row: Row, error: BaseException, on_error: OnError) -> Row:
    on_error(error)
    message, trace = _brief(describe(error)), "".join(traceback.format_exception(error))
    if is_debuggers_quit(error):
        message += ". A worker has no terminal; to stop at a breakpoint, run with --debug."
    return replace(row, status=Status.ERROR, message=message, traceback=trace)


def _brief(message: str) -> str:
    text = encodable(without_folders(message, working_folder()))
    return text if len(text) <= _MESSAGE_LENGTH else f"{text[: _MESSAGE_LENGTH - 1]}…"


def _as_published(case: Case, problem: Problem, iprnt: int) -> Row:
    """Run our method, and return its own figures, as the Fortran programs report theirs."""
    tracer = Tracer()
    fun, grad = tracer.following(problem.fun, True), tracer.following(problem.grad, False)
    with running_clock() as clock:
        result = minimize(
            fun, problem.x0, grad, problem.box, case.method, iprnt=iprnt, **case.options
        )
    return Row(
        case=case,
        nit=result.nit,
        nfv=result.nfv,
        nfg=result.nfg,
        nres=result.nres,
        f=result.fun,
        g=result.gmax,
        iterm=int(result.iterm),
        seconds=clock.seconds(),
        path=tracer.path(result.x),
        used_qdldl=result._findings.used_qdldl if case.is_adaptive else None,
    )


def _judged(
    row: Row,
    ready: Prepared,
    solver: Solver,
    tally: Tally,
    last_reply: LastReply | None,
    on_error: OnError,
    hessians: "Hessians | None",
) -> tuple[Row, Meter]:
    case, problem, g0 = row.case, ready.problem, ready.g0
    assert case.budget is not None
    x0 = problem.box.project(problem.x0)
    if case.rtol and not np.isfinite(g0):
        g0 = _slope_at_start(problem, x0)
    tol = case.tolerance(g0) or 0.0
    with seeded(case.variation.seed), warnings.catch_warnings(), running_clock() as clock:
        warnings.simplefilter("ignore", RuntimeWarning)  # Overflow at a trial point is routine.
        warnings.filterwarnings("ignore", "Unknown solver options")  # `check` has said so once.
        options, hessians_are_free = without_charge(case.options)
        meter = Meter(problem, case.budget, tol, clock, tally, hessians_are_free, hessians)
        meter.ends_at_tolerance = bool(
            case.variation.rescale or (case.norm and not solver.is_watched)
        )
        tally.note_value_at_start(ready.f0)  # Until the solver's first call gives its own.
        tally.note_slope_at_start(g0)
        asked = case.entry_tolerance(tol) or TINY
        if case.rtol and case.is_our_method:
            options["tolg"] = options.get("tolg") or asked
        task = Task(meter, x0.copy(), asked, options, tol if case.norm else None)
        row_of = partial(_row_of, row, meter, task.stats, on_error)
        outcome: Answer | BaseException
        try:
            abandon = (lambda: last_reply(row_of(Answer()))) if last_reply else None
            with meter.ending.enforced(abandon), forks_end_here():
                outcome = solver.run(task)
        except (Exception, SystemExit, Ended, Skipped) as error:
            outcome = error
        tally.note_counts(meter.nfv, meter.nfg, clock.seconds())
        return row_of(outcome), meter


def _slope_at_start(problem: Problem, x0: Vector) -> float:
    """Return the projected gradient at the start, neither counted nor timed."""
    with np.errstate(all="ignore"):
        g0 = problem.projected_gradient(x0, gradient_at(problem, x0))
    if not np.isfinite(g0):
        raise ValueError(
            f"the gradient at the start is {g0}, so no tolerance can be relative to it"
        )
    return g0


def _row_of(
    row: Row,
    meter: Meter,
    noted: dict[str, Any],
    on_error: OnError,
    outcome: Answer | BaseException,
) -> Row:
    """Return the row for how a run ended.

    Once the harness has ended a run, no answer of the solver's counts.

    `noted` has the statistics that the solver gave on its way.
    """
    returned = outcome.stats if isinstance(outcome, Answer) else {}
    outcome = meter.ending.cause or outcome
    if isinstance(outcome, Skipped):
        return replace(row, status=Status.SKIPPED, message=str(outcome))
    stats, remarks = kept_statistics({**noted, **returned})
    row = replace(row, nfh=meter.nfh or None, given_structure=meter.given_structure or None)
    row = replace(row, stats=stats or None, remarks=tuple(remarks), **meter.tally.figures())
    if meter.tally.had_stray_call:
        return replace(row, status=Status.ERROR, message=STRAY_CALLS)
    if isinstance(outcome, Ended):
        outcome = Answer(claimed=False if meter.spent else None, message=str(outcome))
    if isinstance(outcome, Answer):
        try:
            return _with_findings(row, outcome, meter, row.tolerance or 0)
        except (Exception, SystemExit) as error:
            outcome = error
    return _failed(_with_x(row, meter.problem, meter.last_x), outcome, on_error)


def _with_x(row: Row, problem: Problem, x: Vector | None) -> Row:
    if not row.case.wants_x or x is None:
        return row
    return replace(row, x=problem.as_original(x) if x.shape == problem.x0.shape else x.ravel())


def _with_findings(row: Row, answer: Answer, meter: Meter, tol: float) -> Row:
    """Recompute everything at the returned point; the solver's word counts for nothing."""
    problem = meter.problem
    points = (answer.x, meter.best_x, problem.box.project(problem.x0))
    x = np.array(next(x for x in points if x is not None), dtype=np.float64, ndmin=1)
    if x.shape != problem.x0.shape:
        raise ValueError(f"the solver must return x of shape {problem.x0.shape}, not {x.shape}")
    with np.errstate(all="ignore"):
        f, g = value_at(problem, x), problem.projected_gradient(x, gradient_at(problem, x))
        solved = np.isfinite(f) and g <= tol and problem.holds(x)
        violation = problem.violation(x)
    return replace(
        _with_x(row, problem, x),
        nit=answer.nit,
        nres=answer.nres,
        iterm=answer.iterm,
        claimed=answer.claimed,
        used_qdldl=answer.used_qdldl if row.case.is_adaptive else None,
        message=_brief(answer.message) if answer.message else None,
        f=f,
        g=g,
        violation=violation,
        judged_by=None if problem.has_gradient else BY_DIFFERENCES,
        path=meter.tracer.path(x),
        status=Status.SOLVED if solved else Status.BUDGET if meter.spent else Status.UNSOLVED,
    )


def prepared(case: Case, on_stage: OnStage) -> Prepared:
    """Load the problem and evaluate it once, which is when it may compile or read its data."""
    on_stage(Stage.SETTING_UP if case.suite in (USER, CUTEST) else Stage.PREPARING)
    problem = varied(replace(problem_of(case), norm=case.norm), case.variation)
    if isinstance(case, NoisyCase):
        problem = case.disturbed(problem)
    f0 = g0 = math.nan
    with suppress(Exception), np.errstate(all="ignore"):  # The run will meet the same error.
        start = problem.box.project(problem.x0)
        f0 = value_at(problem, start)
        if problem.has_gradient:
            g0 = problem.projected_gradient(start, gradient_at(problem, start))
    return Prepared(problem, f0, g0)


def prepared_ahead(case: Case, on_stage: OnStage) -> Prepared | None:
    """Prepare a problem before the process copies itself, unless it is a user's: those may use
    threads, which copies lack.
    """
    compile_from_now_on()
    with suppress(Exception):  # The run will meet the same error.
        return None if case.suite == USER else prepared(case, on_stage)
    return None
