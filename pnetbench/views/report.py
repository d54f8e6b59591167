"""One HTML page that needs nothing else: its figures are drawn by a script inside it."""

import base64
import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from luksan_vlcek.arithmetic import ORIGINAL
from pnetbench.bench.grouping import grouped
from pnetbench.bench.judging.criteria import Criterion
from pnetbench.bench.judging.reproduction import reproductions
from pnetbench.bench.problems.suites import SUITES
from pnetbench.bench.record import FAULTS, Record, Row
from pnetbench.data import data_text
from pnetbench.views.formulas import as_plain_text
from pnetbench.views.html import html_table, page, paragraph
from pnetbench.views.page_data import page_data
from pnetbench.views.report_tables import report_tables
from pnetbench.views.run_tables import MATRIX_KEY, matrix_table, rows_table
from pnetbench.views.study import Study
from pnetbench.views.suite_table import published_table
from pnetbench.views.table import Column, Table

MOST_CELLS = 3000  # Of the problem × solver table, as it stands before the script runs.
MOST_RUNS, MOST_PUBLISHED = 600, 8  # Rows of the list of runs, and tables beside published rows.
_FOLDED, _LONG = ("Every run", "The published rows", "Provenance"), ("Convergence", "Every problem")
_INTRODUCTIONS = {
    "Performance profiles": (
        "The share of problems on which a solver succeeded within a multiple of the "
        "best solver's cost (Dolan and Moré). The left edge shows how often it was cheapest, and "
        "the right how often it got there at all."
    ),
    "Data profiles": (
        "The share of problems that a solver had solved within a cost (Moré and Wild). By their "
        "test on f, ending in a higher local minimum counts against a solver."
    ),
    "Two solvers": (
        "One bar for each problem that either solved: log₂ of the ratio of their costs. A bar "
        "that reaches the edge is a failure of one."
    ),
    "Cost against size": "Geometric means over the problems that each solver solved at every size.",
    "Convergence": "Against function values plus gradients.",
    "Every problem": MATRIX_KEY,
}


def report_page(
    study: Study, records: Sequence[tuple[str, Record]], tests: Iterable[Criterion]
) -> str:
    """`records` hold the chosen rows as they were recorded. The reader chooses among `tests`."""
    summaries = {
        test: report_tables(
            study if test == study.criterion else replace(study, criterion=test, chosen_cost=None),
            ["summary"],
        )
        for test in tests
    }
    data, html = page_data(study, summaries), partial(html_table, formulas=study.formulas)
    by_test = [
        f'<div class="by-test"{" hidden" if number else ""}>'
        + "\n".join(html(table, "summary") for table in tables)
        + "</div>"
        for number, tables in enumerate(summaries.values())
    ]
    notes = [paragraph(as_plain_text(note, study.formulas)) for note in study.cost_notes]
    sections = {
        "Summary": by_test,
        "Performance profiles": [*notes, _drawn("performance")],
        "Data profiles": [_drawn("data")],
        "Two solvers": [_drawn("ratios")] if study.pair else [],
        "Cost against size": [_drawn("sizes")] if data["tests"][0]["bySize"] else [],
        "Convergence": _convergence(study),
        "Every problem": [_drawn("matrix", html(_first_matrix(study), "matrix"))],
        "Every run": [html(_every_run(study.rows))],
        "The published rows": list(map(html, islice(_published(records), MOST_PUBLISHED))),
        "Provenance": [html(_provenance(name, record.provenance)) for name, record in records],
    }
    return _document({title: parts for title, parts in sections.items() if parts}, data)


def _document(sections: dict[str, list[str]], data: dict[str, Any]) -> str:
    script = data_text("plots.js") + data_text("report.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    links = " ".join(f'<a href="#{_anchor(title)}">{title}</a>' for title in sections)
    # With no "<" in it, no name in the data can end its element.
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    body = [
        f"<nav>{links}</nav>",
        '<noscript><p>The figures need JavaScript.</p></noscript>\n<div id="controls"></div>',
        *(_section(title, parts) for title, parts in sections.items()),
        f'<script type="application/json" id="study">{text}</script>',
        f"<script>{script}</script>",
    ]
    return page("pnet-bench report", body, f"'sha256-{digest}'")


def _section(title: str, parts: list[str]) -> str:
    """Every section folds. The script folds the long ones on a narrow screen."""
    introduction = [paragraph(_INTRODUCTIONS[title])] if title in _INTRODUCTIONS else []
    state = "" if title in _FOLDED else ' open class="long"' if title in _LONG else " open"
    heading = f'<details{state}><summary><h2 id="{_anchor(title)}">{title}</h2></summary>'
    return "\n".join([heading, *introduction, *parts, "</details>"])


def _drawn(name: str, without_script: str = "") -> str:
    return f'<div id="{name}">{without_script}</div>'


def _first_matrix(study: Study) -> Table:
    families = list(grouped(study.outcomes, lambda outcome: outcome.case.family).values())
    shown = families[: max(MOST_CELLS // len(study.solvers), 1)]
    table = matrix_table(study, [outcome for family in shown for outcome in family])
    cut = f", for the first {len(shown)} of {len(families)}" if len(shown) < len(families) else ""
    return replace(table, title=table.title + cut, notes=())


def _convergence(study: Study) -> list[str]:
    shown, traced = len(study.panels), len(study.traced)
    note = paragraph(f"The first {shown} of {traced:,} problems; --problems chooses others.")
    if not shown:
        return []
    return [note, _drawn("panels")] if shown < traced else [_drawn("panels")]


def _every_run(rows: list[Row]) -> Table:
    if len(rows) <= MOST_RUNS:
        return rows_table("", rows)
    title = f"{MOST_RUNS} of {len(rows):,} runs, with those that broke off first"
    return rows_table(title, sorted(rows, key=lambda row: row.status not in FAULTS)[:MOST_RUNS])


def _anchor(title: str) -> str:
    return title.lower().replace(" ", "-")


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
