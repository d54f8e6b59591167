"""Judging saved runs by a test of success: did each pass it, at what cost, and did it end there?

Rows record their progress more or less finely. On each problem, all are judged as coarsely as the
coarsest, or a solver would beat its own copy.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar

from pnetbench.errors import InputError, flag
from pnetbench.records.grouping import grouped
from pnetbench.records.record import FAULTS, Case, Row, Status
from pnetbench.records.traces import Point, base_of, coarsened, first_at_most, points_of
from pnetbench.report.outcomes import Outcome, StandIn, returned_a_point

DEFAULT_TAU = 1e-7
_LOOSEST_POWER = 0.1  # Of those in a row's `reached`.

Spent = tuple[int, int, float | None]  # NFV, NFG and seconds.


class Criterion(ABC):
    """A test of success."""

    column: ClassVar[str]  # The summary's column that counts the runs which pass it.

    @abstractmethod
    def title_for(self, rows: Iterable[Row]) -> str:
        """Return the test in words, as it applies to these rows."""

    @property
    @abstractmethod
    def tag(self) -> str:
        """What stands for it in a file's name."""

    def judged(self, rows: Sequence[Row]) -> list[Outcome]:
        problems = grouped(rows, lambda row: row.case.instance).values()
        outcomes = {id(o.row): o for own in problems for o in self._judged_together(own)}
        return [outcomes[id(row)] for row in rows]

    @abstractmethod
    def _judged_together(self, rows: list[Row]) -> list[Outcome]:
        """Judge the rows of one problem."""

    @abstractmethod
    def asked_of(self, row: Row) -> object:
        """Return what it asks of a run. Runs of one problem compare only if this is equal."""

    @abstractmethod
    def with_counterpart(self) -> "tuple[ByGradient, ByF]":
        """Return this test and the usual one of the other kind, since a summary shows both."""

    @abstractmethod
    def with_companions(self, tests_on_f: Sequence["Criterion"]) -> list["Criterion"]:
        """Return the tests to draw data profiles for, when this one is chosen."""


@dataclass(frozen=True)
class ByGradient(Criterion):
    """A projected gradient of `tol`, which by default is each run's own."""

    tol: float | None = None
    column = "solved"

    def title_for(self, rows: Iterable[Row]) -> str:
        ran = [row for row in rows if row.status is not Status.SKIPPED]
        asked = {self._tolerance_of(row) for row in ran}
        if asked <= {None}:
            return "success as the files say"
        if len(asked) > 1:
            return "success by each run's own test"
        return f"gradient within {asked.pop()}"

    @property
    def tag(self) -> str:
        return "gradient"

    def asked_of(self, row: Row) -> object:
        own = row.case.options.get("tol") or row.case.options.get("tolg")
        return self._tolerance_of(row) or (own and f"{own:g}")

    def with_counterpart(self) -> "tuple[ByGradient, ByF]":
        return self, ByF()

    def with_companions(self, tests_on_f: Sequence[Criterion]) -> list[Criterion]:
        return [self, *tests_on_f]

    def _tolerance_of(self, row: Row) -> str | None:
        """Return a row's tolerance in words, or None if it has only its own word."""
        if self.tol and (row.case.is_judged or not math.isnan(row.g)):
            return f"{self.tol:g}{norm_words(row.case)}"
        return tolerance_words(row.case) if row.case.is_judged else None

    def _judged_together(self, rows: list[Row]) -> list[Outcome]:
        if not self.tol:
            # Among runs that all have only their own word, the final counts are the true cost.
            any_judged = any(row.case.is_judged for row in rows)
            return [self._own(row, any_judged) for row in rows]
        stand_in = StandIn.NONE
        if _any_lacks(rows, lambda row: row.reached):
            stand_in = StandIn.FINAL_COUNTS
        elif _any_lacks(rows, lambda row: row.g_trace or _has_mark_for(self.tol, row) or None):
            stand_in = StandIn.NEXT_POWER
        return [_by_gradient(row, self.tol, stand_in) for row in rows]

    @staticmethod
    def _own(row: Row, any_judged: bool) -> Outcome:
        lacks = any_judged and _any_lacks([row], lambda row: row.reached)
        return _by_gradient(row, row.tolerance, StandIn.FINAL_COUNTS if lacks else StandIn.NONE)


@dataclass(frozen=True)
class ByF(Criterion):
    """Moré and Wild's test: all but the share `tau` of the best decrease in f has been made."""

    tau: float = DEFAULT_TAU
    column = "by f"

    def title_for(self, rows: Iterable[Row]) -> str:
        return f"f within {self.tau:g} of the best decrease"

    @property
    def tag(self) -> str:
        return f"{self.tau:.0e}"

    def asked_of(self, row: Row) -> object:
        """Return the run's own tolerance.

        A run that was stopped at a looser gradient had less chance to lower f.
        """
        return BY_GRADIENT.asked_of(row)

    def with_counterpart(self) -> "tuple[ByGradient, ByF]":
        return ByGradient(), self

    def with_companions(self, tests_on_f: Sequence[Criterion]) -> list[Criterion]:
        return [self]

    def _judged_together(self, rows: list[Row]) -> list[Outcome]:
        stand_in, lowest, start = coarsest_record_of_f(rows), lowest_f(rows), _f_at_start(rows)
        if start <= lowest and not any(
            row.solved for row in rows
        ):  # There is no decrease to share.
            return [_by_f(row, -math.inf, stand_in) for row in rows]
        if not start >= lowest:
            start = lowest + max(abs(lowest), 1.0)
            stand_in |= StandIn.SIZE_OF_F if math.isfinite(lowest) else StandIn.NONE
        return [_by_f(row, lowest + self.tau * (start - lowest), stand_in) for row in rows]


