"""The rows printed in the PNET guide."""

import csv
from functools import cache
from pathlib import Path

from pnetbench.problems.suites import suite_case
from pnetbench.records.record import Case, Record, Row
from pnetbench.records.sheets import printing_error


@cache
def published_record() -> Record:
    lines = Path(__file__).with_name("published.csv").read_text("utf-8").splitlines()
    return Record([_row(cells) for cells in csv.DictReader(lines)])


def published_row(case: Case) -> Row | None:
    """Return the published row for the same problem, size and options, if there is one."""
    row = _by_instance().get(case.instance)
    return row if row and row.case.comparable_with(case) else None


@cache
def _by_instance() -> dict[object, Row]:
    return {row.case.instance: row for row in published_record().rows}


def _row(cells: dict[str, str]) -> Row:
    return Row(
        case=suite_case(cells["suite"], int(cells["problem"]), math=None),
        nit=int(cells["nit"]),
        nfv=int(cells["nfv"]),
        nfg=int(cells["nfg"]),
        f=float(cells["f"]),
        g=float(cells["g"]),
        iterm=int(cells["iterm"]),
        f_error=printing_error(cells["f"]),
    )
