"""`report`: a page, figures and tables from result files."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import click

from pnetbench.bench.grouping import merged_rows, solver_names
from pnetbench.bench.judging.costs import COST_NAMES
from pnetbench.bench.judging.criteria import chosen_criterion
from pnetbench.bench.problems.suites import PUBLISHED_NF, SUITES, parse_problems
from pnetbench.bench.record import Record
from pnetbench.cli import flags, selection
from pnetbench.cli.progress import tracked
from pnetbench.errors import InputError, require
from pnetbench.formats.classic import Hints
from pnetbench.formats.csv_format import write_table
from pnetbench.formats.foreign_columns import Layout
from pnetbench.formats.perprof import as_perprof_joins
from pnetbench.formats.reading import read_record, require_all_found
from pnetbench.formats.writing import check_writable, write_atomically
from pnetbench.views.charts import study_figures, study_profiles
from pnetbench.views.formulas import checked_label, formulas_in
from pnetbench.views.latex import latex_floats
from pnetbench.views.page_data import offered_tests
from pnetbench.views.report import report_page
from pnetbench.views.run_tables import matrix_table
from pnetbench.views.study import Study
from pnetbench.views.summary_tables import summary_key, summary_tables
from pnetbench.views.table import markdown

_PAGES, _TABLES = (".html", ".htm"), (".tex", ".md")
_PATH = click.Path(path_type=Path, readable=False)
COLUMN_WIDTH = 3.4  # Inches, as in most journals of two columns.
_PER_INCH = {"": 1, "in": 1, "cm": 2.54, "mm": 25.4}
Size = tuple[float, float | None]


def _size(ctx: click.Context, param: click.Parameter, text: str | None) -> Size | None:
    if text is None:
        return None
    found = re.fullmatch(
        r"(\d*\.?\d+)(?:\s*[x×,]\s*(\d*\.?\d+))?\s*(in|cm|mm|)", text.strip().lower()
    )
    inches = (
        [float(side) / _PER_INCH[found[3]] for side in found.groups()[:2] if side] if found else []
    )
    if not inches or not all(1.5 <= side <= 20 for side in inches):
        raise click.BadParameter(
            "expected a size such as 7, 3.4x2.5 or 8.6cm, of 1.5 to 20 inches."
        )
    return inches[0], inches[1] if len(inches) > 1 else None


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
    "--problems", "--problem", "problems", multiple=True, metavar="LIST", help="Only these."
)
@flags.labels("Show a solver, suite or problem under this label, in which $…$ is mathematics.")
@click.option("--tol", type=flags.Positive(), metavar="X", help="Judge at this looser gradient.")
@click.option(
    "--tau", type=flags.Positive(), metavar="X", help="Judge by Moré and Wild's test on f."
)
@click.option(
    "--cost", type=click.Choice(list(COST_NAMES)), help="For the table and the log-ratio plot."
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
    type=click.Choice(["pdf", "svg", "png"], case_sensitive=False),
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
    outputs = outputs or (Path("report.html"),)
    if folder:
        require("matplotlib", "--figures")
    elif forms or size:
        raise InputError(f"--figure-{'format' if forms else 'size'} needs --figures FOLDER")
    read = [_read(path, suites, problems, layout) for path in tracked(files, "Reading")]
    require_all_found(layout)
    records = list(zip((path.name for path in files), as_perprof_joins(read), strict=True))
    for name, record in records:
        for remark in record.remarks:
            flags.remark(f"{name}: {remark}")
    recorded = merged_rows(records)
    if not recorded:
        raise InputError("the files hold no rows to report on")
    if folder:
        _make_folder(folder)
    for path in outputs:
        _check_target(path, _PAGES + _TABLES, files)
    if points:
        _check_target(points, (".csv",), files)

    given = selection.given_labels(labels, records, recorded)
    formulas = formulas_in(map(checked_label, given.values()))
    named = {name: checked_label(label).replace(r"\$", "$") for name, label in given.items()}
    shown = selection.shown_names(solver_names(recorded), named)
    chosen = selection.of_solvers(recorded, solvers, shown)
    if not any(record.suite_from_hint for _, record in records):
        chosen = selection.of_suites(chosen, suites)
    chosen = selection.of_problems(chosen, problems)
    kept = selection.restricted(records, chosen, shown)
    for name, record in kept:
        if not record.rows:
            flags.remark(f"No row of {name} is among those chosen.")
    rows = selection.labelled(chosen, shown, named)
    among = {name: shown[name] for name in solver_names(chosen)}
    two = [among[selection.solver_named(name, among)] for name in pair or ()] or solver_names(rows)
    if per_variable and not all(row.case.nf for row in rows):
        raise InputError(
            "--per-variable needs each problem's size, in a column named n or by --column nf=NAME"
        )
    study = Study(
        rows,
        chosen_criterion(rows, tol, tau),
        cost,
        tuple(two[:2]) if len(two) > 1 else (),
        per_variable,
        formulas,
    )
    if cost and not study.costs.is_known(cost):
        raise InputError(f"the files do not give {cost}; choose {' or '.join(study.costs.offered)}")
    for note in study.cost_notes:
        flags.remark(note)

    if folder:
        _save_figures(study, folder, forms or ["pdf"], size or (COLUMN_WIDTH, None))
    for path in outputs:
        _save(study, kept, path)
    if points:
        _save_points(study, points)
    click.echo(f"Wrote {', '.join(str(path) for path in (*outputs, folder, points) if path)}.")


def _read(path: Path, suites: Sequence[str], problems: Sequence[str], layout: Layout) -> Record:
    """The choice of suite and problems also says what a classic table leaves out."""
    published = [suite for suite in ",".join(suites).lower().split(",") if suite in SUITES]
    hints = Hints(published[0] if len(published) == 1 else None, PUBLISHED_NF, layout=layout)
    with suppress(InputError):
        hints = replace(hints, problems=tuple(parse_problems(",".join(problems))))
    return read_record(path, hints)


def _save(study: Study, records: Sequence[tuple[str, Record]], path: Path) -> None:
    if path.suffix.lower() in _PAGES:
        page = report_page(study, records, tracked(offered_tests(study), "Judging"))
        write_atomically(path, page)
        return
    first, *others = summary_tables(study.rows, study.criterion)
    tables = [replace(first, notes=[*first.notes, summary_key([first, *others])]), *others]
    tables.append(matrix_table(study, study.outcomes))
    if path.suffix.lower() == ".tex":
        write_atomically(path, latex_floats(tables, study.formulas))
    else:
        write_atomically(path, "\n".join(markdown(table, study.formulas) for table in tables))


def _save_figures(study: Study, folder: Path, forms: Sequence[str], size: Size) -> None:
    from pnetbench.views.figures import Artist, image

    artist = Artist(study.solvers, study.formulas, *size)
    for name, draw in tracked(study_figures(study, artist).items(), "Drawing"):
        figure = draw()
        for form in forms:
            write_atomically(folder / f"{name}.{form}", image(figure, form))


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {folder}: {error.strerror}") from None


def _save_points(study: Study, path: Path) -> None:
    table = write_table(
        {
            "profile": profile.name,
            "solver": solver,
            "x": x,
            "share": share,
            "problems": profile.problems,
        }
        for profile in study_profiles(study)
        for solver, curve in profile.curves.items()
        for x, share in curve
    )
    write_atomically(path, table)


def _check_target(path: Path, suffixes: Sequence[str], inputs: Sequence[Path]) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path} must end in {', '.join(suffixes)}")
    check_writable(path)
    if path.exists() and any(map(path.samefile, inputs)):
        raise InputError(f"{path} is one of the files being read")
