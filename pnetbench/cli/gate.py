"""`compare` and `check`: the regression gate."""

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from pnetbench.bench.gate.compare import Comparison
from pnetbench.bench.gate.reruns import LEAST_TIMEOUT, SLOWER
from pnetbench.bench.gate.slack import Slack, parse_slack
from pnetbench.bench.privacy import without_folders
from pnetbench.bench.problems.suites import SUITES
from pnetbench.cli import flags
from pnetbench.cli.events import Terminal
from pnetbench.cli.output import show
from pnetbench.errors import InputError
from pnetbench.formats.classic import Hints
from pnetbench.formats.foreign_columns import Layout
from pnetbench.views.comparison_table import (
    BY_COMPARE,
    OTHER_ARITHMETIC,
    comparison_data,
    comparison_table,
)
from pnetbench.views.transcript import show_tracebacks
from pnetbench.workflows import checking
from pnetbench.workflows.output import TABLE_FORMATS, Output

_BY_UPDATE = "--update records whatever this machine gives."


def _slacks(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> list[Slack]:
    return [parse_slack(text) for text in texts]


_GATE_FLAGS: list[flags.Flag] = [
    click.option("--strict", is_flag=True, help="Fail on improvements too."),
    click.option(
        "--allow-rounding",
        is_flag=True,
        help="Judge as on another machine: for a refactor, or a rebuilt library.",
    ),
    click.option("--exact", is_flag=True, help="Allow for no rounding, whatever has changed."),
    click.option(
        "--slack",
        "slacks",
        multiple=True,
        callback=_slacks,
        metavar="AMOUNT",
        help="Allow counts to move by 5% or by 20; per problem, 10=5% or tnets:10=20.",
    ),
    flags.every_row,
    flags.suite_problems,
    click.option(
        "--suite",
        type=click.Choice(SUITES, case_sensitive=False),
        help="Only this suite. Classic text that names none is taken to be of it.",
    ),
    click.option("--nf", default=Hints.nf, metavar="N", help="The size of classic text. [1000]"),
    flags.jobs,
    flags.screen_format((*TABLE_FORMATS, "json")),
]


def _gate_flags(command: flags.Command) -> flags.Command:
    for flag in reversed(_GATE_FLAGS):
        command = flag(command)
    return command


@click.command()
@click.argument("old")
@click.argument("new")
@flags.labels("Name the solver of a classic table, as in run.out=PLIS.")
@flags.foreign_layout
@_gate_flags
def compare(
    old: str,
    new: str,
    labels: tuple[str, ...],
    layout: Layout,
    allow_rounding: bool,
    exact: bool,
    slacks: list[Slack],
    numbers: tuple[int, ...],
    suite: str | None,
    nf: int,
    jobs: int,
    **display: Any,
) -> None:
    """Compare two result files, row by row.

    Each is our JSON or CSV, the Fortran programs' text, or the word "published".
    Exits 1 if a row is worse, newly failing or missing, or if every run
    broke off; and 2 if a file cannot be read or nothing is comparable.

    \b
    Examples:
      pnet-bench compare before.json after.json --format markdown
      pnet-bench compare published fortran.out --suite tnetu
    """
    hints = Hints(suite, nf, numbers, layout)
    terms = checking.Terms(hints, slacks, allow_rounding, exact, jobs=jobs)
    comparison = checking.compare(old, new, labels, terms, Terminal())
    _conclude(f"{old} → {new}", comparison, **display)


@click.command()
@click.argument("baseline")
@click.option("--update", is_flag=True, help="Put the rows that changed into BASELINE.")
@click.option(
    "--solver",
    "moves",
    multiple=True,
    metavar="[OLD=]NEW",
    help="Where your solver is now, as in build/libmine.dylib.",
)
@click.option(
    "--timeout",
    type=flags.Positive(),
    metavar="SECONDS",
    help=f"End a run after this. [the row's own, or {LEAST_TIMEOUT} s and {SLOWER} times its time]",
)
@flags.traceback
@_gate_flags
def check(
    baseline: str,
    update: bool,
    moves: tuple[str, ...],
    timeout: float | None,
    traceback: bool,
    allow_rounding: bool,
    exact: bool,
    slacks: list[Slack],
    numbers: tuple[int, ...],
    suite: str | None,
    nf: int,
    jobs: int,
    **display: Any,
) -> None:
    """Rerun what a result file records, and compare.

    Exits as compare does. A baseline that names Python files runs them; they are
    looked for from the working folder, and then from the baseline's.

    \b
    Examples:
      pnet-bench check results/baseline.json --strict
      pnet-bench check results/baseline.json --update
    """
    hints, title = Hints(suite, nf, numbers), f"{baseline} → now"
    terms = checking.Terms(hints, slacks, allow_rounding, exact, moves, timeout, jobs)
    done = (checking.update if update else checking.check)(baseline, terms, Terminal())
    if traceback:
        show_tracebacks(done.rows)
    if not update:
        _conclude(title, done.comparison, **display)
        return
    _show(title, done.comparison, display["every_row"], False, display["form"], done.update_note)
    if done.update_refused:
        sys.exit(1)


def _show(
    title: str, comparison: Comparison, every_row: bool, strict: bool, form: str, update: str = ""
) -> None:
    """`update` is what --update has to say."""
    unmeasured, last = (_BY_UPDATE, [update]) if update else (BY_COMPARE, [])
    if form == "json":
        data = comparison_data(comparison, strict, unmeasured)
        click.echo(json.dumps(data | {"notes": data["notes"] + last}, indent=1))
        return
    table = comparison_table(
        without_folders(title, Path.cwd()), comparison, every_row, strict, unmeasured
    )
    show(Output([replace(table, notes=[*table.notes, *last])]), form)


def _conclude(title: str, comparison: Comparison, strict: bool, every_row: bool, form: str) -> None:
    _show(title, comparison, every_row, strict, form)
    if not comparison.comparable and comparison.mixes_arithmetics:
        raise InputError(f"nothing is comparable. {OTHER_ARITHMETIC}")
    if not comparison.comparable:
        raise InputError(
            "nothing is comparable: no row has the same problem, size and options. To set two "
            "solvers or settings side by side, give both files to `pnet-bench report`"
        )
    if comparison.fails(strict):
        sys.exit(1)
