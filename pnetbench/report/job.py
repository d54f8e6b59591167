"""Writing a page, tables and figures from saved rows."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pnetbench.arguments import (
    as_list,
    checked,
    pairs,
    path,
    paths,
    positive,
    refusal,
    some_of,
    text,
    texts,
    truth,
    words,
)
from pnetbench.errors import InputError, flag, require
from pnetbench.events import Events
from pnetbench.files.reading import ReadRequest
from pnetbench.files.writing import check_writable, make_folder, write_file
from pnetbench.problems.selection import fitting
from pnetbench.records.csv_format import write_table
from pnetbench.records.grouping import solver_names
from pnetbench.records.record import Record, Row
from pnetbench.render.latex import latex_floats
from pnetbench.render.table import Table, markdown
from pnetbench.report.charts import study_figures, study_profiles
from pnetbench.report.costs import cost_title
from pnetbench.report.criteria import Criterion, chosen_criterion
from pnetbench.report.labels import Selected, select, solver_named
from pnetbench.report.page.data import tests_on_the_gradient
from pnetbench.report.page.document import report_page
from pnetbench.report.statistics import Minima, different_minima
from pnetbench.report.study import Split, Study
from pnetbench.report.tables import SAVED, TABLES, report_tables

FIGURE_FORMATS = ("pdf", "svg", "png")
COLUMN_WIDTH = 3.4  # Inches, as in most journals of two columns.
_PAGES, _TABLES = (".html", ".htm"), (".tex", ".md")
_NEEDED = dict.fromkeys(("baseline", "only-one", "headline"), "baseline") | {
    "minima": "same_minimum"
}
DEFAULT_PAGE = Path("report.html")
_PER_INCH = {"": 1, "in": 1, "cm": 2.54, "mm": 25.4}
Size = tuple[float, float | None]  # Width and height, in inches.


def _figure_size(name: str, value: Any) -> Size:
    """Check a size such as 7, "3.4x2.5", (3.4, 2.5) or "8.6cm", and return it in inches."""
    typed = "x".join(map(str, as_list(value))).strip().lower()
    found = re.fullmatch(r"(\d*\.?\d+)(?:\s*[x×,]\s*(\d*\.?\d+))?\s*(in|cm|mm|)", typed)
    inches = [float(s) / _PER_INCH[found[3]] for s in found.groups()[:2] if s] if found else []
    if not inches or not all(1.5 <= side <= 20 for side in inches):
        raise refusal(name, "a size such as 7, 3.4x2.5 or 8.6cm, of 1.5 to 20 inches", value)
    return inches[0], inches[1] if len(inches) > 1 else None


def _two_solvers(name: str, value: Any) -> list[str]:
    if len(names := texts(name, value)) not in (0, 2):
        raise refusal(name, "the names of two solvers", value)
    return names


@dataclass(frozen=True)
class ReportRequest(ReadRequest):
    # Which rows, and under what names.
    solvers: Sequence[str] = checked(texts, ())
    label: Sequence[str] = checked(pairs, ())
    # What counts as a success, what as its cost, and how the solvers are set side by side.
    tol: float | None = checked(positive)
    tau: float | None = checked(positive)
    cost: str | None = checked(text)
    baseline: str | None = checked(text)
    by: Sequence[Split] = checked(lambda name, value: Split.parse(texts(name, value)), ())
    same_minimum: bool = checked(truth, False)
    log_ratio: Sequence[str] = checked(_two_solvers, ())
    per_variable: bool = checked(truth, False)
    # What is written. With no tables or figures named, the usual ones are meant.
    output: Sequence[Path] = checked(paths, ())
    table: Sequence[str] = checked(some_of(TABLES), ())
    points: Path | None = checked(path)
    figures: Path | None = checked(path)
    draw: Sequence[str] = checked(words, ())
    figure_format: Sequence[str] = checked(some_of(FIGURE_FORMATS), ())
    figure_size: Size | None = checked(_figure_size)

    def __post_init__(self) -> None:
        if self.figures:
            require("matplotlib", flag("figures"))
        for name in ("figure_format", "figure_size", "draw"):
            if getattr(self, name) and not self.figures:
                raise InputError(f"{flag(name)} needs {flag('figures')} with a folder")
        for kind in self.table:
            if kind in _NEEDED and not getattr(self, _NEEDED[kind]):
                raise InputError(f"the table {kind} needs {flag(_NEEDED[kind])}")


@dataclass(frozen=True)
class Report:
    study: Study
    written: list[Path]


def make_report(
    records: Sequence[tuple[str, Record]],
    request: ReportRequest,
    events: Events,
    inputs: Sequence[Path] = (),
) -> Report:
    """Write the files asked for, of which there may be none. None of `inputs` is written over."""
    outputs, folder, points = request.output, request.figures, request.points
    selected = select(records, request, request.solvers, request.label, events.remark)
    study = _study(selected, request)
    notes = [*study.cost_notes, *study.left_out]
    if folder:
        make_folder(folder)
    for file in outputs:
        _check_target(file, _PAGES + _TABLES, inputs)
    if points:
        _check_target(points, (".csv",), inputs)
    for note in notes:
        events.remark(note)
    if folder:
        _save_figures(study, folder, request, events)
    for file in outputs:
        _save(study, selected.records, file, request.table or SAVED, events)
    if points:
        _save_points(study, points, events)
    return Report(study, [path for path in (*outputs, folder, points) if path])


def tables_text(tables: Sequence[Table], form: str, formulas: Collection[str]) -> str:
    """Return the tables as "markdown", or as "latex" floats."""
    if form == "latex":
        return latex_floats(tables, formulas)
    return "\n".join(markdown(table, formulas) for table in tables)


def _study(selected: Selected, request: ReportRequest) -> Study:
    rows, shown = selected.rows, selected.solvers
    baseline = shown[solver_named(request.baseline, shown)] if request.baseline else None
    two = [shown[solver_named(name, shown)] for name in request.log_ratio]
    two = two or list(dict.fromkeys(filter(None, [baseline, *solver_names(rows)])))
    if request.per_variable and not all(row.case.nf for row in rows):
        raise InputError(
            f"{flag('per_variable')} needs each problem's size, in a column named n or by "
            f"{flag('column')} nf=NAME"
        )
    criterion = chosen_criterion(rows, request.tol, request.tau)
    rows, minima = _at_one_minimum(rows, criterion) if request.same_minimum else (rows, [])
    study = Study(
        rows,
        criterion,
        request.cost,
        pair=tuple(two[:2]) if len(two) > 1 else (),
        per_variable=request.per_variable,
        formulas=selected.formulas,
        baseline=baseline,
        splits=request.by,
        other_minima=minima,
    )
    if baseline in study.costs.lacking(study.cost):
        raise InputError(
            f"the baseline has no {cost_title(study.cost)}; choose another {flag('cost')}"
        )
    return study


def _at_one_minimum(rows: list[Row], criterion: Criterion) -> tuple[list[Row], list[Minima]]:
    """Return the rows of the problems with one minimum, and the problems with several."""
    if all(math.isnan(row.f) for row in rows):
        raise InputError(
            f"{flag('same_minimum')} needs each run's f, in a column named f or by "
            f"{flag('column')} f=NAME"
        )
    minima = different_minima(criterion.judged(rows))
    instances = {each.case.instance for each in minima}
    if not (kept := [row for row in rows if row.case.instance not in instances]):
        raise InputError(f"{flag('same_minimum')} leaves no problem")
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


def _save_figures(study: Study, folder: Path, request: ReportRequest, events: Events) -> None:
    from pnetbench.report.figures import Artist, image

    artist = Artist(study.solvers, study.formulas, *request.figure_size or (COLUMN_WIDTH, None))
    figures = study_figures(study, artist)
    names = [name for typed in request.draw for name in _figures_meant(typed, list(figures))]
    for name in events.tracked(list(dict.fromkeys(names or figures)), "Drawing"):
        figure = figures[name]()
        for form in request.figure_format or ["pdf"]:
            write_file(folder / f"{name}.{form}", image(figure, form), events.remark)


def _figures_meant(typed: str, names: list[str]) -> list[str]:
    """Return the figures that the user means.

    A name also stands for its numbered parts, and failing that for all that start with it.
    """
    for pattern in (typed, f"{typed}-[0-9]*", f"{typed}-*"):
        if found := fitting(pattern, names):
            return found
    raise InputError(
        f"{flag('draw')}: this report has no figure {typed!r}; it has {', '.join(names)}"
    )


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
