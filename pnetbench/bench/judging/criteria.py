"""Judging saved runs by a test of success: did each pass it, at what cost, and did it end there?"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from pnetbench.bench.record import FAULTS, Case, Row, Status
from pnetbench.errors import InputError

DEFAULT_TAU = 1e-7
SAME_F_DIGITS = 9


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


class Criterion(ABC):
    """A test of success."""

    column: ClassVar[str]  # The summary's column that counts the runs which pass it.

    @property
    @abstractmethod
    def title(self) -> str: ...

    @property
    @abstractmethod
    def tag(self) -> str:
        """What stands for it in a file's name."""

    @abstractmethod
    def judged(self, rows: Sequence[Row]) -> list[Outcome]: ...

    @abstractmethod
    def has_costs(self, row: Row) -> bool:
        """Whether the row records what it cost to pass."""

    @abstractmethod
    def with_counterpart(self) -> "tuple[ByGradient, ByF]":
        """This test and the usual one of the other kind, since a summary shows both."""

    @abstractmethod
    def with_companions(self, tests_on_f: Sequence["Criterion"]) -> list["Criterion"]:
        """The tests to draw data profiles for, when this one is chosen."""

    def title_for(self, rows: Sequence[Row]) -> str:
        return self.title


@dataclass(frozen=True)
class ByGradient(Criterion):
    """A projected gradient of `tol`, which by default is each run's own."""

    tol: float | None = None
    column = "solved"

    @property
    def title(self) -> str:
        return f"gradient within {f'{self.tol:g}' if self.tol else 'the tolerance'}"

    @property
    def tag(self) -> str:
        return "gradient"

    def judged(self, rows: Sequence[Row]) -> list[Outcome]:
        return [_by_gradient(row, self.tol or row.tolerance) for row in rows]

    def has_costs(self, row: Row) -> bool:
        return row.reached is not None

    def with_counterpart(self) -> "tuple[ByGradient, ByF]":
        return self, ByF()

    def with_companions(self, tests_on_f: Sequence[Criterion]) -> list[Criterion]:
        return [self, *tests_on_f]

    def title_for(self, rows: Sequence[Row]) -> str:
        return self.title if any(row.case.is_judged for row in rows) else "as the files say"


@dataclass(frozen=True)
class ByF(Criterion):
    """Moré and Wild's test: all but the share `tau` of the best decrease in f has been made."""

    tau: float = DEFAULT_TAU
    column = "by f"

    @property
    def title(self) -> str:
        return f"f within {self.tau:g} of the best decrease"

    @property
    def tag(self) -> str:
        return f"{self.tau:.0e}"

    def judged(self, rows: Sequence[Row]) -> list[Outcome]:
        targets = {
            instance: lowest + self.tau * (first - lowest)
            for instance, (lowest, first) in _f_ranges(rows).items()
        }
        return [_by_f(row, targets.get(row.case.instance, -math.inf)) for row in rows]

    def has_costs(self, row: Row) -> bool:
        return row.history_costs is not None

    def with_counterpart(self) -> "tuple[ByGradient, ByF]":
        return ByGradient(), self

    def with_companions(self, tests_on_f: Sequence[Criterion]) -> list[Criterion]:
        return [self]


BY_GRADIENT = ByGradient()


def chosen_criterion(rows: Sequence[Row], tol: float | None, tau: float | None) -> Criterion:
    """The test that a user asks for. Raises InputError if the rows cannot be judged by it."""
    if tol and tau:
        raise InputError("--tol and --tau are two tests of success; choose one")
    if tau and tau >= 1:
        raise InputError("--tau is the share of the decrease left unmade, so it must be below 1")
    if tol and tol < (loosest := loosest_tolerance(rows)):
        raise InputError(
            f"these runs stopped at a tolerance of {loosest:g}; --tol cannot be tighter"
        )
    return ByF(tau) if tau else ByGradient(tol)


def loosest_tolerance(rows: Sequence[Row]) -> float:
    return max((row.tolerance or 0 for row in rows), default=0)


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
    lacking = sum(not criterion.has_costs(r) for r in rows if r.status is not Status.SKIPPED)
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
