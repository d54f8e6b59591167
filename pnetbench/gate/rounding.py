"""Telling a change from rounding, by rerunning a row with noise in the last bit.

The noisy runs show how far rounding moves each count. Counts are compared as logarithms, since
rounding moves them by a share rather than by an amount. benchmarks/gate.py measures how often
these rules raise a false alarm, and how often they miss a loss.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import NamedTuple

from pnetbench.engine.dependence import Mismatch
from pnetbench.gate.verdicts import figure_of, reaches
from pnetbench.problems.noise import Noise, NoisyCase
from pnetbench.records.record import FAULTS, Case, Row
from pnetbench.reproduce.spread import SAME_MINIMUM

PATH_SEEDS = range(1, 5)  # Two for each kind of noise.
COUNT_SEEDS = range(1, 21)  # They give a deviation to within a sixth.
FURTHER_SEEDS = range(21, 121)
ROW_DEVIATIONS = 5  # Counts have heavier tails than a normal variable, and a file has many rows.
POOLED_ERRORS = 4
# In the pool, no row counts for more than this many deviations, so one alone cannot fail it.
MOST_PULL = 2.5
# Twenty runs can miss a rare turn, and in the pool such a row would outweigh all others.
LEAST_DEVIATION = 0.01
LEAST_RUNS = 5  # Fewer say nothing about a deviation.


class Shift(NamedTuple):
    """The logarithm of a new count over the old one, and its deviation by rounding alone."""

    size: float
    deviation: float
    one_count: float  # What a change by one would add to the size.


class Pooled(NamedTuple):
    """The shift that many rows have in common."""

    figure: str  # Which count.
    rows: int
    size: float
    errors: float  # The size in standard errors.

    @property
    def is_change(self) -> bool:
        return abs(self.errors) > POOLED_ERRORS


@dataclass(frozen=True)
class NoisyRuns:
    rows: list[Row]
    # Whether they ran the very code that gave the new row. Their mean is then a better estimate
    # of its cost than the one run is. Otherwise they lend only their deviation.
    of_new_code: bool

    def explains_ending(self, old: Row, new: Row) -> bool:
        """Tell whether rounding decides what has changed: being solved, or else being reached."""
        ending = (
            _ending if _ending(old) != _ending(new) else lambda row: (_ending(row), reaches(row))
        )
        return {ending(old), ending(new)} <= set(map(ending, self._with(new)))

    def explains_claim(self, old: Row, new: Row) -> bool:
        """Whether rounding decides what the solver says. If it decides the ending, it does."""
        if old.solved != new.solved:
            return self.explains_ending(old, new)
        return {old.claimed, new.claimed} <= {row.claimed for row in self._with(new)}

    def explains(self, old: Row, new: Row, figure: str) -> bool:
        alike = self._ending_as(new)
        if len(alike) < LEAST_RUNS:  # Rounding seldom lets a run end so, and decides where.
            return len(alike) < len(self.rows)
        if _span(alike, figure, old, new):  # Counts and minima come in clusters, some of them rare.
            return True
        if figure == "f":
            values = [row.f for row in alike]
            centre, spread = self._centre(values, new.f)
            return abs(centre - old.f) <= ROW_DEVIATIONS * spread
        shift = self.shift(old, new, figure)
        if shift is None:
            return False
        direction = 1 if figure_of(new, figure) > figure_of(old, figure) else -1
        # A path that has passed its own test has ruled out the edits that this would let through.
        deviation = max(shift.deviation, LEAST_DEVIATION if old.path else 0)
        return direction * shift.size <= ROW_DEVIATIONS * deviation + shift.one_count

    def shift(self, old: Row, new: Row, count: str) -> Shift | None:
        """Return how far a count has moved, or None if too few runs have it."""
        counts = [n for row in self._ending_as(new) if (n := figure_of(row, count)) is not None]
        before, after = figure_of(old, count), figure_of(new, count)
        if len(counts) < LEAST_RUNS or before is None or after is None:
            return None
        centre, deviation = self._centre(list(map(_log, counts)), _log(after))
        return Shift(centre - _log(before), deviation, _log(before + 1) - _log(before) + 1e-9)

    def _centre(self, values: list[float], new: float) -> tuple[float, float]:
        """Return what the new code gives, and how far one run on another machine lies from that."""
        if self.of_new_code:
            return fmean(values), stdev(values) * math.sqrt(1 + 1 / len(values))
        return new, stdev(values) * math.sqrt(2)

    def _with(self, new: Row) -> list[Row]:
        return [*self.rows, new] if self.of_new_code else self.rows

    def _ending_as(self, new: Row) -> list[Row]:
        rows = (row for row in self._with(new) if math.isfinite(row.f))
        return [row for row in rows if _end_alike(row, new)]


def noisy_cases(
    case: Case, mismatch: Mismatch, uses_gradients: bool, seeds: range
) -> list[NoisyCase]:
    kinds = [Noise.HASHED if uses_gradients else Noise.VALUES]
    if uses_gradients and not mismatch.keeps_ties:
        kinds.append(Noise.INDEPENDENT)
    # Near a minimum, a step's last bit is lost in x, and noise in g moves nothing. Noise in x is
    # far stronger there, so it would blunt the first tests.
    if seeds == FURTHER_SEEDS and not mismatch.keeps_ties:
        kinds[0] = Noise.POINTS
    return [NoisyCase.of(case, seed, kinds[seed % len(kinds)]) for seed in seeds]


def pooled(count: str, shifts: Iterable[Shift]) -> Pooled | None:
    """Return the mean shift, weighted by precision.

    It shows a small loss that no single row does.
    """
    total = weights = 0.0
    rows = 0
    for size, deviation, one_count in shifts:
        # A count is a whole number, so rounding that moves it at all moves it by one.
        variance = deviation**2 + LEAST_DEVIATION**2 + (one_count / 2) ** 2
        most = MOST_PULL * math.sqrt(variance)
        total += min(max(size, -most), most) / variance
        weights, rows = weights + 1 / variance, rows + 1
    return Pooled(count, rows, total / weights, total / math.sqrt(weights)) if rows else None


def _span(runs: list[Row], figure: str, *rows: Row) -> bool:
    """Whether the rows' figures lie within the range of the runs'."""
    values = [value for run in runs if (value := figure_of(run, figure)) is not None]
    low, high = min(values, default=math.inf), max(values, default=-math.inf)
    margin = SAME_MINIMUM * max(abs(low), abs(high)) if figure == "f" else 0
    return all(low - margin <= figure_of(row, figure) <= high + margin for row in rows)


def _ending(row: Row) -> object:
    return row.solved, row.status in FAULTS


def _end_alike(a: Row, b: Row) -> bool:
    return _ending(a) == _ending(b) and {reaches(a), reaches(b)} != {True, False}


def _log(count: int) -> float:
    return math.log1p(count)  # A count may be zero.
