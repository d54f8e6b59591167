"""The rows of a benchmark, and what a Python program can do with them."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pnetbench.bench.grouping import merged_rows
from pnetbench.bench.judging.criteria import Criterion, chosen_criterion
from pnetbench.bench.judging.mixtures import mixtures
from pnetbench.bench.provenance import common_provenance
from pnetbench.bench.record import Record
from pnetbench.errors import InputError, require
from pnetbench.formats.foreign_columns import COSTS, Layout
from pnetbench.formats.replacing import write_file
from pnetbench.notebook import asking, keywords
from pnetbench.notebook.events import Notebook
from pnetbench.notebook.summary import Summary
from pnetbench.views.overview import brief_overview, overview
from pnetbench.views.report_tables import TABLES, report_tables
from pnetbench.views.table import Table
from pnetbench.workflows import loading, reporting
from pnetbench.workflows.events import Events
from pnetbench.workflows.frame import frame_lines
from pnetbench.workflows.output import DATA_FORMATS, Output, claimed, holds_rows
from pnetbench.workflows.problem_lists import with_lists_read

File = str | os.PathLike[str]
Names = str | int | Iterable[str | int] | None


class Results:
    """The runs of a benchmark, from `run` or `load`. They print as their summary."""

    def __init__(self, records: Sequence[tuple[str, Record]], files: Sequence[Path] = ()) -> None:
        self._records, self._files = list(records), list(files)
        self._rows = merged_rows(records)

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    @property
    def rows(self) -> list[dict[str, Any]]:
        """The lines of `to_frame()` as dictionaries, which need no pandas."""
        return frame_lines(self._rows, self._criterion(None, None))

    @keywords.entrance
    def to_frame(self, *, tol: float | None = None, tau: float | None = None) -> Any:
        """Return a pandas frame with a line for each run.

        `solved`, `reached` and the `cost_` columns are by each run's own tolerance, or by the
        looser gradient `tol`, or by Moré and Wild's test on f with `tau`.
        """
        require("pandas", "to_frame")
        import pandas

        lines = frame_lines(self._rows, self._criterion(tol, tau))
        frame = pandas.DataFrame(lines)
        # pandas would take a column with no values at all for one of objects.
        return frame.astype({name: float for name in frame if frame[name].isna().all()})

    @keywords.entrance
    def summary(
        self,
        *,
        solvers: Names = None,
        suite: Names = None,
        problems: Names = None,
        exclude: Names = None,
        nf: Names = None,
        bounds: bool | None = None,
        objective: Names = None,
        min_nf: int | None = None,
        max_nf: int | None = None,
        label: Mapping[str, str] | Names = None,
        tol: float | None = None,
        tau: float | None = None,
        cost: str | None = None,
        baseline: str | None = None,
        by: Names = None,
        same_minimum: bool = False,
        table: Names = None,
    ) -> Summary:
        """Return the tables of who solved what, and at what cost.

        The keywords are the flags of `pnet-bench report`.
        """
        if not self._rows:
            return Summary([Table("No runs", [], [])])
        choice = asking.choice(bounds, objective, min_nf, max_nf)
        selection = asking.selection(solvers, suite, problems, exclude, nf, choice, label)
        measure = asking.measure(tol, tau, cost, baseline, by, same_minimum)
        targets = reporting.Targets(tables=keywords.some_of("table", table, TABLES))
        # The tables have all the remarks that matter as notes.
        study = reporting.report(self._records, selection, measure, targets, Events()).study
        if targets.tables:
            return Summary(report_tables(study, targets.tables, with_keys=False), study.formulas)
        return Summary(brief_overview(study), study.formulas)

    @keywords.entrance
    def save(self, path: File) -> None:
        """Write the runs as .json (all of them) or .csv, or their tables as .md or .tex.

        A result file that is replaced is kept beside the new one, as out.old.json.
        """
        file = keywords.path("path", path)
        if not self._rows:
            raise InputError("there are no runs to save")
        if holds_rows(file) and not all(row.is_our_own for row in self._rows):
            raise InputError(
                "other programs' rows cannot be saved as ours; to_frame().to_csv() can write them"
            )
        origin = common_provenance([record.provenance for _, record in self._records])
        with claimed(file, DATA_FORMATS):
            record = Record(self._rows, origin)
            text = Output.of_record(overview(record, False), record).text_for(file)
            write_file(file, text, Events().remark)

    @keywords.entrance
    def report(
        self,
        output: File | Iterable[File] | None = None,
        *,
        solvers: Names = None,
        suite: Names = None,
        problems: Names = None,
        exclude: Names = None,
        nf: Names = None,
        bounds: bool | None = None,
        objective: Names = None,
        min_nf: int | None = None,
        max_nf: int | None = None,
        label: Mapping[str, str] | Names = None,
        tol: float | None = None,
        tau: float | None = None,
        cost: str | None = None,
        baseline: str | None = None,
        by: Names = None,
        same_minimum: bool = False,
        table: Names = None,
        log_ratio: Sequence[str] | None = None,
        per_variable: bool = False,
        figures: File | None = None,
        draw: Names = None,
        figure_format: Names = None,
        figure_size: float | str | Sequence[float] | None = None,
        points: File | None = None,
    ) -> list[Path]:
        """Write a page (.html) or tables (.tex, .md), and return the paths of all that is written.

        The keywords are the flags of `pnet-bench report`.
        """
        pair = keywords.texts("log_ratio", log_ratio)
        if len(pair) not in (0, 2):
            raise keywords.refusal("log_ratio", "the names of two solvers", log_ratio)
        choice = asking.choice(bounds, objective, min_nf, max_nf)
        selection = asking.selection(solvers, suite, problems, exclude, nf, choice, label)
        measure = replace(
            asking.measure(tol, tau, cost, baseline, by, same_minimum),
            pair=pair,
            per_variable=keywords.truth("per_variable", per_variable),
        )
        targets = reporting.Targets(
            [keywords.path("output", file) for file in keywords.listed(output)]
            or [reporting.DEFAULT_PAGE],
            keywords.optional_path("figures", figures),
            keywords.some_of("figure_format", figure_format, reporting.FIGURE_FORMATS),
            _figure_size(figure_size),
            keywords.optional_path("points", points),
            keywords.some_of("table", table, TABLES),
            [name.strip() for text in keywords.texts("draw", draw) for name in text.split(",")],
        )
        done = reporting.report(self._records, selection, measure, targets, Notebook(), self._files)
        return done.written

    def _criterion(self, tol: float | None, tau: float | None) -> Criterion:
        test = keywords.positive("tol", tol), keywords.positive("tau", tau)
        return chosen_criterion(self._rows, *test)


@keywords.entrance
def load(
    *files: File | Results,
    column: Mapping[str, str] | Names = None,
    success: Names = None,
    wide: str | None = None,
    suite: Names = None,
    problems: Names = None,
) -> Results:
    """Read result files, ours or other programs', and join them with any `Results` given.

    `column`, `success` and `wide` say how to read other people's tables, and `suite` and
    `problems` what a classic table holds, as the flags of `pnet-bench report` do.
    """
    given = [each for item in files for each in keywords.listed(item)]
    if not given:
        raise InputError("load() needs a file")
    paths = [keywords.path("files", item) for item in given if not isinstance(item, Results)]
    layout = Layout.of_flags(
        keywords.pairs("column", column),
        keywords.texts("success", success),
        None if wide is None else keywords.one_of("wide", wide, COSTS),
    )
    hints = keywords.texts("suite", suite), with_lists_read(keywords.texts("problems", problems))
    read = iter(loading.load(paths, layout, Notebook(), *hints))
    records, inputs = [], [path.absolute() for path in paths]
    for item in given:
        if isinstance(item, Results):
            records += item._records
            inputs += item._files
        else:
            name, record = next(read)
            # Unlike the flag, this `suite` is not also the one by which a report selects.
            records.append((name, replace(record, suite_from_hint=False)))
    results = Results(records, inputs)
    for warning in mixtures(results._rows):
        Notebook().remark(warning)
    return results


def _figure_size(size: Any) -> reporting.Size | None:
    try:
        return (
            None
            if size is None
            else reporting.parse_size("x".join(map(str, keywords.listed(size))))
        )
    except ValueError as error:
        raise InputError(f"`figure_size` cannot be {size!r}; {error}") from None
