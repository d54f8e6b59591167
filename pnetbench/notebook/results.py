"""The rows of a benchmark, and what a Python program can do with them."""

import os
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pnetbench import arguments
from pnetbench.arguments import as_list
from pnetbench.errors import InputError, require
from pnetbench.events import Events
from pnetbench.files.output import DATA_FORMATS, Output, claimed, holds_rows
from pnetbench.files.reading import ReadRequest, load_files
from pnetbench.files.writing import write_file
from pnetbench.notebook.events import Notebook, entrance
from pnetbench.records.provenance import common_provenance
from pnetbench.records.record import Record
from pnetbench.render.html import notebook_html
from pnetbench.render.table import Table, with_plain_formulas
from pnetbench.render.terminal import plain_text
from pnetbench.report.baseline_tables import INTERVAL
from pnetbench.report.criteria import Criterion, chosen_criterion
from pnetbench.report.frame import frame_lines
from pnetbench.report.job import DEFAULT_PAGE, ReportRequest, make_report, tables_text
from pnetbench.report.merging import merged_rows
from pnetbench.report.mixtures import mixtures
from pnetbench.report.tables import brief_overview, overview, report_tables

File = str | os.PathLike[str]
Names = str | int | Iterable[str | int] | None


@dataclass(frozen=True, repr=False)
class Summary:
    """Tables that print as text, and in Jupyter as HTML."""

    _tables: Sequence[Table]
    _formulas: Collection[str] = ()

    def __repr__(self) -> str:
        return "\n\n".join(map(plain_text, self._plain))

    def _repr_html_(self) -> str:
        return notebook_html(self._plain)

    @property
    def rows(self) -> list[dict[str, Any]]:
        """A dictionary for each line of the tables, with its figures as they are shown.

        `table` is its table's title. A cell such as 3/4 gives `solved` and `solved_of`, and an
        interval gives `low` and `high`. A name that comes again gets a number, as in `time.1`.
        """
        return [_line(table, row) for table in self._tables for row in table.rows]

    def to_markdown(self) -> str:
        return tables_text(self._tables, "markdown", self._formulas)

    def to_latex(self) -> str:
        """Return the tables as floats with captions."""
        return tables_text(self._tables, "latex", self._formulas)

    @property
    def _plain(self) -> list[Table]:
        return [with_plain_formulas(table, self._formulas) for table in self._tables]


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

    @entrance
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

    @entrance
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
        request = _request(locals())
        if not self._rows:
            return Summary([Table("No runs", [], [])])
        # The tables have all the remarks that matter as notes.
        study = make_report(self._records, request, Events()).study
        if request.table:
            return Summary(report_tables(study, request.table, with_keys=False), study.formulas)
        return Summary(brief_overview(study), study.formulas)

    @entrance
    def save(self, path: File) -> None:
        """Write the runs as .json (all of them) or .csv, or their tables as .md or .tex.

        A result file that is replaced is kept beside the new one, as out.old.json.
        """
        file = arguments.path("path", path)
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

    @entrance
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
        request = _request(locals() | {"output": output or DEFAULT_PAGE})
        return make_report(self._records, request, Notebook(), self._files).written

    def _criterion(self, tol: float | None, tau: float | None) -> Criterion:
        request = ReportRequest.of(tol=tol, tau=tau)
        return chosen_criterion(self._rows, request.tol, request.tau)


def _request(given: dict[str, Any]) -> ReportRequest:
    return ReportRequest.of(**{name: value for name, value in given.items() if name != "self"})


@entrance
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
    given = [each for item in files for each in as_list(item)]
    if not given:
        raise InputError("load() needs a file")
    paths = [arguments.path("files", item) for item in given if not isinstance(item, Results)]
    request = ReadRequest.of(
        column=column, success=success, wide=wide, suite=suite, problems=problems
    )
    read = iter(load_files(paths, request, Notebook()))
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


def _line(table: Table, row: Sequence[str]) -> dict[str, Any]:
    line: dict[str, Any] = {"table": table.title, table.columns[0].title: row[0]}
    seen = Counter[str]()
    for column, text in zip(table.columns[1:], row[1:], strict=True):
        name = f"{column.title}.{seen[column.title]}" if seen[column.title] else column.title
        seen[column.title] += 1
        line |= _values(name, text)
    return line


def _values(title: str, text: str) -> dict[str, Any]:
    if share := re.fullmatch(r"(\d+)/(\d+)", text):
        return {title: int(share[1]), f"{title}_of": int(share[2])}
    if title == INTERVAL:
        ends = map(float, text.split("–")) if text else (None, None)
        return dict(zip(("low", "high"), ends, strict=True))
    with suppress(ValueError):
        return {title: int(text) if text.isdigit() else float(text)}
    return {title: None if text in ("", "–") else text}
