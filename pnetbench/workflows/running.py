"""Running solvers on problems under one set of rules, and saving each row as it comes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pnetbench.bench.plan import Rules, plan_problems, plan_sweep
from pnetbench.bench.problems.cutest import Choice
from pnetbench.bench.record import Case, Record, Variation
from pnetbench.errors import InputError
from pnetbench.solver.core.options import METHODS
from pnetbench.views.overview import overview
from pnetbench.workflows import saving
from pnetbench.workflows.events import Events
from pnetbench.workflows.output import DATA_FORMATS, Output, claimed, holds_rows
from pnetbench.workflows.sweep import Interrupted, Sweep, engine_and_origin, run_sweep

_AFRESH = "Starting afresh without --resume"


@dataclass(frozen=True)
class Problems:
    """The problems that the user asks for."""

    suites: Sequence[str] = ()
    names: Sequence[str] = ()
    sizes: Sequence[int] = ()
    choice: Choice | None = None


@dataclass(frozen=True)
class Execution:
    """Where the cases run, and what is kept of them. None of this changes a row."""

    jobs: int = 1
    scheduler: str | None = None
    output: Path | None = None
    resume: bool = False
    every_row: bool = False  # Whether a file of tables lists them all.


@dataclass(frozen=True)
class Run:
    record: Record
    # Ctrl-C, or a last save that failed. The caller raises it once it has made use of the rows.
    ending: Interrupted | InputError | None = None


def variations_of(variation: Variation, seeds: int | None) -> list[Variation]:
    """Return the variation once for each seed."""
    if not (seeds or variation.kinds):
        return [variation]
    return [replace(variation, seed=seed) for seed in range(1, (seeds or 1) + 1)]


def run(
    problems: Problems,
    solvers: Sequence[str],
    rules: Rules,
    variations: Sequence[Variation],
    execution: Execution,
    events: Events,
) -> Run:
    """Run every solver on every problem. Bad input raises InputError before anything runs."""
    with claimed(execution.output, DATA_FORMATS):
        chosen = plan_problems(
            problems.suites, problems.names, problems.sizes, events.remark, problems.choice
        )
        cases = plan_sweep(chosen, solvers or METHODS, rules, variations)
        return _run_and_save(cases, execution, events)


def _run_and_save(cases: Sequence[Case], execution: Execution, events: Events) -> Run:
    path, sweep = execution.output, Sweep(cases)
    engine, origin = engine_and_origin(execution.jobs, execution.scheduler, isolate=True)
    start = Record([], origin)
    if execution.resume:
        start = saving.resume(sweep, path, origin, events.remark)

    def record() -> Record:
        return replace(start, rows=start.rows + sweep.rows)

    def output() -> Output:
        return Output.of_record(overview(record().rows, execution.every_row), record())

    advice = " Add --resume to go on." if path and path.suffix.lower() == ".json" else ""
    replaced = None if execution.resume else path
    with saving.keeping_old_rows(replaced, sweep, events.remark, advice and _AFRESH):
        try:
            run_sweep(sweep, engine, events, saving.saver(path, record(), output))
        except InputError as error:
            if not (path and sweep.finished):
                raise
            if not holds_rows(path):  # Those formats are saved row by row.
                output().save(path)
            saved = f"{len(sweep.finished)} of {len(cases)} rows are saved in {path}"
            raise InputError(f"{error}; {saved}.{advice}") from error
        try:
            if path and sweep.rows:
                output().save(path)
            sweep.require_finished(advice)
        except (InputError, Interrupted) as ending:
            return Run(record(), ending)
    return Run(record())
