"""The figures of a row that the gate compares: its totals, and its cost to reach the tolerance.

Tables rank by the second. It can rise many times over while the totals stand still, as they do
for a solver that always runs to its budget.
"""

from typing import Any

from pnetbench.bench.record import COUNTS, Reached, Row

TOTAL_OF = {"nfv_to_tolerance": "nfv", "nfg_to_tolerance": "nfg"}
GATED_COUNTS = (*COUNTS, *TOTAL_OF)


def figure_of(row: Row, name: str) -> Any:
    """Return f or one of the gated counts, or None if the row does not have it."""
    if name not in TOTAL_OF:
        return getattr(row, name)
    return getattr(_first_pass(row) or row, TOTAL_OF[name]) if reaches(row) else None


def figure_title(name: str) -> str:
    return f"{TOTAL_OF[name].upper()} to tolerance" if name in TOTAL_OF else name.upper()


def reaches(row: Row) -> bool | None:
    """Return whether a run met its tolerance at any point, or None if that was not recorded."""
    return None if row.reached is None else row.solved or _first_pass(row) is not None


def moved_counts(old: Row, new: Row) -> list[str]:
    """Return the counts that differ, without any that only repeats a total."""
    both = {name: (figure_of(old, name), figure_of(new, name)) for name in GATED_COUNTS}
    return [
        name
        for name, (before, after) in both.items()
        if None not in (before, after) and before != after
        if name not in TOTAL_OF or both[name] != both[TOTAL_OF[name]]
    ]


def _first_pass(row: Row) -> Reached | None:
    return next((mark for mark in row.reached or () if mark.accuracy <= (row.tolerance or 0)), None)
