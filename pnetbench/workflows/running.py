"""Running solvers on problems under one set of rules, and saving each row as it comes."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from pnetbench.bench.grouping import with_one_spelling
from pnetbench.bench.judging.mixtures import mixtures
from pnetbench.bench.plan import Rules, plan_sweep
from pnetbench.bench.probe import Probe, in_this_process, probe
from pnetbench.bench.problems.choosing import plan_problems
from pnetbench.bench.problems.cutest import Choice
from pnetbench.bench.problems.random_data import refuse_random_data
from pnetbench.bench.record import RULES, Record, Row, Variation
from pnetbench.bench.running.cluster import Origin
from pnetbench.bench.running.debugging import in_debugger
from pnetbench.bench.running.engines import Engine
from pnetbench.bench.solvers.entrants import Entrant
from pnetbench.bench.user_code import forget_sources
from pnetbench.errors import InputError
from pnetbench.solver.core.options import METHODS
from pnetbench.views.overview import overview
from pnetbench.workflows.events import Events
from pnetbench.workflows.keeping import Keeper
from pnetbench.workflows.output import DATA_FORMATS, Output, claimed, holds_rows
from pnetbench.workflows.resuming import Begun, resume
from pnetbench.workflows.saving import Saver
from pnetbench.workflows.sweep import Interrupted, Sweep, engine_for, origin_of, run_sweep

USUAL_RESCALE, USUAL_PERTURB = 1024, 0.01  # If they are asked for without an amount.


@dataclass(frozen=True)
class Problems:
    """The problems that the user asks for."""

    suites: Sequence[str] = ()
    names: Sequence[str] = ()
    sizes: Sequence[int] = ()
    choice: Choice | None = None
    exclude: Sequence[str] = ()
    objects: Mapping[str, Any] = field(default_factory=dict)  # The calling program's, by name.


@dataclass(frozen=True)
class Execution:
    """Where the cases run, and what is kept of them. None of this changes a row."""

    jobs: int = 1
    scheduler: str | None = None
    output: Path | None = None
    resume: bool = False
    every_row: bool = False  # Whether a file of tables lists them all.
    debug: bool = False  # Whether they run in this process, under the debugger.
    keep: Path | None = None  # A folder for each run's x, printed output and traceback.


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
    solvers: Sequence[str | Entrant],
    rules: Rules,
    variations: Sequence[Variation],
    execution: Execution,
    events: Events,
) -> Run:
    """Run every solver on every problem. Bad input raises InputError before anything runs."""
    if execution.debug and (execution.jobs > 1 or execution.scheduler or rules.timeout):
        events.remark("--debug runs one case at a time, in this process and with no timeout.")
        rules = replace(rules, timeout=None)
    trying: Probe[Any] = (
        in_this_process if execution.debug else partial(probe, timeout=rules.timeout)
    )
    if execution.debug:
        forget_sources()
    with claimed(execution.output, DATA_FORMATS):
        chosen = plan_problems(
            *(problems.suites, problems.names, problems.sizes, events.remark),
            *(problems.choice, problems.exclude, problems.objects, trying),
        )
        cases = plan_sweep(chosen, solvers or METHODS, rules, variations, trying)
        refuse_random_data(chosen, trying)
        if execution.keep:
            cases = [replace(case, wants_x=True) for case in cases]
        scheduler = None if execution.debug else execution.scheduler
        origin = {**origin_of(scheduler), RULES: _written(rules, variations)}
        begun = Begun(Sweep(cases), Record([], origin), replaces_rows=True)
        if execution.resume:
            quiet = _engine(execution, origin, None, Events())
            begun = resume(cases, execution.output, origin, events.remark, trying, quiet)
        done = _run_and_save(begun, origin, execution, events)
    rows = done.record.rows
    for text in dict.fromkeys(
        f"{row.case.solver}: {text}." for row in rows for text in row.remarks
    ):
        events.remark(text)
    for warning in mixtures(rows):
        events.remark(warning)
    return done


def _written(rules: Rules, variations: Sequence[Variation]) -> dict[str, Any]:
    """Return the rules for the provenance, named as their flags are."""
    variation = {**asdict(variations[-1]), "seeds": variations[-1].seed, "seed": None}
    given = {**asdict(rules), "tol": rules.absolute_tol, **variation}
    return {name: value for name, value in given.items() if value}


def _engine(execution: Execution, origin: Origin, keeper: Keeper | None, events: Events) -> Engine:
    if execution.debug:
        copy = keeper.printed if keeper else None
        return partial(in_debugger, starting=events.starting, listener=copy)
    listener = (keeper or events).printed
    return engine_for(execution.jobs, execution.scheduler, origin, listener, isolate=True)


def _run_and_save(begun: Begun, origin: Origin, execution: Execution, events: Events) -> Run:
    path, sweep, start = execution.output, begun.sweep, begun.others
    keeper = Keeper(execution.keep, sweep.cases) if execution.keep else None
    engine = _engine(execution, origin, keeper, events)

    def record() -> Record:
        return replace(start, rows=with_one_spelling(start.rows + sweep.rows, {}))

    def output() -> Output:
        return Output.of_record(overview(record(), execution.every_row), record())

    saver = path and Saver(path, record(), output, events.remark, begun.replaces_rows)

    def after_row(row: Row) -> None:
        if keeper:
            keeper.add(row)
        if saver:
            saver.add(replace(row, x=None) if keeper else row)

    advice = " Add --resume to go on." if path and path.suffix.lower() == ".json" else ""
    try:
        run_sweep(sweep, engine, events, after_row)
    except InputError as error:
        if not (saver and sweep.finished):
            raise
        if not holds_rows(path):  # Those formats are saved row by row.
            saver.save_all()
        saved = f"{len(sweep.finished)} of {len(sweep.cases)} rows are saved in {path}"
        raise InputError(f"{error}; {saved}.{advice}") from error
    try:
        if saver and sweep.rows:
            saver.save_all()
        sweep.require_finished(advice)
    except (InputError, Interrupted) as ending:
        return Run(record(), ending)
    return Run(record())
