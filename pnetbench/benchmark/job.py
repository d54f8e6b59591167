"""Running solvers on problems under one set of rules, and saving each row as it comes."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from luksan_vlcek.arithmetic import ARITHMETICS, SYSTEM
from pnetbench.arguments import Check, checked, one_of, path, positive, refusal, text, truth, whole
from pnetbench.benchmark.artifacts import Artifacts
from pnetbench.benchmark.journal import Journal
from pnetbench.benchmark.plan import DEFAULT_BUDGET, Rules, parse_budget, plan_sweep
from pnetbench.benchmark.resuming import Begun, resume
from pnetbench.engine.cluster import Origin
from pnetbench.engine.local import Engine, in_debugger
from pnetbench.engine.sweep import Interrupted, Sweep, engine_for, origin_of, run_sweep
from pnetbench.errors import InputError, flag
from pnetbench.events import Events
from pnetbench.files.output import DATA_FORMATS, Output, claimed, holds_rows
from pnetbench.problems.planning import plan_problems, refuse_damaged
from pnetbench.problems.selection import Selection
from pnetbench.problems.user_cases import refuse_random_data
from pnetbench.records.grouping import with_one_spelling
from pnetbench.records.record import MOST_ROWS, RULES, Record, Row, Variation
from pnetbench.report.mixtures import mixtures
from pnetbench.report.tables import overview
from pnetbench.solver.core.options import METHODS
from pnetbench.solvers.entrants import Entrant
from pnetbench.usercode.loading import forget_sources
from pnetbench.usercode.rehearsal import Rehearse, in_this_process, rehearse

USUAL_RESCALE, USUAL_PERTURB = 1024.0, 0.01  # If they are asked for without an amount.


def _amount(usual: float, least: float = 0, most: float = float("inf")) -> Check:
    """Return a check for a variation's amount, which True leaves to us."""

    def check(name: str, value: Any) -> float | None:
        if isinstance(value, bool):
            return usual if value else None
        if not least <= (amount := positive(name, value)) <= most:
            raise refusal(name, f"a factor from {least:g} to {most:g}", value)
        return amount

    return check


def _norm(name: str, value: Any) -> int | None:
    norms = {"2": 2, "2.0": 2, "inf": None}
    if (text := str(value).strip().lower()) not in norms:
        raise refusal(name, "2 or inf", value)
    return norms[text]


def _budget(name: str, value: Any) -> int | str:
    return parse_budget(value) if isinstance(value, str) else int(whole()(name, value))


@dataclass(frozen=True)
class RunRequest(Selection):
    solvers: Sequence[str | Entrant] = ()
    objects: Mapping[str, Any] = field(default_factory=dict)  # The calling program's problems.
    # The rules, and the variations.
    tol: float | None = checked(positive)
    rtol: float | None = checked(positive)
    norm: int | None = checked(_norm)
    budget: int | str = checked(_budget, DEFAULT_BUDGET)
    timeout: float | None = checked(positive)
    math: str = checked(one_of(ARITHMETICS), SYSTEM)
    shuffle: bool = checked(truth, False)
    rescale: float | None = checked(_amount(USUAL_RESCALE, 2, 1e100))
    perturb: float | None = checked(_amount(USUAL_PERTURB))
    seeds: int | None = checked(whole(1, MOST_ROWS))
    # Where the cases run, and what is kept of them. None of this changes a row.
    jobs: int = checked(whole(), 1)
    scheduler: str | None = checked(text)
    debug: bool = checked(truth, False)
    output: Path | None = checked(path)
    resume: bool = checked(truth, False)
    keep: Path | None = checked(path)
    every_row: bool = False  # Whether a file of tables lists them all.

    @property
    def rules(self) -> Rules:
        timeout = None if self.debug else self.timeout
        return Rules(self.tol, self.budget, timeout, self.math, self.rtol, self.norm)

    @property
    def variations(self) -> list[Variation]:
        """The variation, once for each seed."""
        variation = Variation(self.shuffle, self.rescale, self.perturb)
        seeds = range(1, (self.seeds or 1) + 1) if self.seeds or variation.kinds else [0]
        return [Variation(self.shuffle, self.rescale, self.perturb, seed) for seed in seeds]


