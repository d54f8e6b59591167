"""`tnetu` and `tnets`: the two programs of the PNET guide."""

import sys
from contextlib import nullcontext, redirect_stdout
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from pnetbench.bench.catalog.suites import ALL_PROBLEMS, suite_case
from pnetbench.bench.judging.published import published_row
from pnetbench.bench.judging.reproduction import Match, reproductions
from pnetbench.bench.provenance import provenance
from pnetbench.bench.record import Record
from pnetbench.bench.running.engines import in_process
from pnetbench.cli import flags
from pnetbench.cli.output import DATA_FORMATS, Results, check_output
from pnetbench.cli.sweep import Sweep, run_sweep
from pnetbench.formats.classic import classic_footer
from pnetbench.solver.core.options import METHODS
from pnetbench.views.suite_table import plain_table, published_table

_FORMATS = (*DATA_FORMATS, "classic")
_HELP = """Solve the 22 problems {bounds}.

With the published size and options, each row is shown with the published one
and a verdict. A parameter of 0 selects its default.

\b
Examples:
  pnet-bench {suite} --check
  pnet-bench {suite} --nf 100 --problems 1,3,5-9 --mos2 2
  pnet-bench {suite} --method pnet-plus --output {suite}.json
"""


def _command(suite: str, bounds: str) -> click.Command:
    @click.command(suite, help=_HELP.format(suite=suite, bounds=bounds))
    @flags.size
    @flags.suite_problems
    @click.option(
        "--method", "--solver", type=click.Choice(METHODS), default="pnet", help="Which one. [pnet]"
    )
    @click.option("--check", is_flag=True, help="Exit 1 if a row fails or differs.")
    @flags.screen_format(_FORMATS)
    @flags.output("Also save as .json, .csv, .md, .tex or .txt (classic).")
    @flags.parameters
    @click.option(
        "--iprnt",
        type=click.IntRange(-2, 2),
        default=0,
        metavar="N",
        help="PNET's print level. [0]",
    )
    def command(**given: Any) -> None:
        _solve_suite(suite, **given)

    return command


def _solve_suite(
    suite: str,
    nf: int,
    numbers: tuple[int, ...],
    method: str,
    check: bool,
    form: str,
    output: Path | None,
    iprnt: int,
    **parameters: Any,
) -> None:
    given = flags.given_parameters(parameters)
    cases = [suite_case(suite, number, nf, method, given) for number in numbers or ALL_PROBLEMS]
    check_output(output, _FORMATS)
    # The solver's own lines must not land in a format that a program will read.
    with nullcontext() if form in ("table", "classic") else redirect_stdout(sys.stderr):
        sweep = run_sweep(Sweep(cases), partial(in_process, iprnt=iprnt), quiet=iprnt != 0)

    rows = sweep.rows
    pairs = reproductions(rows) if all(map(published_row, cases)) else []
    title = f"{suite.upper()}, NF = {nf}, {method}"
    table = published_table(title, pairs) if pairs else plain_table(title, rows)
    if check and rows and not pairs:
        note = "Nothing is published for this size and options, so only failures are checked."
        table = replace(table, notes=[*table.notes, note])
    results = Results.of_record([table], Record(rows, provenance()))
    if iprnt and form == "classic":  # The solver has printed the rows already.
        form = "footer"
        results = replace(results, writers={**results.writers, form: partial(classic_footer, rows)})
    if rows:  # With none, an earlier file is worth more than an empty one.
        results.deliver(form, output)
    sweep.exit_if_interrupted()
    if check and (not all(r.solved for r in rows) or any(p.match is Match.DIFFERS for p in pairs)):
        sys.exit(1)


tnetu = _command("tnetu", "without bounds")
tnets = _command("tnets", "with every variable in [-1, 1]")
