"""Writing a page, tables and figures from saved rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pnetbench.bench.grouping import solver_names
from pnetbench.bench.judging.criteria import chosen_criterion
from pnetbench.bench.record import Record
from pnetbench.errors import InputError, require
from pnetbench.formats.csv_format import write_table
from pnetbench.formats.writing import check_writable, make_folder, write_atomically
from pnetbench.views.charts import study_figures, study_profiles
from pnetbench.views.latex import latex_floats
from pnetbench.views.page_data import offered_tests
from pnetbench.views.report import report_page
from pnetbench.views.run_tables import matrix_table
from pnetbench.views.study import Study
from pnetbench.views.summary_tables import summary_key, summary_tables
from pnetbench.views.table import markdown
from pnetbench.workflows.events import Events
from pnetbench.workflows.selection import Selected, Selection, select, solver_named

FIGURE_FORMATS = ("pdf", "svg", "png")
COLUMN_WIDTH = 3.4  # Inches, as in most journals of two columns.
_PAGES, _TABLES = (".html", ".htm"), (".tex", ".md")
_PER_INCH = {"": 1, "in": 1, "cm": 2.54, "mm": 25.4}
Size = tuple[float, float | None]  # Width and height, in inches.


@dataclass(frozen=True)
class Measure:
    """What counts as a success, and what as its cost."""

    tol: float | None = None
    tau: float | None = None
    cost: str | None = None
    pair: Sequence[str] | None = None  # The two solvers of the log-ratio plot.
    per_variable: bool = False


@dataclass(frozen=True)
class Targets:
    """The files to write. Raises InputError if figures are asked for that cannot be drawn."""

    outputs: Sequence[Path] = ()  # Pages and tables.
    figures: Path | None = None  # A folder.
    figure_formats: Sequence[str] = ()
    figure_size: Size | None = None
    points: Path | None = None

    def __post_init__(self) -> None:
        if self.figures:
            require("matplotlib", "--figures")
        elif self.figure_formats or self.figure_size:
            flag = "--figure-format" if self.figure_formats else "--figure-size"
            raise InputError(f"{flag} needs --figures FOLDER")


def report(
    records: Sequence[tuple[str, Record]],
    selection: Selection,
    measure: Measure,
    targets: Targets,
    events: Events,
    inputs: Sequence[Path] = (),
) -> list[Path]:
    """Write the targets and return their paths. None of `inputs` is ever written over."""
    outputs, folder, points = (
        targets.outputs or [Path("report.html")],
        targets.figures,
        targets.points,
    )
    selected = select(records, selection, events.remark)
    study = _study(selected, measure)
    notes = study.cost_notes
    if folder:
        make_folder(folder)
    for path in outputs:
        _check_target(path, _PAGES + _TABLES, inputs)
    if points:
        _check_target(points, (".csv",), inputs)
    for note in notes:
        events.remark(note)
    if folder:
        forms, size = targets.figure_formats or ["pdf"], targets.figure_size or (COLUMN_WIDTH, None)
        _save_figures(study, folder, forms, size, events)
    for path in outputs:
        _save(study, selected.records, path, events)
    if points:
        _save_points(study, points)
    return [path for path in (*outputs, folder, points) if path]


def parse_size(text: str) -> Size:
    """Read a figure's size, such as "3.4x2.5" or "8.6cm". Raises ValueError."""
    found = re.fullmatch(
        r"(\d*\.?\d+)(?:\s*[x×,]\s*(\d*\.?\d+))?\s*(in|cm|mm|)", text.strip().lower()
    )
    inches = (
        [float(side) / _PER_INCH[found[3]] for side in found.groups()[:2] if side] if found else []
    )
    if not inches or not all(1.5 <= side <= 20 for side in inches):
        raise ValueError("expected a size such as 7, 3.4x2.5 or 8.6cm, of 1.5 to 20 inches")
    return inches[0], inches[1] if len(inches) > 1 else None


def _study(selected: Selected, measure: Measure) -> Study:
    rows, shown, cost = selected.rows, selected.solvers, measure.cost
    two = [shown[solver_named(name, shown)] for name in measure.pair or ()] or solver_names(rows)
    if measure.per_variable and not all(row.case.nf for row in rows):
        raise InputError(
            "--per-variable needs each problem's size, in a column named n or by --column nf=NAME"
        )
    return Study(
        rows,
        chosen_criterion(rows, measure.tol, measure.tau),
        cost,
        tuple(two[:2]) if len(two) > 1 else (),
        measure.per_variable,
        selected.formulas,
    )


def _save(study: Study, records: Sequence[tuple[str, Record]], path: Path, events: Events) -> None:
    if path.suffix.lower() in _PAGES:
        page = report_page(study, records, events.tracked(offered_tests(study), "Judging"))
        write_atomically(path, page)
        return
    first, *others = summary_tables(study.rows, study.criterion)
    tables = [replace(first, notes=[*first.notes, summary_key([first, *others])]), *others]
    tables.append(matrix_table(study, study.outcomes))
    if path.suffix.lower() == ".tex":
        write_atomically(path, latex_floats(tables, study.formulas))
    else:
        write_atomically(path, "\n".join(markdown(table, study.formulas) for table in tables))


def _save_figures(
    study: Study, folder: Path, forms: Sequence[str], size: Size, events: Events
) -> None:
    from pnetbench.views.figures import Artist, image

    artist = Artist(study.solvers, study.formulas, *size)
    for name, draw in events.tracked(study_figures(study, artist).items(), "Drawing"):
        figure = draw()
        for form in forms:
            write_atomically(folder / f"{name}.{form}", image(figure, form))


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
    if path.exists() and any(given.exists() and path.samefile(given) for given in inputs):
        raise InputError(f"{path} is one of the files being read")