BY_GRADIENT = ByGradient()


def chosen_criterion(rows: Sequence[Row], tol: float | None, tau: float | None) -> Criterion:
    """Return the test that a user asks for.

    Raises InputError if the rows cannot be judged by it.
    """
    if tol and tau:
        raise InputError(f"{flag('tol')} and {flag('tau')} are two tests of success; choose one")
    if tau and tau >= 1:
        raise InputError(
            f"{flag('tau')} is the share of the decrease left unmade, so it must be below 1"
        )
    if tol and tol < (loosest := loosest_tolerance(rows)):
        raise InputError(
            f"these runs stopped at a tolerance of {loosest:g}; {flag('tol')} cannot be tighter"
        )
    return ByF(tau) if tau else ByGradient(tol)


def loosest_tolerance(rows: Sequence[Row]) -> float:
    return max((row.tolerance or 0 for row in rows), default=0)


def tolerance_words(case: Case) -> str:
    """Return the tolerance that a judged run was given, such as "1e-06"."""
    if not case.rtol:
        return f"{case.tol or 0:g}{norm_words(case)}"
    relative = f"{case.rtol:g} times the gradient at the start{norm_words(case)}"
    return f"{case.tol:g} or, if larger, {relative}" if case.tol else relative


def norm_words(case: Case) -> str:
    return f" in the {case.norm}-norm" if case.norm else ""


def lowest_f(rows: Iterable[Row]) -> float:
    """Return the lowest f that any of the runs found inside the bounds, or NaN."""
    found = (
        f
        for row in rows
        for f in (base_of(row.f_trace), row.f if returned_a_point(row) else math.nan)
    )
    return min((f for f in found if not math.isnan(f)), default=math.nan)


def coarsest_record_of_f(rows: list[Row]) -> StandIn:
    """Return what must stand in for a trace of f, among the rows of one problem."""
    if _any_lacks(rows, lambda row: row.f_trace):
        return StandIn.FINAL_COUNTS
    return StandIn.COARSE_TRACE if any(row.coarse_trace for row in rows) else StandIn.NONE


def descent_of(row: Row, stand_in: StandIn = StandIn.NONE) -> list[Point]:
    """Return each new low of f, as coarsely as the other rows of its problem require."""
    is_too_fine = StandIn.COARSE_TRACE in stand_in and not row.coarse_trace
    return coarsened(points_of(row.f_trace)) if is_too_fine else points_of(row.f_trace)


def _f_at_start(rows: list[Row]) -> float:
    """Return f at the start. If no row records it, the first point of a trace stands in."""
    starts = [row.f0 for row in rows if row.f0 is not None and math.isfinite(row.f0)]
    firsts = (first_at_most(row.f_trace, math.inf) for row in rows)
    return max(starts or [point.value for point in firsts if point], default=math.nan)


def _any_lacks(rows: list[Row], record: Callable[[Row], object]) -> bool:
    """Tell whether a row lacks a record, other than one that broke off or was skipped."""
    ended = (row for row in rows if row.status not in (*FAULTS, Status.SKIPPED))
    return any(record(row) is None for row in ended)


def _has_mark_for(tol: float | None, row: Row) -> bool:
    """Whether `reached` would have just this accuracy."""
    is_power = tol is not None and tol == float(f"1{f'{tol:.0e}'[1:]}") and tol <= _LOOSEST_POWER
    return is_power or tol == row.tolerance


def _outcome(row: Row, solved: bool, spent: Spent | None, stand_in: StandIn) -> Outcome:
    if spent is None or StandIn.FINAL_COUNTS in stand_in:
        return Outcome(row, solved, solved, row.nfv, row.nfg, row.seconds, stand_in)
    return Outcome(row, solved, True, *spent, stand_in)


def _by_gradient(row: Row, tol: float | None, stand_in: StandIn) -> Outcome:
    if tol is None:
        return _outcome(row, row.solved, None, stand_in)
    # A row with no gradient has only its own word.
    solved = row.solved if math.isnan(row.g) else row.g <= tol and returned_a_point(row)
    passes: list[Spent] = [mark[1:] for mark in row.reached or () if mark.accuracy <= tol]
    if not (stand_in or _has_mark_for(tol, row)) and (point := first_at_most(row.g_trace, tol)):
        passes.append(point[:3])
    return _outcome(row, solved, min(passes, default=None), stand_in)


def _by_f(row: Row, target: float, stand_in: StandIn) -> Outcome:
    if not row.case.is_judged and math.isnan(row.f):
        return _outcome(row, row.solved, None, stand_in)
    solved = returned_a_point(row) and row.f <= target
    if StandIn.COARSE_TRACE in stand_in:
        point = next((point for point in descent_of(row, stand_in) if point.value <= target), None)
    else:
        point = first_at_most(row.f_trace, target)
    return _outcome(row, solved, point and point[:3], stand_in)
