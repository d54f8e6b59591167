"""Judging saved runs by a test of success, with the cost at which each first passed it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from pnetbench.bench.record import FAULTS, Row, Status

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


def judged(rows: Sequence[Row], criterion: Criterion = BY_GRADIENT) -> list[Row]:
    """The rows as if each run had ended on passing. One that never passed keeps its cost."""
    if not criterion.tau:
        return [_by_gradient(row, criterion.tol or row.case.tol) for row in rows]
    targets = {
        instance: lowest + criterion.tau * (first - lowest)
        for instance, (lowest, first) in _f_ranges(rows).items()
    }
    return [_by_f(row, targets.get(row.case.instance, -math.inf)) for row in rows]


def _f_ranges(rows: Iterable[Row]) -> dict[object, tuple[float, float]]:
    """For each problem, the lowest f that any solver found, and f at the start if it is known."""
    ranges: dict[object, tuple[float, float]] = {}
    for row in rows:
        if values := [f for _, f in row.history or ()] + _final_f(row):
            instance, first = row.case.instance, values[0] if row.history else -math.inf
            lowest, known_first = ranges.get(instance, (math.inf, first))
            ranges[instance] = min(lowest, *values), max(known_first, first)
    # With no history at all, the test becomes one of agreement with the lowest f.
    return {
        instance: (lowest, first if first >= lowest else lowest + max(abs(lowest), 1.0))
        for instance, (lowest, first) in ranges.items()
    }


def near_misses(rows: Sequence[Row]) -> dict[tuple[object, str], int]:
    """Unsolved runs that end at the f of a solved one, by instance and solver, with the digits
    that agree. Often only rounding in f stopped them."""
    minima: dict[object, list[float]] = {}
    for row in rows:
        if row.solved:
            minima.setdefault(row.case.instance, []).append(row.f)
    misses: dict[tuple[object, str], int] = {}
    for row in rows:
        ends = [] if row.solved else _final_f(row)
        solved = minima.get(row.case.instance, [])
        gap = min((abs(f - m) / max(abs(m), 1.0) for f in ends for m in solved), default=1.0)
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


def _final_f(row: Row) -> list[float]:
    """A point outside the bounds may be lower than any inside."""
    return [row.f] if math.isfinite(row.f) and (row.solved or not row.violation) else []


def _by_gradient(row: Row, tol: float | None) -> Row:
    if tol is None or row.status is Status.SKIPPED:
        return row
    for accuracy, nfv, nfg, seconds in row.reached or ():
        if accuracy <= tol:
            return replace(row, status=Status.SOLVED, nfv=nfv, nfg=nfg, seconds=seconds)
    ended_there = row.g <= tol and row.status not in FAULTS and bool(_final_f(row))
    # A row with no gradient has only its own word.
    return _with_verdict(row, ended_there or (row.solved and math.isnan(row.g)))


def _by_f(row: Row, target: float) -> Row:
    if row.status is Status.SKIPPED or (row.is_own_claim and math.isnan(row.f)):
        return row
    for index, (evaluations, f) in enumerate(row.history or ()):
        if f <= target:
            nfg, seconds = _costs_at(row, index, evaluations)
            passed = replace(row, nfv=evaluations - nfg, nfg=nfg, seconds=seconds)
            return _with_verdict(passed, True)
    return _with_verdict(row, any(f <= target for f in _final_f(row)))


def _costs_at(row: Row, index: int, evaluations: int) -> tuple[int, float | None]:
    if row.history_costs and index < len(row.history_costs):
        return row.history_costs[index]
    # An older file has only the sum, so it is shared out as the final counts are.
    share = evaluations / max((row.nfv or 0) + (row.nfg or 0), evaluations, 1)
    return round(share * (row.nfg or 0)), row.seconds and share * row.seconds


def _with_verdict(row: Row, passed: bool) -> Row:
    if passed == row.solved:
        return row
    claimed = row.claimed if row.status else row.solved
    return replace(row, status=Status.SOLVED if passed else Status.UNSOLVED, claimed=claimed)
