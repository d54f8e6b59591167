"""The rows printed in the PNET guide."""

import csv
from decimal import Decimal
from functools import cache

from pnetbench.bench.problems.suites import suite_case
from pnetbench.bench.record import Case, Record, Row
from pnetbench.data import data_text


@cache
def published_record() -> Record:
    lines = data_text("published.csv").splitlines()
    return Record([_row(cells) for cells in csv.DictReader(lines)])


def published_row(case: Case) -> Row | None:
    """The published row for the same problem, size and options, if there is one."""
    row = _by_instance().get(case.instance)
    return row if row and row.case.comparable_with(case) else None


@cache
def _by_instance() -> dict[object, Row]:
    return {row.case.instance: row for row in published_record().rows}


def printing_error(text: str) -> float:
    """Half a unit in the last printed place. Fortran prints zero only for zero itself."""
    number = Decimal(text)
    exponent = number.as_tuple().exponent
    return float(f"0.5e{exponent}") if number.is_finite() and number else 0.0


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
