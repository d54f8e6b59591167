"""One HTML page that needs nothing else: no script, no font and no link to follow."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from statistics import median
from typing import Any

from pnetbench.bench.catalog.suites import SUITES
from pnetbench.bench.judging.criteria import Criterion, judged
from pnetbench.bench.judging.profiles import grouped, solver_names
from pnetbench.bench.judging.reproduction import reproductions
from pnetbench.bench.record import Record, Row
from pnetbench.data import data_text
from pnetbench.views.figures import Chart
from pnetbench.views.suite_table import published_table
from pnetbench.views.sweep_tables import SUMMARY_KEY, finding, rows_table, summary_tables
from pnetbench.views.table import Column, Table, colour_of, printable

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_INTRODUCTIONS = {
    "Summary": SUMMARY_KEY,
    "Performance profiles": (
        "The share of problems that a solver solved within a multiple of the best solver's cost "
        "(Dolan and Moré). The left edge shows how often it was cheapest, and the right how "
        "often it succeeded at all."
    ),
    "Data profiles": (
        "The share of problems on which a solver, within a number of evaluations, had made nearly "
        "all of the best decrease in f that any solver found (Moré and Wild). Ending in a higher "
        "local minimum counts against a solver here. Costs are rounded up by at most a fifth."
    ),
    "Convergence": "The lowest f so far, above the lowest that any solver found.",
    "Every problem": "Gradients used. The fewest among the solved runs is in bold.",
}


def report_page(
    records: Sequence[tuple[str, Record]],
    rows: list[Row],
    charts: Mapping[str, list[Chart]],
    criterion: Criterion,
) -> str:
    sections = {
        "Summary": [_paragraph(_rules(rows)), *map(_table, summary_tables(rows, criterion))],
        **{title: list(map(_figure, group)) for title, group in charts.items()},
        "Every problem": [_matrix(judged(rows, criterion)), _folded(rows_table("Every run", rows))],
        "The published rows": list(_published(records)),
        "Provenance": [_table(_provenance(name, record.provenance)) for name, record in records],
    }
    sections = {title: parts for title, parts in sections.items() if parts}
    links = " ".join(f'<a href="#{_anchor(title)}">{title}</a>' for title in sections)
    style = data_text("report.css")
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>pnet-bench report</title>\n<style>\n{style}</style>\n</head>\n<body>",
            f"<h1>pnet-bench report</h1>\n<nav>{links}</nav>",
            *(_section(title, parts) for title, parts in sections.items()),
            "</body>\n</html>\n",
        ]
    )


def _section(title: str, parts: list[str]) -> str:
    introduction = [_paragraph(_INTRODUCTIONS[title])] if title in _INTRODUCTIONS else []
    return "\n".join([f'<h2 id="{_anchor(title)}">{title}</h2>', *introduction, *parts])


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
        else "Rows from tnetu, tnets or classic text are not judged: they count their own ITERM."
        for tol, budget in rules
    ]
    return " ".join(["Not all rows ran under the same rules."] * (len(rules) > 1) + sentences)


def _figure(chart: Chart) -> str:
    source = base64.b64encode(chart.image("svg")).decode()
    image = f'<img alt="{_text(chart.caption)}" src="data:image/svg+xml;base64,{source}">'
    return f"<figure><figcaption>{_text(chart.caption)}</figcaption>{image}</figure>"


def _cell(tag: str, text: str, *classes: str) -> str:
    names = " ".join(filter(None, classes))
    return (
        f'<{tag} class="{names}">{_text(text)}</{tag}>'
        if names
        else f"<{tag}>{_text(text)}</{tag}>"
    )


def _grid(head: list[str], lines: list[str], kind: str = "") -> str:
    body = "\n".join(lines)
    return (
        f'<div class="scroll"><table class="{kind}"><thead><tr>{"".join(head)}</tr></thead>\n'
        f"<tbody>\n{body}\n</tbody></table></div>"
    )


def _table(table: Table, titled: bool = True) -> str:
    sides = ["left" * column.left for column in table.columns]
    head = [_cell("th", c.title, side) for c, side in zip(table.columns, sides, strict=True)]
    lines = [
        ('<tr class="quiet">' if number in table.quiet_rows else "<tr>")
        + "".join(_cell("td", t, s, colour_of(t)) for t, s in zip(row, sides, strict=True))
        + "</tr>"
        for number, row in enumerate(table.rows)
    ]
    title = f"<h3>{_text(table.title)}</h3>" * titled
    return "\n".join([title, _grid(head, lines), *map(_paragraph, table.notes)])


def _folded(table: Table) -> str:
    return f"<details><summary>{_text(table.title)}</summary>{_table(table, False)}</details>"


def _matrix(rows: list[Row]) -> str:
    solvers = solver_names(rows)
    head = [_cell("th", "problem", "left"), _cell("th", "NF")]
    head += [f'<th class="turned"><span>{_text(name)}</span></th>' for name in solvers]
    lines = []
    for family in grouped(rows, lambda row: row.case.family).values():
        case, runs = family[0].case, grouped(family, lambda row: row.case.solver)
        costs = {name: [r.nfg or 0 for r in own if r.solved] for name, own in runs.items()}
        fewest = min((median(own) for own in costs.values() if own), default=None)
        cells = [_cell("td", case.label, "left"), _cell("td", str(case.nf))]
        for name in solvers:
            own = costs.get(name)
            if not own:
                cells.append(_cell("td", finding(runs[name][0]) if name in runs else "–", "quiet"))
                continue
            text = f"{median(own):g}" + f" ({min(own)}–{max(own)})" * (len(runs[name]) > 1)
            cells.append(_cell("td", text, "best" * (median(own) == fewest)))
        lines.append(f"<tr>{''.join(cells)}</tr>")
    return _grid(head, lines, "matrix")


def _published(records: Sequence[tuple[str, Record]]) -> Iterator[str]:
    for name, record in records:
        for suite in SUITES:
            for solver in solver_names(record.rows):
                rows = [r for r in record.rows if (r.case.suite, r.case.solver) == (suite, solver)]
                if pairs := reproductions(rows):
                    yield _table(published_table(f"{suite.upper()}: {solver} in {name}", pairs))


def _provenance(name: str, provenance: Mapping[str, Any]) -> Table:
    lines = []
    for key, value in provenance.items():
        nested = value.items() if isinstance(value, Mapping) else [(key, value)]
        lines += [[str(inner).replace("_", " "), str(text)] for inner, text in nested]
    notes = [] if lines else ["This file does not record where it came from."]
    return Table(name, [Column("", left=True), Column("", left=True)], lines, notes)
