"""`tnetu` and `tnets`: the two programs of the PNET guide."""

import sys
from contextlib import nullcontext, redirect_stdout
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from luksan_vlcek.arithmetic import ORIGINAL
from pnetbench.bench.gate.dependence import libraries_of
from pnetbench.bench.grouping import by_solver
from pnetbench.bench.judging.reproduction import Match, reproductions
from pnetbench.bench.problems.suites import ALL_PROBLEMS, suite_case
from pnetbench.bench.provenance import provenance
from pnetbench.bench.record import Case, Record, Row
from pnetbench.bench.running.engines import in_process
from pnetbench.cli import flags
from pnetbench.cli.events import Terminal
from pnetbench.cli.output import claim_output, deliver
from pnetbench.errors import InputError
from pnetbench.formats.classic import classic_footer
from pnetbench.views.suite_table import plain_table, published_table
from pnetbench.views.table import Table
from pnetbench.workflows.output import DATA_FORMATS, EXTENSIONS, Output
from pnetbench.workflows.sweep import Sweep, run_sweep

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
    @flags.methods
    @flags.math(ORIGINAL)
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
    methods: list[str],
    math: str,
    check: bool,
    form: str,
    output: Path | None,
    iprnt: int,
    **parameters: Any,
) -> None:
    given, chosen = flags.given_parameters(parameters), numbers or ALL_PROBLEMS
    sweep = Sweep(
        [suite_case(suite, n, nf, method, given, math) for method in methods for n in chosen]
    )
    claim_output(output, _FORMATS)
    if len(methods) > 1 and "classic" in (form, output and EXTENSIONS[output.suffix.lower()]):
        raise InputError("classic text names no method, so it can hold only one")
    # The solver's own lines must not land in a format that a program will read.
    with nullcontext() if form in ("table", "classic") else redirect_stdout(sys.stderr):
        run_sweep(sweep, partial(in_process, iprnt=iprnt), Terminal(with_bar=iprnt == 0))
    rows = sweep.rows
    tables = [_table(_title(own[0].case, nf), own, check) for own in by_solver(rows).values()]
    results = Output.of_record(tables, Record(rows, provenance(libraries_of(rows))))
    if iprnt and form == "classic":  # The solver has printed the rows already.
        form, footer = "footer", partial(classic_footer, rows)
        results = replace(results, writers={**results.writers, form: footer})
    if rows:  # With none, an earlier file is worth more than an empty one.
        deliver(results, form, output)
    sweep.require_finished()
    differs = any(pair.match is Match.DIFFERS for pair in reproductions(rows))
    if check and (differs or not all(row.solved for row in rows)):
        sys.exit(1)


def _title(case: Case, nf: int) -> str:
    borrows = case.is_adaptive and case.method == "pnet"
    method = "pnet with MOS2 = 3, in pnet-plus's loop" if borrows else case.solver
    return f"{case.suite.upper()}, NF = {nf}, {method}, {case.math} math"


def _table(title: str, rows: list[Row], check: bool) -> Table:
    if len(pairs := reproductions(rows)) == len(rows):
        return published_table(title, pairs)
    table = plain_table(title, rows)
    note = "Nothing is published for this size and options, so only failures are checked."
    return replace(table, notes=[*table.notes, note]) if check else table


tnetu = _command("tnetu", "without bounds")
tnets = _command("tnets", "with every variable in [-1, 1]")
