"""What is shown after a run: the rows that deserve a look, and the summary."""

from dataclasses import replace

from pnetbench.bench.record import FAULTS, Row
from pnetbench.views.run_tables import rows_table
from pnetbench.views.summary_tables import summary_key, summary_tables
from pnetbench.views.table import Table

FEW_ROWS = 50  # Up to this many are listed unasked. They fill about two screens.


def overview(rows: list[Row], every_row: bool) -> list[Table]:
    *summaries, last = summary_tables(rows)
    summaries.append(replace(last, notes=[*last.notes, summary_key([*summaries, last])]))
    if every_row or len(rows) <= FEW_ROWS:
        return [rows_table("Runs", rows), *summaries]
    faults = [row for row in rows if row.status in FAULTS]
    return [rows_table("Runs that broke off", faults), *summaries] if faults else summaries
