"""`report`: a page, figures and tables from result files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from pnetbench.cli import flags
from pnetbench.cli.console import Terminal, show
from pnetbench.cli.flags import option, several, switch
from pnetbench.files.output import TABLE_FORMATS, Output
from pnetbench.files.reading import load_files
from pnetbench.render.table import with_plain_formulas
from pnetbench.report.baseline_tables import BASELINE_KEY
from pnetbench.report.costs import COST_NAMES
from pnetbench.report.job import (
    COLUMN_WIDTH,
    DEFAULT_PAGE,
    FIGURE_FORMATS,
    Report,
    ReportRequest,
    make_report,
    tables_text,
)
from pnetbench.report.tables import BRIEF, TABLES, column_help, report_tables


@click.command(epilog=f"{column_help()}\n\nAgainst a baseline: {BASELINE_KEY}")
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
@several(
    "--output -o",
    "FILE",
    "The page as .html, or its tables as .tex or .md. May be repeated. [report.html]",
)
@several("--solver solvers", "LIST", "Only these, in order.")
@several("--suite", "LIST", "Only these; or else the suite of a classic table that names none.")
@several("--problems", "LIST", "Only these: names, patterns or @list.txt.")
@flags.exclude
@several("--nf", "LIST", "Only each problem's size nearest to these, as in 100,1000; or sif.")
@flags.traits("Only problems")
@several("--label", "NAME=LABEL", "Show a solver, suite or problem so; $…$ is mathematics.")
@option("--tol", "X", "Judge at this looser gradient.")
@option("--tau", "X", "Judge by Moré and Wild's test on f.")
@option(
    "--cost",
    "NAME",
    f"For means, ratios and the table of problems: {', '.join(COST_NAMES)}, or one of a solver's "
    "own statistics.",
)
@option("--baseline", "SOLVER", "Set each other solver against this one.")
@several("--by", "TRAIT", "Split the tables by size, bounds or objective; or as in size:100,1000.")
@switch("--same-minimum", "Leave out the problems solved at different values of f.")
@several("--table", "LIST", f"Only these tables: {', '.join(TABLES)}.")
@click.option(
    "--format",
    "form",
    type=click.Choice(TABLE_FORMATS, case_sensitive=False),
    help="Print the tables so, and write no page unasked.",
)
@option("--log-ratio", "A B", "The solvers of that plot. [the first two]", nargs=2)
@switch("--per-variable", "Data profiles in units of n + 1.")
@option("--figures", "FOLDER", "Also save each figure there.")
@several("--draw", "LIST", "Only these figures, as in performance-gradients,data-1e-03,log-ratio.")
@several("--figure-format", "LIST", f"Of {', '.join(FIGURE_FORMATS)}. [pdf]")
@option(
    "--figure-size",
    "WIDTH[xHEIGHT]",
    f"As printed, in inches unless it ends in cm or mm. [{COLUMN_WIDTH}, one column]",
)
@option("--points", "FILE", "Save the profiles as .csv.")
@flags.foreign_layout
def report(
    files: tuple[Path, ...], output: tuple[str, ...], form: str | None, **given: Any
) -> None:
    """Write a self-contained page, figures or tables from result files.

    A file is ours, classic text, a perprof table, or any CSV with columns for
    problem, success and a cost. With no column for the solver, the file's name
    is the solver's. Without --output, the tables are printed too.

    \b
    Examples:
      pnet-bench report out.json --output report.html
      pnet-bench report theirs.csv --column nfv=calls --success FTOL_REACHED
      pnet-bench report out.json --baseline L-BFGS-B --by size --format table
      pnet-bench report a.json b.csv --figures figures --points points.csv
      pnet-bench report out.json --suite tnetu --label pnet=PNET -o tables.tex
    """
    request = ReportRequest.of(**given, output=output or [DEFAULT_PAGE] * (not form))
    events = Terminal()
    done = make_report(load_files(files, request, events), request, events, files)
    if form or not output:
        _print(done, request.table or BRIEF, form or "table")
    if done.written:
        click.echo(f"Wrote {', '.join(map(str, done.written))}.", err=bool(form))


def _print(done: Report, kinds: Sequence[str], form: str) -> None:
    tables, formulas = (
        report_tables(done.study, kinds, with_keys=form != "table"),
        done.study.formulas,
    )
    if form == "table":
        show(Output([with_plain_formulas(table, formulas) for table in tables]))
    else:
        click.echo(tables_text(tables, form, formulas), nl=False)
