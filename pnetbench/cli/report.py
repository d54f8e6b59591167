"""`report`: a page, figures and tables from result files."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import click

from pnetbench.bench.judging.costs import COST_NAMES
from pnetbench.bench.problems.cutest import Choice
from pnetbench.cli import flags
from pnetbench.cli.encoding import echo_data
from pnetbench.cli.events import Terminal
from pnetbench.cli.output import show
from pnetbench.formats.foreign_columns import Layout
from pnetbench.views.report_tables import BRIEF, TABLES, report_tables
from pnetbench.views.splitting import Split
from pnetbench.views.table import with_plain_formulas
from pnetbench.workflows import reporting
from pnetbench.workflows.loading import load
from pnetbench.workflows.output import TABLE_FORMATS, Output
from pnetbench.workflows.reporting import COLUMN_WIDTH, FIGURE_FORMATS, Size
from pnetbench.workflows.selection import Selection

_PATH = click.Path(path_type=Path, readable=False)


def _size(ctx: click.Context, param: click.Parameter, text: str | None) -> Size | None:
    try:
        return None if text is None else reporting.parse_size(text)
    except ValueError as error:
        raise click.BadParameter(f"{error}.") from None


@click.command()
@click.argument("files", nargs=-1, required=True, type=_PATH)
@click.option(
    "--output",
    "-o",
    "outputs",
    type=_PATH,
    multiple=True,
    metavar="FILE",
    help="The page as .html, or its tables as .tex or .md. May be repeated. [report.html]",
)
@click.option("--solver", "solvers", multiple=True, metavar="LIST", help="Only these, in order.")
@click.option(
    "--suite",
    "suites",
    multiple=True,
    metavar="LIST",
    help="Only these; or else the suite of a classic table that names none.",
)
@click.option(
    "--problems",
    "--problem",
    "problems",
    multiple=True,
    callback=flags.problem_lists,
    metavar="LIST",
    help="Only these: names, patterns or @list.txt.",
)
@flags.exclude
@flags.sizes("Only each problem's size nearest to these, as in 100,1000; or sif.")
@flags.problem_choice("Only problems")
@flags.labels("Show a solver, suite or problem under this label, in which $…$ is mathematics.")
@click.option("--tol", type=flags.Positive(), metavar="X", help="Judge at this looser gradient.")
@click.option(
    "--tau", type=flags.Positive(), metavar="X", help="Judge by Moré and Wild's test on f."
)
@click.option(
    "--cost",
    metavar="NAME",
    help=f"For means, ratios and the table of problems: {', '.join(COST_NAMES)}, or one of a "
    "solver's own statistics.",
)
@click.option("--baseline", metavar="SOLVER", help="Set each other solver against this one.")
@click.option(
    "--by",
    multiple=True,
    metavar="TRAIT",
    help="Split the tables by size, bounds or objective; or at sizes, as in size:100,1000.",
)
@click.option(
    "--same-minimum", is_flag=True, help="Leave out the problems solved at different values of f."
)
@click.option(
    "--table",
    "tables",
    multiple=True,
    callback=partial(flags.among, TABLES),
    metavar="LIST",
    help=f"Only these tables: {', '.join(TABLES)}.",
)
@click.option(
    "--format",
    "form",
    type=click.Choice(TABLE_FORMATS, case_sensitive=False),
    help="Print the tables so, and write no page unasked.",
)
@click.option(
    "--log-ratio", "pair", nargs=2, metavar="A B", help="The solvers of that plot. [the first two]"
)
@click.option("--per-variable", is_flag=True, help="Data profiles in units of n + 1.")
@click.option(
    "--figures",
    "folder",
    type=click.Path(path_type=Path, file_okay=False),
    metavar="FOLDER",
    help="Also save each figure there.",
)
@click.option(
    "--draw",
    "drawn",
    multiple=True,
    metavar="LIST",
    help="Only these figures, as in performance-gradients,data-1e-03,log-ratio.",
)
@click.option(
    "--figure-format",
    "forms",
    type=click.Choice(FIGURE_FORMATS, case_sensitive=False),
    multiple=True,
    help="May be repeated. [pdf]",
)
@click.option(
    "--figure-size",
    "size",
    callback=_size,
    metavar="WIDTH[xHEIGHT]",
    help=f"As printed, in inches unless it ends in cm or mm. [{COLUMN_WIDTH}, one column]",
)
@click.option("--points", type=_PATH, metavar="FILE", help="Save the profiles as .csv.")
@flags.foreign_layout
def report(
    files: tuple[Path, ...],
    outputs: tuple[Path, ...],
    solvers: tuple[str, ...],
    suites: tuple[str, ...],
    problems: tuple[str, ...],
    exclude: list[str],
    sizes: list[int],
    choice: Choice | None,
    labels: tuple[str, ...],
    tol: float | None,
    tau: float | None,
    cost: str | None,
    baseline: str | None,
    by: tuple[str, ...],
    same_minimum: bool,
    tables: tuple[str, ...],
    form: str | None,
    pair: tuple[str, str] | None,
    per_variable: bool,
    folder: Path | None,
    drawn: tuple[str, ...],
    forms: tuple[str, ...],
    size: Size | None,
    points: Path | None,
    layout: Layout,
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
    events = Terminal()
    pages = outputs or [reporting.DEFAULT_PAGE] * (not form)
    figures = [name.strip() for text in drawn for name in text.split(",")]
    targets = reporting.Targets(pages, folder, forms, size, points, tables, figures)
    splits = Split.parse(by)
    measure = reporting.Measure(tol, tau, cost, pair, per_variable, baseline, splits, same_minimum)
    records = load(files, layout, events, suites, problems)
    selection = Selection(solvers, suites, problems, labels, exclude, sizes, choice)
    done = reporting.report(records, selection, measure, targets, events, files)
    if form or not outputs:
        _print(done, tables or BRIEF, form or "table")
    if done.written:
        click.echo(f"Wrote {', '.join(map(str, done.written))}.", err=bool(form))


def _print(done: reporting.Report, kinds: Sequence[str], form: str) -> None:
    tables, formulas = report_tables(done.study, kinds), done.study.formulas
    if form == "table":
        show(Output([with_plain_formulas(table, formulas) for table in tables]))
    else:
        echo_data(reporting.tables_text(tables, form, formulas))
