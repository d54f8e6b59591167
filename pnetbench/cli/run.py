"""`run`: any solvers on any problems, under one set of rules."""

import sys
from contextlib import nullcontext, redirect_stdout
from pathlib import Path

import click

from luksan_vlcek.arithmetic import SYSTEM
from pnetbench.bench.budgets import parse_budget
from pnetbench.bench.plan import DEFAULT_BUDGET, Rules
from pnetbench.bench.problems.cutest import Choice
from pnetbench.bench.record import Variation
from pnetbench.cli import flags
from pnetbench.cli.events import Terminal
from pnetbench.cli.output import show
from pnetbench.views.overview import overview
from pnetbench.views.transcript import show_tracebacks
from pnetbench.workflows import running
from pnetbench.workflows.output import DATA_FORMATS, Output


@click.command()
@flags.any_suites
@flags.any_problems
@flags.exclude
@flags.any_sizes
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
    metavar="X",
    help="Tolerance on the largest projected gradient entry. [1e-6]",
)
@click.option(
    "--rtol",
    type=flags.Positive(),
    metavar="X",
    help="The tolerance as a share of that entry at the start. With --tol, the larger one holds.",
)
@click.option(
    "--budget",
    default=str(DEFAULT_BUDGET),
    metavar="N",
    help="Most function values, and most gradients, for each run; or a formula in the number of "
    f"variables, such as 20n+10000. [{DEFAULT_BUDGET}]",
)
@click.option("--timeout", type=flags.Positive(), metavar="SECONDS", help="End a run after this.")
@click.option("--shuffle", is_flag=True, help="Put the variables in a random order.")
@click.option(
    "--rescale",
    type=click.FloatRange(2, 1e100),
    is_flag=False,
    flag_value=running.USUAL_RESCALE,
    metavar="[FACTOR]",
    help="Change each variable's unit, by up to this factor. [1024]",
)
@click.option(
    "--perturb",
    type=flags.Positive(),
    is_flag=False,
    flag_value=running.USUAL_PERTURB,
    metavar="[SHARE]",
    help="Move each variable's start, by up to this share of max(|x|, 1). [0.01]",
)
@click.option(
    "--seeds",
    type=flags.Count(1, 10**6),
    metavar="N",
    help="Repeat each run, with seeds 1 to N.",
)
@flags.math(SYSTEM)
@flags.jobs
@flags.scheduler
@flags.output("Save rows as they finish, as .json (all of it), .csv, .md or .tex.")
@click.option(
    "--resume", is_flag=True, help="Run only what the .json output lacks, or has as broken off."
)
@click.option(
    "--debug", is_flag=True, help="Run in this process, and open the debugger on an exception."
)
@click.option(
    "--keep",
    type=click.Path(path_type=Path, file_okay=False),
    metavar="FOLDER",
    help="Save each run's x, printed output and traceback there.",
)
@flags.traceback
@flags.every_row
@flags.screen_format(DATA_FORMATS)
def run(
    suites: tuple[str, ...],
    problems: list[str],
    exclude: list[str],
    sizes: list[int],
    choice: Choice | None,
    solvers: tuple[str, ...],
    tol: float | None,
    rtol: float | None,
    budget: str,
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
    debug: bool,
    keep: Path | None,
    traceback: bool,
    every_row: bool,
    form: str,
) -> None:
    """Benchmark solvers on problems, under the same rules for all.

    The harness counts the calls, enforces the budget and judges each answer
    itself. An exception, a crash or a timeout becomes a row. With no suite or
    problem named, both published suites are run.

    \b
    The summary's columns:
      solved    runs whose returned point meets the tolerance
      by f      runs whose returned f is within 1e-7 of the best decrease
      wrong     runs that claim success and are not solved
      reached   runs that met the tolerance on the way; costs count up to there
      NFV, NFG  function values and gradients, added over the problems
      mean      a shifted geometric mean, with a penalty for each failure

    \b
    Examples:
      pnet-bench run --nf 100,1000 --solver pnet --solver scipy:TNC -o out.json
      pnet-bench run --suite tnetu --solver mine.py:solve:step=0.5
      pnet-bench run --suite applied --solver pnet-plus --shuffle --seeds 3
      pnet-bench run --suite cutest-large --bounds yes --solver L-BFGS-B
      pnet-bench run --problems cutest:ROSENBR,my_problem.py --timeout 60 --jobs 4
      pnet-bench run --problems @list.txt --rtol 1e-6 --budget 20n+10000
      pnet-bench run --problems ROSENBR --solver mine.py:solve --debug
    """
    # Under --debug, the solver's own lines must not land in a format that a program will read.
    with nullcontext() if form == "table" else redirect_stdout(sys.stderr):
        done = running.run(
            running.Problems(suites, problems, sizes, choice, exclude),
            solvers,
            Rules(tol, parse_budget(budget), timeout, math, rtol),
            running.variations_of(Variation(shuffle, rescale, perturb), seeds),
            running.Execution(jobs, scheduler, output, resume, every_row, debug, keep),
            Terminal(with_bar=not debug),
        )
    if traceback:
        show_tracebacks(done.record.rows)
    if done.record.rows:
        show(Output.of_record(overview(done.record, every_row), done.record), form)
    if done.ending:
        raise done.ending
