"""`report`: one page from result files."""

from collections.abc import Sequence
from pathlib import Path

import click

from pnetbench.bench.judging.criteria import Criterion
from pnetbench.bench.judging.profiles import merged_rows
from pnetbench.bench.record import Row
from pnetbench.cli import flags
from pnetbench.errors import InputError, require
from pnetbench.formats.classic import Hints
from pnetbench.formats.csv_format import write_table
from pnetbench.formats.reading import read_record
from pnetbench.formats.writing import check_writable, write_atomically


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
@flags.output("The page to write. [report.html]")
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
    type=click.Choice(["pdf", "svg", "png"], case_sensitive=False),
    multiple=True,
    help="May be repeated. [pdf]",
)
@click.option(
    "--points", type=click.Path(path_type=Path), metavar="FILE", help="Save the profiles as .csv."
)
@click.option("--tol", type=flags.Positive(), metavar="X", help="Judge at this looser gradient.")
@click.option(
    "--tau", type=flags.Positive(), metavar="X", help="Judge by Moré and Wild's test on f."
)
@flags.classic_suite
def report(
    files: tuple[Path, ...],
    output: Path | None,
    folder: Path | None,
    forms: tuple[str, ...],
    points: Path | None,
    tol: float | None,
    tau: float | None,
    suite: str | None,
) -> None:
    """Write a self-contained HTML report on result files.

    \b
    Examples:
      pnet-bench report out.json --output report.html
      pnet-bench report a.json b.json --figures figures --points points.csv
    """
    require("matplotlib", "report")
    from pnetbench.views.charts import draw_charts
    from pnetbench.views.report import report_page

    output = output or Path("report.html")
    records = [(path.name, read_record(path, Hints(suite))) for path in files]
    rows = merged_rows(records)
    if not rows:
        raise InputError("the files hold no rows to report on")
    _check_target(output, (".html", ".htm"), files)
    if points:
        _check_target(points, (".csv",), files)
    if folder:
        _make_folder(folder)
    elif forms:
        raise InputError("--figure-format needs --figures FOLDER")

    criterion = _criterion(rows, tol, tau)
    sections = draw_charts(rows, criterion)
    write_atomically(output, report_page(records, rows, sections, criterion))
    charts = [chart for group in sections.values() for chart in group]
    if folder:
        for chart in charts:
            for form in forms or ["pdf"]:
                write_atomically(folder / f"{chart.name}.{form}", chart.image(form))
    if points:
        table = write_table(
            {"profile": chart.name, "solver": solver, "x": x, "share": share}
            for chart in charts
            for solver, curve in chart.curves.items()
            for x, share in curve
        )
        write_atomically(points, table)
    click.echo(f"Wrote {', '.join(str(path) for path in (output, folder, points) if path)}.")


def _criterion(rows: Sequence[Row], tol: float | None, tau: float | None) -> Criterion:
    if tol and tau:
        raise InputError("--tol and --tau are two tests of success; choose one")
    if tau and tau >= 1:
        raise InputError("--tau is the share of the decrease left unmade, so it must be below 1")
    if tol and tol < (loosest := max(row.case.tol or 0 for row in rows)):
        raise InputError(
            f"these runs stopped at a tolerance of {loosest:g}; --tol cannot be tighter"
        )
    return Criterion(tol, tau)


def _check_target(path: Path, suffixes: Sequence[str], inputs: Sequence[Path]) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path} must end in {suffixes[0]}")
    check_writable(path)
    if path.exists() and any(map(path.samefile, inputs)):
        raise InputError(f"{path} is one of the files being read")


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {folder}: {error.strerror}") from None
    check_writable(folder / "figure")
