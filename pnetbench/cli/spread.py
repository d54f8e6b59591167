"""`spread`: how far rounding alone moves each row."""

import json
from pathlib import Path
from typing import Any

import click

from luksan_vlcek.arithmetic import SYSTEM
from pnetbench.bench.judging.spread import seeded_cases, spreads_of
from pnetbench.bench.problems.suites import ALL_PROBLEMS, SUITES, suite_case
from pnetbench.cli import flags
from pnetbench.cli.events import Terminal
from pnetbench.cli.output import claim_output, deliver
from pnetbench.formats.csv_format import write_table
from pnetbench.views.spread_table import spread_tables
from pnetbench.workflows.output import DATA_FORMATS, Output
from pnetbench.workflows.sweep import Sweep, engine_for, origin_of, run_sweep


@click.command()
@flags.suites(SUITES, "May be repeated. [both]")
@flags.size
@flags.suite_problems
@flags.methods
@flags.math(SYSTEM)
@click.option(
    "--seeds", type=flags.Count(1, 100_000), default=30, metavar="N", help="Noisy runs. [30]"
)
@flags.jobs
@flags.scheduler
@flags.screen_format(DATA_FORMATS)
@flags.output("Also save as .csv, .json, .md or .tex.")
@flags.parameters
def spread(
    suites: tuple[str, ...],
    nf: int,
    numbers: tuple[int, ...],
    methods: tuple[str, ...],
    math: str,
    seeds: int,
    jobs: int,
    scheduler: str | None,
    form: str,
    output: Path | None,
    **parameters: Any,
) -> None:
    """Show how far rounding alone moves each row.

    Each row is rerun with seeded noise in the last bit of the gradient, such as
    another math library causes.

    \b
    Examples:
      pnet-bench spread --suite tnetu --problems 10,15
      pnet-bench spread --seeds 100 --jobs 4 --output spread.csv
    """
    cases = [
        suite_case(suite, number, nf, method, flags.given_parameters(parameters), math)
        for method in methods
        for suite in dict.fromkeys(suites or SUITES)
        for number in numbers or ALL_PROBLEMS
    ]
    claim_output(output, DATA_FORMATS)
    events = Terminal()
    engine = engine_for(jobs, scheduler, origin_of(scheduler), events.printed)
    sweep = run_sweep(Sweep(seeded_cases(cases, seeds)), engine, events)
    # A range from fewer seeds would look tighter than it is.
    spreads = [found for found in spreads_of(sweep.rows) if found.seeds == seeds]
    cells = [found.cells() for found in spreads]
    writers = {
        "csv": lambda: write_table(cells),
        "json": lambda: json.dumps(cells, indent=1) + "\n",
    }
    if spreads:
        deliver(Output(spread_tables(spreads), writers), form, output)
    sweep.require_finished()
