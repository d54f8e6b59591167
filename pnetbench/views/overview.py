"""What is shown after a run: the rows that deserve a look, and the summary."""

from dataclasses import replace

from pnetbench.bench.judging.criteria import BY_GRADIENT, Criterion
from pnetbench.bench.record import FAULTS, Row
from pnetbench.views.run_tables import rows_table
from pnetbench.views.summary_tables import summary_key, summary_tables
from pnetbench.views.table import Table

FEW_ROWS = 50  # Up to this many are listed unasked. They fill about two screens.


def overview(rows: list[Row], every_row: bool) -> list[Table]:
    if every_row or len(rows) <= FEW_ROWS:
        return [rows_table("Runs", rows), *_summaries(rows, BY_GRADIENT)]
    return [*_broken_off(rows), *_summaries(rows, BY_GRADIENT)]


def brief_overview(rows: list[Row], criterion: Criterion) -> list[Table]:
    """Return the summary, after the reasons why runs broke off. No run is listed."""
    reasons = [replace(table, columns=[], rows=[]) for table in _broken_off(rows)]
    return [*reasons, *_summaries(rows, criterion)]


def _broken_off(rows: list[Row]) -> list[Table]:
    faults = [row for row in rows if row.status in FAULTS]
    return [rows_table("Runs that broke off", faults)] if faults else []


def _summaries(rows: list[Row], criterion: Criterion) -> list[Table]:
    *others, last = summary_tables(rows, criterion)
    return [*others, replace(last, notes=[*last.notes, summary_key([*others, last])])]
