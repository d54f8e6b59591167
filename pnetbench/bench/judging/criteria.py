"""Judging saved runs by a test of success: did each pass it, at what cost, and did it end there?"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pnetbench.bench.record import FAULTS, Case, Row, Status

DEFAULT_TAU = 1e-7
SAME_F_DIGITS = 9


@dataclass(frozen=True)
class Criterion:
    """A projected gradient of `tol`, by default each run's own; or Moré and Wild's test on f."""

    tol: float | None = None
    tau: float | None = None

    @property
    def title(self) -> str:
        if self.tau:
            return f"f within {self.tau:g} of the best decrease"
        return f"gradient within {f'{self.tol:g}' if self.tol else 'the tolerance'}"


BY_GRADIENT, BY_F = Criterion(), Criterion(tau=DEFAULT_TAU)


class Outcome(NamedTuple):
    """A run in the light of one test. What the solver did afterwards is left to its row."""

    row: Row
    solved: bool  # The point that was returned passes the test.
    reached: bool  # Some point that was evaluated does.
    # The costs up to that point, or else of the whole run.
    nfv: int | None
    nfg: int | None
    seconds: float | None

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


def judged(rows: Sequence[Row], criterion: Criterion = BY_GRADIENT) -> list[Outcome]:
    if not criterion.tau:
        return [_by_gradient(row, criterion.tol or row.case.tol) for row in rows]
    targets = {
        instance: lowest + criterion.tau * (first - lowest)
        for instance, (lowest, first) in _f_ranges(rows).items()
    }
    return [_by_f(row, targets.get(row.case.instance, -math.inf)) for row in rows]


def near_misses(rows: Sequence[Row]) -> dict[tuple[object, str], int]:
    """Unsolved runs that end at the f of a solved one, by instance and solver, with the digits
    that agree. Often only rounding in f stopped them."""
    minima: dict[object, list[float]] = {}
    for row in rows:
        if row.solved:
            minima.setdefault(row.case.instance, []).append(row.f)
    misses: dict[tuple[object, str], int] = {}
    for row in rows:
        if row.solved or not _returned_a_point(row):
            continue
        solved = minima.get(row.case.instance, [])
        gap = min((abs(row.f - f) / max(abs(f), 1.0) for f in solved), default=1.0)
        if gap <= 10.0**-SAME_F_DIGITS:
            misses[row.case.instance, row.case.solver] = int(-math.log10(max(gap, 1e-16)))
    return misses


def fallback_note(rows: Sequence[Row], criterion: Criterion) -> list[str]:
    """Says so if some rows do not record what passing the test cost."""
    field = "history_costs" if criterion.tau else "reached"
    lacking = sum(getattr(r, field) is None for r in rows if r.status is not Status.SKIPPED)
    if not lacking:
        return []
    which = "These rows do" if lacking == len(rows) else f"{lacking} of these rows do"
    return [f"{which} not record the cost of reaching each accuracy, so final counts stand in."]


def _f_ranges(rows: Iterable[Row]) -> dict[object, tuple[float, float]]:
    """For each problem, the lowest f that any solver found, and f at the start if it is known."""
    ranges: dict[object, tuple[float, float]] = {}
    for row in rows:
        values = [f for _, f in row.history or ()]
        if _returned_a_point(row):
            values.append(row.f)
        if values:
            instance, first = row.case.instance, values[0] if row.history else -math.inf
            lowest, known_first = ranges.get(instance, (math.inf, first))
            ranges[instance] = min(lowest, *values), max(known_first, first)
    # With no history at all, the test becomes one of agreement with the lowest f.
    return {
        instance: (lowest, first if first >= lowest else lowest + max(abs(lowest), 1.0))
        for instance, (lowest, first) in ranges.items()
    }


def _returned_a_point(row: Row) -> bool:
    """One inside the bounds, that is. A point outside may be lower than any inside."""
    inside = row.solved or not row.violation
    return inside and math.isfinite(row.f) and row.status not in FAULTS


def _at_the_end(row: Row, solved: bool) -> Outcome:
    return Outcome(row, solved, solved, row.nfv, row.nfg, row.seconds)


def _by_gradient(row: Row, tol: float | None) -> Outcome:
    if tol is None:
        return _at_the_end(row, row.solved)
    # A row with no gradient has only its own word.
    solved = row.solved if math.isnan(row.g) else row.g <= tol and _returned_a_point(row)
    for accuracy, nfv, nfg, seconds in row.reached or ():
        if accuracy <= tol:
            return Outcome(row, solved, True, nfv, nfg, seconds)
    return _at_the_end(row, solved)


def _by_f(row: Row, target: float) -> Outcome:
    if not row.case.is_judged and math.isnan(row.f):
        return _at_the_end(row, row.solved)
    solved = _returned_a_point(row) and row.f <= target
    for index, (evaluations, f) in enumerate(row.history or ()):
        if f <= target:
            nfg, seconds = _costs_at(row, index, evaluations)
            return Outcome(row, solved, True, evaluations - nfg, nfg, seconds)
    return _at_the_end(row, solved)


def _costs_at(row: Row, index: int, evaluations: int) -> tuple[int, float | None]:
    if row.history_costs and index < len(row.history_costs):
        return row.history_costs[index]
    # An older file has only the sum, so it is shared out as the final counts are.
    share = evaluations / max((row.nfv or 0) + (row.nfg or 0), evaluations, 1)
    return round(share * (row.nfg or 0)), row.seconds and share * row.seconds
