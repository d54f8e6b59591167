"""One HTML page that needs nothing else. The scripts beside this file draw all that it shows."""

import base64
import hashlib
import json
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from luksan_vlcek.arithmetic import ORIGINAL
from pnetbench.problems.suites import SUITES
from pnetbench.records.grouping import grouped
from pnetbench.records.record import Record
from pnetbench.render.html import html_table, page, paragraph
from pnetbench.render.table import Column, Table
from pnetbench.report.criteria import ByGradient
from pnetbench.report.page.data import page_data
from pnetbench.report.run_tables import matrix_table
from pnetbench.report.study import Study
from pnetbench.report.tables import report_tables
from pnetbench.reproduce.matches import published_table, reproductions

MOST_CELLS = 3000  # Of the table of problems, as it stands where no script runs.
MOST_PUBLISHED = 8  # Tables beside the published rows.
# Each uses only those before it. The first lines of main.js have a map.
_SCRIPTS = (
    *("elements", "text", "selection", "judging", "statistics", "notes", "tables", "plots", "bars"),
    *("controls", "summary", "profiles", "baseline", "sizes", "problems", "one_problem"),
    *("place", "main"),
)


def report_page(
    study: Study, records: Sequence[tuple[str, Record]], tests: Iterable[ByGradient]
) -> str:
    """Return the page. `records` hold the chosen rows as they were recorded.

    `tests` are those of `tests_on_the_gradient`, which a caller may wrap to show progress.
    """
    html = partial(html_table, formulas=study.formulas)
    files = (Path(__file__).with_name(f"{name}.js") for name in _SCRIPTS)
    script = "\n".join(['"use strict";', *(file.read_text("utf-8") for file in files)])
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    plain = [*report_tables(study, ["summary"]), _first_problems(study)]
    body = [
        '<details id="sources"><summary>Where the rows come from</summary>',
        paragraph("This part shows the files as they were recorded, whatever is selected."),
        *map(html, _sources(study, records)),
        '</details>\n<div id="without-script">',
        paragraph("The figures, and the choice of what to see, need JavaScript."),
        *map(html, plain),
        '</div>\n<div id="report"></div>',
        f'<script type="text/plain" id="study">{_packed(page_data(study, tests))}</script>',
        f"<script>{script}</script>",
    ]
    return page("pnet-bench report", body, f"'sha256-{digest}'")


def _packed(data: dict[str, Any]) -> str:
    """Compress the data.

    Compressed, it is a tenth as long, and no name in it can end its element.
    """
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(zlib.compress(text.encode())).decode()


def _first_problems(study: Study) -> Table:
    families = list(grouped(study.outcomes, lambda outcome: outcome.case.family).values())
    shown = families[: max(MOST_CELLS // len(study.solvers), 1)]
    table = matrix_table(study, [outcome for family in shown for outcome in family])
    cut = f", for the first {len(shown)} of {len(families)}" if len(shown) < len(families) else ""
    return replace(table, title=table.title + cut)


def _sources(study: Study, records: Sequence[tuple[str, Record]]) -> list[Table]:
    published = list(_published(records))
    if more := len(published[MOST_PUBLISHED:]):
        note = f"{more} more could be set beside the published rows; --solver chooses which."
        published[MOST_PUBLISHED:] = [Table("", [], [], [note])]
    origins = [_provenance(name, record.provenance) for name, record in records]
    return [*origins, *report_tables(study, ["minima"]), *published]


def _published(records: Sequence[tuple[str, Record]]) -> Iterator[Table]:
    for name, record in records:
        groups = grouped(record.rows, lambda row: (row.case.suite, row.case.solver, row.case.math))
        for (suite, solver, math), rows in groups.items():
            if suite in SUITES and (pairs := reproductions(rows)):
                arithmetic = ", with original math" if math == ORIGINAL else ""
                title = f"{suite.upper()}: {solver} in {name}{arithmetic}"
                yield published_table(title, pairs)


def _provenance(name: str, provenance: Mapping[str, Any]) -> Table:
    lines = []
    for key, value in provenance.items():
        nested = value.items() if isinstance(value, Mapping) else [(key, value)]
        lines += [[str(inner).replace("_", " "), str(text)] for inner, text in nested]
    notes = [] if lines else ["This file does not record where it came from."]
    return Table(name, [Column("", left=True), Column("", left=True)], lines, notes)
