"""`run`: any solvers on any problems, under one set of rules."""

import sys
from contextlib import nullcontext, redirect_stdout
from typing import Any

import click

from luksan_vlcek.arithmetic import SYSTEM
from pnetbench.benchmark.job import USUAL_PERTURB, USUAL_RESCALE, RunRequest, run_benchmark
from pnetbench.benchmark.plan import DEFAULT_BUDGET
from pnetbench.cli import flags
from pnetbench.cli.console import Terminal, show
from pnetbench.cli.flags import option, several, switch
from pnetbench.files.output import DATA_FORMATS, Output
from pnetbench.render.terminal import show_tracebacks
from pnetbench.report.tables import column_help, overview


@click.command(epilog=column_help())
@flags.suites
@flags.problems
@flags.exclude
@flags.sizes
@flags.traits("Only CUTEst's problems")
@several(
    "--solver solvers",
    "NAME",
    "A listed solver, file.py:function, library.so:function, or all; options follow as "
    ":key=value. May be repeated. [pnet,pnet-plus]",
)
@option("--tol", "X", "Tolerance on the projected gradient. [1e-6]")
@option("--rtol", "X", "The same as a share of that at the start. With --tol, the larger holds.")
@option("--norm", "2|inf", "Measure that gradient by its 2-norm, or its largest entry. [inf]")
@option(
    "--budget",
    "N",
    "Most function values, and most gradients, for each run; or a formula in the number of "
    f"variables, such as 20n+10000. [{DEFAULT_BUDGET}]",
)
@option("--timeout", "SECONDS", "End a run after this.")
@switch("--shuffle", "Put the variables in a random order.")
@option(
    "--rescale",
    "[FACTOR]",
    f"Change each variable's unit, by up to this factor. [{USUAL_RESCALE:g}]",
    is_flag=False,
    flag_value=str(USUAL_RESCALE),
)
@option(
    "--perturb",
    "[SHARE]",
    f"Move each variable's start, by up to this share of max(|x|, 1). [{USUAL_PERTURB}]",
    is_flag=False,
    flag_value=str(USUAL_PERTURB),
)
@option("--seeds", "N", "Repeat each run, with seeds 1 to N.")
@flags.math(SYSTEM)
@flags.jobs
@flags.scheduler
@flags.output("Save rows as they finish, as .json (all of it), .csv, .md or .tex.")
@switch("--resume", "Run only what the .json output lacks, or has as broken off or outdated.")
@switch("--debug", "Run in this process, and open the debugger on an exception.")
@option("--keep", "FOLDER", "Save each run's x, printed output and traceback there.")
@flags.traceback
@flags.every_row
@flags.screen_format(DATA_FORMATS)
def run(form: str, traceback: bool, **given: Any) -> None:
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
      pnet-bench run --problems @list.txt --rtol 1e-6 --norm 2 --budget 20n+10000
      pnet-bench run --problems ROSENBR --solver mine.py:solve --debug
    """
    request = RunRequest.of(**given)
    # Under --debug, the solver's own lines must not land in a format that a program will read.
    with nullcontext() if form == "table" else redirect_stdout(sys.stderr):
        done = run_benchmark(request, Terminal(with_bar=not request.debug))
    if traceback:
        show_tracebacks(done.record.rows)
    if done.record.rows:
        show(Output.of_record(overview(done.record, request.every_row), done.record), form)
    if done.ending:
        raise done.ending
