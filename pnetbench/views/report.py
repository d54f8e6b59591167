"""One HTML page that needs nothing else: its figures are drawn by a script inside it."""

import base64
import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from html import escape
from typing import Any

from luksan_vlcek.arithmetic import ORIGINAL
from pnetbench.bench.catalog.suites import SUITES
from pnetbench.bench.grouping import grouped
from pnetbench.bench.judging.criteria import Criterion, Outcome, judged
from pnetbench.bench.judging.reproduction import reproductions
from pnetbench.bench.record import FAULTS, Record, Row
from pnetbench.data import data_text
from pnetbench.views.page_data import page_data
from pnetbench.views.run_tables import MATRIX_KEY, matrix_table, rows_table
from pnetbench.views.study import Study
from pnetbench.views.suite_table import published_table
from pnetbench.views.summary_tables import SUMMARY_KEY, summary_tables
from pnetbench.views.table import Column, Table, colour_of, printable

MOST_CELLS = 3000  # Of the problem × solver table, as it stands before the script runs.
MOST_RUNS, MOST_PUBLISHED = 600, 8  # Rows of the list of runs, and tables beside published rows.
_INTRODUCTIONS = {
    "Summary": SUMMARY_KEY,
    "Performance profiles": (
        "The share of problems that a solver solved within a multiple of the best solver's cost "
        "(Dolan and Moré). The left edge shows how often it was cheapest, and the right how "
        "often it succeeded at all."
    ),
    "Data profiles": (
        "The share of problems that a solver had solved within a cost (Moré and Wild). By their "
        "test on f, ending in a higher local minimum counts against a solver, and costs are "
        "rounded up by at most a fifth."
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
    verdicts: dict[Criterion, list[Outcome]] = {}
    summaries = []
    for test in tests:
        tables = "\n".join(_table(table, "summary") for table in summary_tables(study.rows, test))
        summaries.append(f'<div class="by-test"{" hidden" * bool(verdicts)}>{tables}</div>')
        verdicts[test] = judged(study.rows, test)
    data = page_data(study, verdicts)
    sections = {
        "Summary": [_paragraph(_rules(study.rows)), *summaries],
        "Performance profiles": [_drawn("performance")],
        "Data profiles": [_drawn("data")],
        "Two solvers": [_drawn("ratios")] * bool(study.pair),
        "Cost against size": [_drawn("sizes")] * bool(data["tests"][0]["bySize"]),
        "Convergence": _convergence(study),
        "Every problem": [_drawn("matrix", _first_matrix(study)), _every_run(study.rows)],
        "The published rows": list(_published(records))[:MOST_PUBLISHED],
        "Provenance": [_table(_provenance(name, record.provenance)) for name, record in records],
    }
    return _document({title: parts for title, parts in sections.items() if parts}, data)


def _document(sections: dict[str, list[str]], data: dict[str, Any]) -> str:
    script = data_text("plots.js") + data_text("report.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    links = " ".join(f'<a href="#{_anchor(title)}">{title}</a>' for title in sections)
    # With no "<" in it, no name in the data can end its element.
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>pnet-bench report</title>\n<style>\n{data_text('report.css')}</style>",
            f"</head>\n<body>\n<h1>pnet-bench report</h1>\n<nav>{links}</nav>",
            '<noscript><p>The figures need JavaScript.</p></noscript>\n<div id="controls"></div>',
            *(_section(title, parts) for title, parts in sections.items()),
            f'<script type="application/json" id="study">{text}</script>',
            f"<script>{script}</script>\n</body>\n</html>\n",
        ]
    )


def _section(title: str, parts: list[str]) -> str:
    introduction = [_paragraph(_INTRODUCTIONS[title])] if title in _INTRODUCTIONS else []
    return "\n".join([f'<h2 id="{_anchor(title)}">{title}</h2>', *introduction, *parts])


def _drawn(name: str, without_script: str = "") -> str:
    return f'<div id="{name}">{without_script}</div>'


def _first_matrix(study: Study) -> str:
    families = list(grouped(study.outcomes, lambda row: row.case.family).values())
    shown = families[: max(MOST_CELLS // len(study.solvers), 1)]
    table = matrix_table([row for family in shown for row in family], study.cost)
    cut = f", for the first {len(shown)} of {len(families)}" * (len(shown) < len(families))
    return _table(replace(table, title=table.title + cut, notes=()), "matrix")


def _convergence(study: Study) -> list[str]:
    shown, traced = len(study.panels), len(study.traced)
    note = _paragraph(f"The first {shown} of {traced:,} problems; --problems chooses others.")
    return [note] * (shown < traced) + [_drawn("panels")] * bool(shown)


def _every_run(rows: list[Row]) -> str:
    title = "Every run"
    if len(rows) > MOST_RUNS:
        title = f"{MOST_RUNS} of {len(rows):,} runs, with those that broke off first"
        rows = sorted(rows, key=lambda row: row.status not in FAULTS)[:MOST_RUNS]
    return f"<details><summary>{title}</summary>{_table(rows_table('', rows))}</details>"


def _anchor(title: str) -> str:
    return title.lower().replace(" ", "-")


def _text(text: str) -> str:
    return escape(printable(text))


def _paragraph(text: str) -> str:
    return f"<p>{_text(text)}</p>"


def _rules(rows: Sequence[Row]) -> str:
    rules = dict.fromkeys((row.case.tol, row.case.budget) for row in rows)
    sentences = [
        f"Tolerance {tol:g}, and a budget of {budget:,} function values and as many gradients."
        if tol and budget
        else "Rows that did not come from run are not judged: success is the solver's own claim."
        for tol, budget in rules
    ]
    return " ".join(["Not all rows ran under the same rules."] * (len(rules) > 1) + sentences)


def _cell(tag: str, text: str, *classes: str) -> str:
    names = " ".join(filter(None, classes))
    return (
        f'<{tag} class="{names}">{_text(text)}</{tag}>'
        if names
        else f"<{tag}>{_text(text)}</{tag}>"
    )


def _table(table: Table, kind: str = "") -> str:
    def line(number: int, texts: Sequence[str]) -> str:
        cells = [
            _cell(
                "td" if number >= 0 else "th",
                text,
                "left" * column.left,
                colour_of(text) * (number >= 0),
                "best" * ((number, i) in table.best),
            )
            for i, (column, text) in enumerate(zip(table.columns, texts, strict=True))
        ]
        return (
            ('<tr class="quiet">' if number in table.quiet_rows else "<tr>")
            + "".join(cells)
            + "</tr>"
        )

    head = line(-1, [column.title for column in table.columns])
    body = "\n".join(line(number, row) for number, row in enumerate(table.rows))
    grid = f'<table class="{kind}"><thead>{head}</thead>\n<tbody>\n{body}\n</tbody></table>'
    title = f"<h3>{_text(table.title)}</h3>" * bool(table.title)
    return "\n".join([title, f'<div class="scroll">{grid}</div>', *map(_paragraph, table.notes)])


def _published(records: Sequence[tuple[str, Record]]) -> Iterator[str]:
    for name, record in records:
        groups = grouped(record.rows, lambda row: (row.case.suite, row.case.solver, row.case.math))
        for (suite, solver, math), rows in groups.items():
            if suite in SUITES and (pairs := reproductions(rows)):
                arithmetic = ", with original math" if math == ORIGINAL else ""
                title = f"{suite.upper()}: {solver} in {name}{arithmetic}"
                yield _table(published_table(title, pairs))


def _provenance(name: str, provenance: Mapping[str, Any]) -> Table:
    lines = []
    for key, value in provenance.items():
        nested = value.items() if isinstance(value, Mapping) else [(key, value)]
        lines += [[str(inner).replace("_", " "), str(text)] for inner, text in nested]
    notes = [] if lines else ["This file does not record where it came from."]
    return Table(name, [Column("", left=True), Column("", left=True)], lines, notes)
