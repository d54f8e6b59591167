"""`run`: any solvers on any problems, under one set of rules."""

from dataclasses import replace
from pathlib import Path

import click

from pnetbench.bench.plan import Rules, plan_problems, plan_sweep
from pnetbench.bench.problems.cutest import Choice
from pnetbench.bench.record import FAULTS, Record, Row, Variation
from pnetbench.cli import flags, saving
from pnetbench.cli.output import DATA_FORMATS, Results, claim_output
from pnetbench.cli.sweep import Sweep, engine_and_origin, run_sweep
from pnetbench.errors import InputError
from pnetbench.solver.core.options import METHODS
from pnetbench.views.run_tables import rows_table
from pnetbench.views.summary_tables import summary_key, summary_tables
from pnetbench.views.table import Table

_AFRESH = "Starting afresh without --resume"
FEW_ROWS = 50  # Up to this many are listed without --all.


@click.command()
@flags.any_suites
@flags.any_problems
@flags.sizes
@flags.cutest_choice
@click.option(
    "--solver",
    "--method",
    "solvers",
    multiple=True,
    metavar="NAME",
    help="A listed solver, file.py:function, library.so:function, or all; options follow as "
    ":key=value. May be repeated. [pnet,pnet-plus]",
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
    type=flags.Count(1, 10**9),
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
    type=flags.Count(1, 10**6),
    metavar="N",
    help="Repeat each run, with seeds 1 to N.",
)
@flags.math
@flags.jobs
@flags.scheduler
@flags.output("Save rows as they finish, as .json (all of it), .csv, .md or .tex.")
@click.option(
    "--resume", is_flag=True, help="Run only what the .json output lacks, or has as broken off."
)
@flags.traceback
@flags.every_row
@flags.screen_format(DATA_FORMATS)
def run(
    suites: tuple[str, ...],
    problems: tuple[str, ...],
    sizes: list[int],
    choice: Choice | None,
    solvers: tuple[str, ...],
    tol: float,
    budget: int,
    timeout: float | None,
    shuffle: bool,
    rescale: float | None,
    perturb: float | None,
    seeds: int | None,
    math: str,
    jobs: int,
    scheduler: str | None,
    output: Path | None,
    resume: bool,
    traceback: bool,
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
      pnet-bench run --suite tnetu --solver mine.py:solve:step=0.5
      pnet-bench run --suite applied --solver pnet-plus --shuffle --seeds 3
      pnet-bench run --suite cutest-large --bounds yes --solver L-BFGS-B
      pnet-bench run --problems cutest:ROSENBR,my_problem.py --timeout 60 --jobs 4
    """
    claim_output(output, DATA_FORMATS)
    rules = Rules(tol, budget, timeout, math)
    variations = _variations(Variation(shuffle, rescale, perturb), seeds)
    chosen = plan_problems(suites, problems, sizes, flags.remark, choice)
    cases = plan_sweep(chosen, solvers or METHODS, rules, variations)
    engine, origin = engine_and_origin(jobs, scheduler, isolate=True)
    sweep = Sweep(cases)
    start = saving.resume(sweep, output, origin) if resume else Record([], origin)

    def record() -> Record:
        return replace(start, rows=start.rows + sweep.rows)

    def results() -> Results:
        so_far = record()
        return Results.of_record(_tables(so_far.rows, every_row), so_far)

    advice = " Add --resume to go on." if output and output.suffix.lower() == ".json" else ""
    with saving.keeping_old_rows(None if resume else output, sweep, advice and _AFRESH):
        try:
            run_sweep(sweep, engine, saving.saver(output, record(), results))
        except InputError as error:
            if not (output and sweep.finished):
                raise
            if not saving.holds_rows(output):  # Those formats are saved row by row.
                results().save(output)
            saved = f"{len(sweep.finished)} of {len(cases)} rows are saved in {output}"
            raise InputError(f"{error}; {saved}.{advice}") from error
        if traceback:
            sweep.show_tracebacks()
        if sweep.rows:
            results().deliver(form, output)
    sweep.exit_if_interrupted(advice)


def _variations(variation: Variation, seeds: int | None) -> list[Variation]:
    if not (seeds or variation.kinds):
        return [variation]
    return [replace(variation, seed=seed) for seed in range(1, (seeds or 1) + 1)]


def _tables(rows: list[Row], every_row: bool) -> list[Table]:
    *summaries, last = summary_tables(rows)
    summaries.append(replace(last, notes=[*last.notes, summary_key([*summaries, last])]))
    if every_row or len(rows) <= FEW_ROWS:
        return [rows_table("Runs", rows), *summaries]
    faults = [row for row in rows if row.status in FAULTS]
    return [rows_table("Runs that broke off", faults), *summaries] if faults else summaries
