"""Noticing rows that stand under one name, but did not meet the same problem or code."""

import math
from collections.abc import Callable, Iterable, Sequence

from pnetbench.errors import listed
from pnetbench.records.grouping import by_solver, grouped
from pnetbench.records.record import PROCESSORS_APART, Row
from pnetbench.report.merging import machine_of

# Shares of the start's largest figure. Another math library or BLAS moves f by far less than the
# first, and a spreadsheet, which may keep only six digits, by less than the second.
SAME_START, SAME_PRINTED_START = 1e-10, 1e-5


def mixtures(rows: Sequence[Row]) -> list[str]:
    """Return a warning for each kind of mixture among the rows."""
    problems = grouped(rows, lambda row: row.case.instance).values()
    edited = [own[0].case.label for own in problems if _several(r.problem_hash for r in own)]
    edited += [n for n, own in by_solver(rows).items() if _several(r.solver_version for r in own)]
    versions = f"Warning: these have rows from different versions of their code: {listed(edited)}."
    return [*differing_starts(rows), *([versions] if edited else [])]


def differing_starts(rows: Sequence[Row]) -> list[str]:
    """Return a warning, if the rows of any problem started from different values."""
    problems = grouped(rows, lambda row: row.case.instance).values()
    found = [f"{own[0].case.label} ({how})" for own in problems if (how := _difference(own))]
    warning = (
        f"Warning: rows of one problem started from different values: {listed(found)}. Unless f "
        "is noisy, they did not meet the same problem; give any random data a fixed seed."
    )
    return [warning] if found else []


def several_machines(rows: Iterable[Row]) -> list[str]:
    """Return a warning, if these rows' times may come from different processors."""
    texts = dict.fromkeys(filter(None, (machine_of(r) for r in rows if r.seconds is not None)))
    names = list(dict.fromkeys(name for text in texts for name in text.split(PROCESSORS_APART)))
    warning = f"Times may not compare, since their processors may differ: {listed(names)}."
    return [warning] if len(names) > 1 else []


def _difference(rows: list[Row]) -> str | None:
    values = _known(rows, lambda row: row.f0)
    norm = rows[0].case.norm
    # A gradient by differences has too few digits to be compared.
    slopes = _known(rows, lambda row: None if row.judged_by or row.case.norm != norm else row.g0)
    share = SAME_PRINTED_START if any(row.f_error for row in rows) else SAME_START
    allowed = share * max(map(abs, values + slopes), default=0)
    for name, figures in (("f", values), ("gradient", slopes)):
        if figures and max(figures) - min(figures) > allowed:
            return f"{name} from {_told_apart(min(figures), max(figures))}"
    return None


def _known(rows: list[Row], figure: Callable[[Row], float | None]) -> list[float]:
    return [value for value in map(figure, rows) if value is not None and math.isfinite(value)]


def _told_apart(low: float, high: float) -> str:
    digits = next(d for d in range(4, 18) if f"{low:.{d}g}" != f"{high:.{d}g}")
    return f"{low:.{digits}g} to {high:.{digits}g}"


def _several(hashes: Iterable[str | None]) -> bool:
    return len(set(hashes) - {None}) > 1
