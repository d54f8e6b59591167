"""What is shown after a run: the rows that deserve a look, and the summary.

The manual and `run --help` define the columns, so that they are not repeated after every run.
"""

from dataclasses import replace

from pnetbench.bench.grouping import merged_rows
from pnetbench.bench.problems.traits import with_traits
from pnetbench.bench.record import FAULTS, Record, Row
from pnetbench.views.report_tables import BRIEF, report_tables
from pnetbench.views.run_tables import rows_table
from pnetbench.views.study import Study
from pnetbench.views.table import Table

FEW_ROWS = 50  # Up to this many are listed unasked. They fill about two screens.


def overview(record: Record, every_row: bool) -> list[Table]:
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
