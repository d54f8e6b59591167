"""`compare`, `check` and `history`: the regression gate."""

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from pnetbench.cli import flags
from pnetbench.cli.console import Terminal, claim_output, deliver, remark, show
from pnetbench.cli.flags import option, several, switch
from pnetbench.errors import InputError, without_folders
from pnetbench.files.output import TABLE_FORMATS, Output
from pnetbench.files.reading import ReadRequest, require_all_found
from pnetbench.gate.compare import Comparison
from pnetbench.gate.history import versions_of
from pnetbench.gate.history_table import History
from pnetbench.gate.job import GateRequest, check_baseline, compare_files, update_baseline
from pnetbench.gate.reruns import LEAST_TIMEOUT, SLOWER
from pnetbench.gate.verdict_table import (
    BY_COMPARE,
    OTHER_ARITHMETIC,
    comparison_data,
    comparison_table,
)
from pnetbench.problems.suites import PUBLISHED_NF
from pnetbench.records.csv_format import write_table
from pnetbench.render.terminal import show_tracebacks

_BY_UPDATE = "--update records whatever this machine gives."

_gate_flags = flags.together(
    switch("--strict", "Fail on improvements too."),
    switch(
        "--allow-rounding", "Judge as on another machine: for a refactor, or a rebuilt library."
    ),
    switch("--exact", "Allow for no rounding, whatever has changed."),
    several(
        "--slack",
        "AMOUNT",
        "Allow counts to move by 5% or by 20; per problem, 10=5% or tnets:10=20.",
    ),
    flags.every_row,
    several("--problems", "LIST", "Only these: numbers, names, patterns or @list.txt."),
    several("--suite", "LIST", "Only these. Classic text that names none is taken to be of it."),
    option("--nf classic_nf", "N", f"The size of classic text. [{PUBLISHED_NF}]"),
    flags.jobs,
    flags.screen_format((*TABLE_FORMATS, "json")),
)


@click.command()
@click.argument("old")
@click.argument("new")
@several("--label", "NAME=LABEL", "Name the solver of a classic table, as in run.out=PLIS.")
@flags.foreign_layout
@_gate_flags
def compare(old: str, new: str, strict: bool, every_row: bool, form: str, **given: Any) -> None:
    """Compare two result files, row by row.

    Each is our JSON or CSV, the Fortran programs' text, or the word "published".
    Exits 1 if a row is worse, newly failing or missing, or if every run
    broke off; and 2 if a file cannot be read or nothing is comparable.

    \b
    Examples:
      pnet-bench compare before.json after.json --format markdown
      pnet-bench compare published fortran.out --suite tnetu
    """
    comparison = compare_files(old, new, GateRequest.of(**given), Terminal())
    _conclude(f"{old} → {new}", comparison, strict, every_row, form)


@click.command()
@click.argument("baseline")
@switch("--update", "Put the rows that changed into BASELINE.")
@several("--solver", "[OLD=]NEW", "Where your solver is now, as in build/libmine.dylib.")
@option(
    "--timeout",
    "SECONDS",
    f"End a run after this. [the row's own, or {LEAST_TIMEOUT} s and {SLOWER} times its time]",
)
@flags.traceback
@_gate_flags
def check(
    baseline: str,
    update: bool,
    traceback: bool,
    strict: bool,
    every_row: bool,
    form: str,
    **given: Any,
) -> None:
    """Rerun what a result file records, and compare.

    Exits as compare does. A baseline that names Python files runs them; they are
    looked for from the working folder, and then from the baseline's.

    \b
    Examples:
      pnet-bench check results/baseline.json --strict
      pnet-bench check results/baseline.json --update
    """
    job, title = update_baseline if update else check_baseline, f"{baseline} → now"
    done = job(baseline, GateRequest.of(**given), Terminal())
    if traceback:
        show_tracebacks(done.rows)
    if not update:
        return _conclude(title, done.comparison, strict, every_row, form)
    _show(title, done.comparison, every_row, False, form, done.update_note)
    if done.update_refused:
        sys.exit(1)


@click.command()
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@option("--suite", "NAME", "The suite of classic text that does not name it.")
@flags.foreign_layout
@flags.screen_format((*TABLE_FORMATS, "csv"))
@flags.output("Also save as .html (with a chart), .csv, .md or .tex.")
def history(file: Path, form: str, output: Path | None, **given: Any) -> None:
    """Show how a result file changed from commit to commit.

    It reads git's versions of FILE and reruns nothing. Each change is over the rows
    that both versions have.

    \b
    Examples:
      pnet-bench history results/baseline.json
      pnet-bench history results/baseline.json --output history.html
    """
    if output and output.resolve() == file.resolve():
        raise InputError(f"--output would overwrite {file}; choose another file")
    claim_output(output, ["html", "csv", "markdown", "latex"])
    hints = ReadRequest.of(**given).hints()
    found = History(without_folders(str(file), Path.cwd()), versions_of(file, hints, remark))
    require_all_found(hints.layout)
    writers = {"csv": lambda: write_table(found.cells()), "html": found.page}
    deliver(Output(found.tables(), writers), form, output)


def _show(
    title: str, comparison: Comparison, every_row: bool, strict: bool, form: str, update: str = ""
) -> None:
    """Print a comparison. `update` is what --update has to say."""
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
