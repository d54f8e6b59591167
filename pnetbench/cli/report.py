"""`report`: a page, figures and tables from result files."""

from pathlib import Path

import click

from pnetbench.bench.judging.costs import COST_NAMES
from pnetbench.cli import flags
from pnetbench.cli.events import Terminal
from pnetbench.formats.foreign_columns import Layout
from pnetbench.workflows import reporting
from pnetbench.workflows.loading import load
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
@flags.labels("Show a solver, suite or problem under this label, in which $…$ is mathematics.")
@click.option("--tol", type=flags.Positive(), metavar="X", help="Judge at this looser gradient.")
@click.option(
    "--tau", type=flags.Positive(), metavar="X", help="Judge by Moré and Wild's test on f."
)
@click.option(
    "--cost",
    metavar="NAME",
    help=f"For the table and the log-ratio plot: {', '.join(COST_NAMES)}, or one of a solver's "
    "own statistics.",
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
    labels: tuple[str, ...],
    tol: float | None,
    tau: float | None,
    cost: str | None,
    pair: tuple[str, str] | None,
    per_variable: bool,
    folder: Path | None,
    forms: tuple[str, ...],
    size: Size | None,
    points: Path | None,
    layout: Layout,
) -> None:
    """Write a self-contained page, figures or tables from result files.

    A file is ours, classic text, a perprof table, or any CSV with columns for
    problem, success and a cost. With no column for the solver, the file's name
    is the solver's.

    \b
    Examples:
      pnet-bench report out.json --output report.html
      pnet-bench report theirs.csv --column nfv=calls --success FTOL_REACHED
      pnet-bench report a.json b.csv --figures figures --points points.csv
      pnet-bench report out.json --suite tnetu --label pnet=PNET -o tables.tex
    """
    events = Terminal()
    targets = reporting.Targets(outputs, folder, forms, size, points)
    records = load(files, layout, events, suites, problems)
    selection = Selection(solvers, suites, problems, labels)
    measure = reporting.Measure(tol, tau, cost, pair, per_variable)
    written = reporting.report(records, selection, measure, targets, events, files)
    click.echo(f"Wrote {', '.join(map(str, written))}.")