@dataclass(frozen=True)
class Run:
    record: Record
    # Ctrl-C, or a last save that failed. The caller raises it once it has made use of the rows.
    ending: Interrupted | InputError | None = None


def run_benchmark(request: RunRequest, events: Events) -> Run:
    """Run every solver on every problem. Bad input raises InputError before anything runs."""
    rules, variations = request.rules, request.variations
    trying: Rehearse[Any] = partial(rehearse, timeout=rules.timeout)
    if request.debug:
        if request.jobs > 1 or request.scheduler or request.timeout:
            events.remark(
                f"{flag('debug')} runs one case at a time, in this process and with no timeout."
            )
        request, trying = replace(request, scheduler=None), in_this_process
        forget_sources()
    with claimed(request.output, DATA_FORMATS):
        problems = plan_problems(request, events.remark, request.objects, trying)
        cases = plan_sweep(problems, request.solvers or METHODS, rules, variations, trying)
        refuse_random_data(problems, trying)
        refuse_damaged(problems, events)
        if request.keep:
            cases = [replace(case, wants_x=True) for case in cases]
        origin = {**origin_of(request.scheduler), RULES: _written(rules, variations)}
        begun = Begun(Sweep(cases), Record([], origin), replaces_rows=True)
        if request.resume:
            quiet = _engine(request, origin, None, Events())
            begun = resume(cases, request.output, origin, events.remark, trying, quiet)
        done = _run_and_save(begun, origin, request, events)
    rows = done.record.rows
    remarks = (f"{row.case.solver}: {remark}." for row in rows for remark in row.remarks)
    for remark in dict.fromkeys([*remarks, *mixtures(rows)]):
        events.remark(remark)
    return done


def _written(rules: Rules, variations: Sequence[Variation]) -> dict[str, Any]:
    """Return the rules for the provenance, named as their flags are."""
    variation = {**asdict(variations[-1]), "seeds": variations[-1].seed, "seed": None}
    given = {**asdict(rules), "tol": rules.absolute_tol, **variation}
    return {name: value for name, value in given.items() if value}


def _engine(
    request: RunRequest, origin: Origin, artifacts: Artifacts | None, events: Events
) -> Engine:
    if request.debug:
        copy = artifacts.printed if artifacts else None
        return partial(in_debugger, starting=events.starting, listener=copy)
    listener = (artifacts or events).printed
    return engine_for(request.jobs, request.scheduler, origin, listener, isolate=True)


def _run_and_save(begun: Begun, origin: Origin, request: RunRequest, events: Events) -> Run:
    file, sweep, start = request.output, begun.sweep, begun.others
    artifacts = Artifacts(request.keep, sweep.cases) if request.keep else None
    engine = _engine(request, origin, artifacts, events)

    def record() -> Record:
        return replace(start, rows=with_one_spelling(start.rows + sweep.rows, {}))

    def output() -> Output:
        return Output.of_record(overview(record(), request.every_row), record())

    journal = file and Journal(file, record(), output, events.remark, begun.replaces_rows)

    def after_row(row: Row) -> None:
        if artifacts:
            artifacts.add(row)
        if journal:
            journal.add(replace(row, x=None) if artifacts else row)

    advice = f" Add {flag('resume')} to go on." if file and file.suffix.lower() == ".json" else ""
    try:
        run_sweep(sweep, engine, events, after_row)
    except InputError as error:
        if not (journal and sweep.finished):
            raise
        if not holds_rows(file):  # Those formats are saved row by row.
            journal.save_all()
        saved = f"{len(sweep.finished)} of {len(sweep.cases)} rows are saved in {file}"
        raise InputError(f"{error}; {saved}.{advice}") from error
    try:
        if journal and sweep.rows:
            journal.save_all()
        sweep.require_finished(advice)
    except (InputError, Interrupted) as ending:
        return Run(record(), ending)
    return Run(record())
