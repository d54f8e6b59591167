"""The tables of a report, by the names that --table takes. Each kind is explained once."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import replace

from pnetbench.records.record import FAULTS, Record, Row
from pnetbench.render.table import Table
from pnetbench.report.baseline_tables import (
    BASELINE_KEY,
    baseline_tables,
    headline_tables,
    minima_tables,
    only_one_tables,
)
from pnetbench.report.merging import merged_rows, with_traits
from pnetbench.report.run_tables import (
    FAILURE_KEYS,
    failure_key,
    failure_tables,
    matrix_table,
    rows_table,
)
from pnetbench.report.study import Study
from pnetbench.report.summary_tables import COLUMN_KEYS, summary_key, summary_tables

_KINDS: dict[str, Callable[[Study], list[Table]]] = {
    "summary": summary_tables,
    "failures": failure_tables,
    "baseline": baseline_tables,
    "only-one": only_one_tables,
    "minima": minima_tables,
    "problems": lambda study: [matrix_table(study, study.outcomes)],
    "headline": headline_tables,
}
_KEYS: dict[str, Callable[[list[Table]], str]] = {
    "summary": summary_key,
    "failures": failure_key,
    "baseline": lambda tables: BASELINE_KEY,
}
TABLES = tuple(_KINDS)
SAVED = TABLES[:-1]  # Unless others are asked for. The headline would only repeat them.
BRIEF = SAVED[:-1]  # Without the line for every problem.

FEW_ROWS = 50  # Up to this many are listed unasked. They fill about two screens.


def column_help() -> str:
    """Return the definitions of the columns, as a paragraph that --help does not fill."""
    lines = [
        textwrap.fill(words, 76, initial_indent=f"  {head:<13}", subsequent_indent=" " * 15)
        for head, words in (COLUMN_KEYS | FAILURE_KEYS).items()
    ]
    return "\n".join(["\b", "The columns of the summary, and of the failures:", *lines])


def report_tables(study: Study, kinds: Sequence[str], with_keys: bool = True) -> list[Table]:
    found = []
    for kind in kinds:
        tables = _KINDS[kind](study)
        if with_keys and tables and kind in _KEYS and (key := _KEYS[kind](tables)):
            tables[0] = tables[0].with_notes(key)
        found += tables
    return found


def overview(record: Record, every_row: bool) -> list[Table]:
    """Return the rows if they are few, or else those that broke off, and then the summary."""
    rows = merged_rows([("an earlier run", record)])
    listed = [rows_table("Runs", rows)] if every_row or len(rows) <= FEW_ROWS else _broken_off(rows)
    return [*listed, *report_tables(Study(with_traits(rows)), BRIEF, with_keys=False)]


def brief_overview(study: Study) -> list[Table]:
    """Return the summary, after the reasons why runs broke off. No run is listed."""
    reasons = [replace(table, columns=[], rows=[]) for table in _broken_off(study.rows)]
    return [*reasons, *report_tables(study, BRIEF, with_keys=False)]


def _broken_off(rows: list[Row]) -> list[Table]:
    faults = [row for row in rows if row.status in FAULTS]
    return [rows_table("Runs that broke off", faults)] if faults else []
