"""`run`: any solvers on any problems, under one set of rules."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import click

from pnetbench.bench.catalog.plan import Rules, plan_problems, plan_sweep
from pnetbench.bench.provenance import math_fingerprint, provenance
from pnetbench.bench.record import FAULTS, Case, Record, Row, Variation
from pnetbench.cli import flags
from pnetbench.cli.output import DATA_FORMATS, Results, check_output
from pnetbench.cli.sweep import Sweep, choose_engine, run_sweep
from pnetbench.errors import InputError
from pnetbench.formats.reading import read_record
from pnetbench.solver.core.options import METHODS
from pnetbench.views.sweep_tables import SUMMARY_KEY, rows_table, summary_tables
from pnetbench.views.table import Table

FEW_ROWS = 50  # Up to this many are listed without --all.


@click.command()
@flags.any_suites
@flags.any_problems
@flags.sizes
@click.option(
    "--solver",
    "--method",
    "solvers",
    multiple=True,
    metavar="NAME",
    help="A listed solver, file.py:function, or all. May be repeated. [pnet, pnet-plus]",
)
@click.option(
    "--tol",
    "--tolg",
    type=flags.Positive(),
    default=Rules.tol,
    metavar="X",
    help="Tolerance on the largest projected gradient entry. [1e-6]",
)
@click.option(
    "--budget",
    type=click.IntRange(1, 10**9),
    default=Rules.budget,
    metavar="N",
    help="Most function values, and most gradients, for each run. [30000]",
)
@click.option("--timeout", type=flags.Positive(), metavar="SECONDS", help="End a run after this.")
@click.option("--shuffle", is_flag=True, help="Put the variables in a random order.")
@click.option(
    "--rescale",
    type=click.FloatRange(2, 1e100),
    is_flag=False,
    flag_value=1024,
    metavar="[FACTOR]",
    help="Change each variable's unit, by up to this factor. [1024]",
)
@click.option(
    "--perturb",
    type=flags.Positive(),
    is_flag=False,
    flag_value=0.01,
    metavar="[SHARE]",
    help="Move each variable's start, by up to this share of max(|x|, 1). [0.01]",
)
@click.option(
    "--seeds",
    type=click.IntRange(1, 10**6),
    metavar="N",
    help="Repeat each run, with seeds 1 to N.",
)
@flags.jobs
@flags.scheduler
@flags.output("Save rows as they finish, as .json (all of it), .csv, .md or .tex.")
@click.option("--resume", is_flag=True, help="Run only what the .json output lacks.")
@flags.every_row
@flags.screen_format(DATA_FORMATS)
def run(
    suites: tuple[str, ...],
    problems: tuple[str, ...],
    sizes: list[int],
    solvers: tuple[str, ...],
    tol: float,
    budget: int,
    timeout: float | None,
    shuffle: bool,
    rescale: float | None,
    perturb: float | None,
    seeds: int | None,
    jobs: int,
    scheduler: str | None,
    output: Path | None,
    resume: bool,
    every_row: bool,
    form: str,
) -> None:
    """Benchmark solvers on problems, under the same rules for all.

    The harness counts the calls, enforces the budget and judges each answer
    itself. An exception, a crash or a timeout becomes a row. With no suite or
    problem named, both published suites are run.

    \b
    Examples:
      pnet-bench run --nf 100,1000 --solver pnet --solver scipy:TNC -o out.json
      pnet-bench run --suite tnetu --solver pnet:mos2=2 --solver mine.py:solve
      pnet-bench run --suite applied --solver pnet-plus --shuffle --seeds 3
      pnet-bench run --problems cutest:ROSENBR,my_problem.py --timeout 60 --jobs 4
    """
    check_output(output, DATA_FORMATS)
    rules = Rules(tol, budget, timeout)
    variations = _variations(Variation(shuffle, rescale, perturb), seeds)
    chosen = plan_problems(suites, problems, sizes, flags.remark)
    cases = plan_sweep(chosen, solvers or METHODS, rules, variations)
    sweep, origin = Sweep(cases), provenance()
    others = _resume(sweep, output) if resume else []

    def results() -> Results:
        rows = others + sweep.rows
        return Results.of_record(_tables(rows, every_row), Record(rows, origin))

    def save() -> None:
        if output:
            results().save(output)

    run_sweep(sweep, choose_engine(jobs, scheduler, isolate=True), save)
    if sweep.rows:
        results().deliver(form, output)
    sweep.exit_if_interrupted(" Add --resume to go on." * _is_json(output))


def _variations(variation: Variation, seeds: int | None) -> list[Variation]:
    if not (seeds or variation.kinds):
        return [variation]
    return [replace(variation, seed=seed) for seed in range(1, (seeds or 1) + 1)]


def _is_json(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() == ".json"


def _resume(sweep: Sweep, path: Path | None) -> list[Row]:
    """Mark the cases that the file has as finished, and return its other rows, which are kept."""
    if path is None or not _is_json(path):
        raise InputError("--resume needs --output with a .json file")
    if not path.exists():
        return []
    record = read_record(path)
    if record.fingerprint != math_fingerprint():
        raise InputError(f"{path} comes from another math library; resuming would mix the two")
    saved = {row.case.key: row for row in record.rows}
    for position, case in enumerate(sweep.cases):
        if case.key in saved:
            sweep.finished[position] = saved.pop(case.key)
    others = list(saved.values())
    _refuse_other_rules(path, others, sweep.cases)
    return others


def _refuse_other_rules(path: Path, others: list[Row], cases: Sequence[Case]) -> None:
    planned = {(case.instance, case.solver) for case in cases}
    for case in (row.case for row in others):
        if (case.instance, case.solver) in planned:
            raise InputError(
                f"{path} has {case.solver} on {case.label} with another tolerance, budget or "
                "options; resume with the same flags, or choose another file"
            )


def _tables(rows: list[Row], every_row: bool) -> list[Table]:
    *summaries, last = summary_tables(rows)
    summaries.append(replace(last, notes=[*last.notes, SUMMARY_KEY]))
    if every_row or len(rows) <= FEW_ROWS:
        return [rows_table("Runs", rows), *summaries]
    faults = [row for row in rows if row.status in FAULTS]
    return [rows_table("Runs that broke off", faults)] * bool(faults) + summaries
