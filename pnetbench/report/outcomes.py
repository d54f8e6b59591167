"""What a test of success makes of a run, and what stood in where its row records too little."""

import math
from collections.abc import Iterable, Sequence
from enum import Flag, auto
from functools import reduce
from operator import or_
from typing import NamedTuple

from pnetbench.records.record import FAULTS, Case, Row, Status

SAME_F_DIGITS = 9


class StandIn(Flag):
    NONE = 0
    FINAL_COUNTS = auto()
    NEXT_POWER = auto()
    COARSE_TRACE = auto()
    SIZE_OF_F = auto()


_WORDS = {
    StandIn.FINAL_COUNTS: "final counts stand in for the cost of passing",
    StandIn.NEXT_POWER: "the cost of the next tighter power of ten stands in",
    StandIn.COARSE_TRACE: "costs are rounded up by as much as a fifth",
    StandIn.SIZE_OF_F: "max(|f|, 1) stands in for the best decrease",
}


class Outcome(NamedTuple):
    """A run in the light of one test. What the solver did afterwards is left to its row."""

    row: Row
    solved: bool  # The point that was returned passes the test.
    reached: bool  # Some point that was evaluated does.
    # The costs up to that point, or else of the whole run.
    nfv: int | None
    nfg: int | None
    seconds: float | None
    stand_in: StandIn = StandIn.NONE

    @property
    def case(self) -> Case:
        return self.row.case

    @property
    def skipped(self) -> bool:
        return self.row.status is Status.SKIPPED

    @property
    def finding(self) -> str:
        """In a word, how the point returned fares."""
        if self.solved:
            return Status.SOLVED
        return Status.UNSOLVED if self.row.solved else self.row.status or Status.UNSOLVED


def stand_in_words(stand_in: StandIn) -> str:
    return ", and ".join(_WORDS[each] for each in stand_in)


def stand_in_note(outcomes: Iterable[Outcome]) -> list[str]:
    """Return a sentence on what stood in for any of these runs, or none."""
    ran = [outcome.stand_in for outcome in outcomes if not outcome.skipped]
    if not (used := list(filter(None, ran))):
        return []
    which = "" if len(used) == len(ran) else f" for {len(used):,} of {len(ran):,} runs"
    return [f"For lack of a finer record{which}, {stand_in_words(reduce(or_, set(used)))}."]


def returned_a_point(row: Row) -> bool:
    """Tell whether a run returned a point inside the bounds. One outside may be lower than any."""
    inside = row.solved or not row.violation
    return inside and math.isfinite(row.f) and row.status not in FAULTS


def near_misses(rows: Sequence[Row]) -> set[tuple[object, str]]:
    """Return the instance and solver of each unsolved run that ends at the f of a solved one.

    Often only rounding in f stopped it.
    """
    minima: dict[object, list[float]] = {}
    for row in rows:
        if row.solved:
            minima.setdefault(row.case.instance, []).append(row.f)
    return {
        (row.case.instance, row.case.solver)
        for row in rows
        if not row.solved and returned_a_point(row)
        for f in minima.get(row.case.instance, ())
        if abs(row.f - f) <= 10.0**-SAME_F_DIGITS * max(abs(f), 1.0)
    }
