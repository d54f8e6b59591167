"""Writing a page, tables and figures from saved rows."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

from pnetbench.bench.grouping import solver_names
from pnetbench.bench.judging.costs import cost_title
from pnetbench.bench.judging.criteria import Criterion, chosen_criterion
from pnetbench.bench.judging.minima import Minima, different_minima
from pnetbench.bench.problems.names import fitting
from pnetbench.bench.record import Record, Row
from pnetbench.errors import InputError, require
from pnetbench.formats.csv_format import write_table
from pnetbench.formats.replacing import write_file
from pnetbench.formats.writing import check_writable, make_folder
from pnetbench.views.charts import study_figures, study_profiles
from pnetbench.views.latex import latex_floats
from pnetbench.views.page_data import tests_on_the_gradient
from pnetbench.views.report import report_page
from pnetbench.views.report_tables import SAVED, report_tables
from pnetbench.views.splitting import Split
from pnetbench.views.study import Study
from pnetbench.views.table import Table, markdown
from pnetbench.workflows.events import Events
from pnetbench.workflows.selection import Selected, Selection, select, solver_named

FIGURE_FORMATS = ("pdf", "svg", "png")
COLUMN_WIDTH = 3.4  # Inches, as in most journals of two columns.
_PAGES, _TABLES = (".html", ".htm"), (".tex", ".md")
_NEEDED = dict.fromkeys(("baseline", "only-one", "headline"), "baseline") | {
    "minima": "same_minimum"
}
DEFAULT_PAGE = Path("report.html")
_PER_INCH = {"": 1, "in": 1, "cm": 2.54, "mm": 25.4}
Size = tuple[float, float | None]  # Width and height, in inches.


@dataclass(frozen=True)
class Measure:
    """What counts as a success, what as its cost, and how the solvers are set side by side."""

    tol: float | None = None
    tau: float | None = None
    cost: str | None = None
    pair: Sequence[str] | None = None  # The two solvers of the log-ratio plot.
    per_variable: bool = False
    baseline: str | None = None
    splits: Sequence[Split] = ()
    same_minimum: bool = False


@dataclass(frozen=True)
class Targets:
    """The files to write. Raises InputError if figures are asked for that cannot be drawn."""

    outputs: Sequence[Path] = ()  # Pages and tables.
    figures: Path | None = None  # A folder.
    figure_formats: Sequence[str] = ()
    figure_size: Size | None = None
    points: Path | None = None
    tables: Sequence[str] = ()  # The kinds that .tex and .md files get. With none, the usual.
    drawn: Sequence[str] = ()  # Names or patterns of the figures to save. With none, all.

    def __post_init__(self) -> None:
        if self.figures:
            return require("matplotlib", "--figures")
        flags = ("--figure-format", "--figure-size", "--draw")
        for flag in compress(flags, (self.figure_formats, self.figure_size, self.drawn)):
            raise InputError(f"{flag} needs --figures FOLDER")


@dataclass(frozen=True)
class Report:
    study: Study
    written: list[Path]


def report(
    records: Sequence[tuple[str, Record]],
    selection: Selection,
    measure: Measure,
    targets: Targets,
    events: Events,
    inputs: Sequence[Path] = (),
) -> Report:
    """Write the targets, of which there may be none. None of `inputs` is ever written over."""
    outputs, folder, points = targets.outputs, targets.figures, targets.points
    selected = select(records, selection, events.remark)
    study = _study(selected, measure)
    notes = [*study.cost_notes, *study.left_out]
    for kind in (kind for kind in targets.tables if kind in _NEEDED):
        if not getattr(measure, _NEEDED[kind]):
            raise InputError(f"the table {kind} needs --{_NEEDED[kind].replace('_', '-')}")
    if folder:
        make_folder(folder)
    for path in outputs:
        _check_target(path, _PAGES + _TABLES, inputs)
    if points:
        _check_target(points, (".csv",), inputs)
    for note in notes:
        events.remark(note)
    if folder:
        _save_figures(study, folder, targets, events)
    for path in outputs:
        _save(study, selected.records, path, targets.tables or SAVED, events)
    if points:
        _save_points(study, points, events)
    return Report(study, [path for path in (*outputs, folder, points) if path])


def tables_text(tables: Sequence[Table], form: str, formulas: Collection[str]) -> str:
    """Return the tables as "markdown", or as "latex" floats."""
    if form == "latex":
        return latex_floats(tables, formulas)
    return "\n".join(markdown(table, formulas) for table in tables)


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
    rows, shown = selected.rows, selected.solvers
    baseline = shown[solver_named(measure.baseline, shown)] if measure.baseline else None
    two = [shown[solver_named(name, shown)] for name in measure.pair or ()]
    two = two or list(dict.fromkeys(filter(None, [baseline, *solver_names(rows)])))
    if measure.per_variable and not all(row.case.nf for row in rows):
        raise InputError(
            "--per-variable needs each problem's size, in a column named n or by --column nf=NAME"
        )
    criterion = chosen_criterion(rows, measure.tol, measure.tau)
    rows, minima = _at_one_minimum(rows, criterion) if measure.same_minimum else (rows, [])
    study = Study(
        rows,
        criterion,
        measure.cost,
        pair=tuple(two[:2]) if len(two) > 1 else (),
        per_variable=measure.per_variable,
        formulas=selected.formulas,
        baseline=baseline,
        splits=measure.splits,
        other_minima=minima,
    )
    if baseline in study.costs.lacking(study.cost):
        raise InputError(f"the baseline has no {cost_title(study.cost)}; choose another --cost")
    return study


def _at_one_minimum(rows: list[Row], criterion: Criterion) -> tuple[list[Row], list[Minima]]:
    """Return the rows of the problems with one minimum, and the problems with several."""
    if all(math.isnan(row.f) for row in rows):
        raise InputError(
            "--same-minimum needs each run's f, in a column named f or by --column f=NAME"
        )
    minima = different_minima(criterion.judged(rows))
    instances = {each.case.instance for each in minima}
    if not (kept := [row for row in rows if row.case.instance not in instances]):
        raise InputError("--same-minimum leaves no problem")
    return kept, minima


def _save(
    study: Study,
    records: Sequence[tuple[str, Record]],
    path: Path,
    kinds: Sequence[str],
    events: Events,
) -> None:
    if path.suffix.lower() in _PAGES:
        text = report_page(study, records, events.tracked(tests_on_the_gradient(study), "Judging"))
    else:
        form = "latex" if path.suffix.lower() == ".tex" else "markdown"
        text = tables_text(report_tables(study, kinds), form, study.formulas)
    write_file(path, text, events.remark)


def _save_figures(study: Study, folder: Path, targets: Targets, events: Events) -> None:
    from pnetbench.views.figures import Artist, image

    artist = Artist(study.solvers, study.formulas, *targets.figure_size or (COLUMN_WIDTH, None))
    figures = study_figures(study, artist)
    names = [name for typed in targets.drawn for name in _figures_meant(typed, list(figures))]
    for name in events.tracked(list(dict.fromkeys(names or figures)), "Drawing"):
        figure = figures[name]()
        for form in targets.figure_formats or ["pdf"]:
            write_file(folder / f"{name}.{form}", image(figure, form), events.remark)


def _figures_meant(typed: str, names: list[str]) -> list[str]:
    """A name also stands for its numbered parts, and failing that for all that start with it."""
    for pattern in (typed, f"{typed}-[0-9]*", f"{typed}-*"):
        if found := fitting(pattern, names):
            return found
    raise InputError(f"--draw: this report has no figure {typed!r}; it has {', '.join(names)}")


def _save_points(study: Study, path: Path, events: Events) -> None:
    table = write_table(
        {
            "profile": profile.name,
            "solver": solver,
            "x": x,
            "share": share,
            "problems": profile.problems,
            "test": profile.test,
        }
        for profile in study_profiles(study)
        for solver, curve in profile.curves.items()
        for x, share in curve
    )
    write_file(path, table, events.remark)


def _check_target(path: Path, suffixes: Sequence[str], inputs: Sequence[Path]) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path} must end in {', '.join(suffixes)}")
    check_writable(path)
    if path.exists() and any(given.exists() and path.samefile(given) for given in inputs):
        raise InputError(f"{path} is one of the files being read")
