"""PNET's stopping tests."""

import math

from pnetbench.solver.core.compiling import compiled
from pnetbench.solver.core.options import Options
from pnetbench.solver.core.result import Counts, Curvature, Point, Slopes, Vector
from pnetbench.solver.core.status import Iterm

ACCEPTABLE_GRADIENT = 100  # Times TOLG, when no more progress can be made.


class Stopping:
    curvature: Curvature | None = None  # The whole Hessian, if the tests have measured it here.
    remark = ""  # What the result's message should add.
    wants_restart = False  # The driver then restarts, and clears this.

    def __init__(self, options: Options, counts: Counts) -> None:
        self._options = options
        self._counts = counts
        self._step = 1e120
        self._previous_f: float | None = None
        self._small_steps = self._small_changes = 0

    def remember(self, old: Point, new: Point) -> None:
        self._previous_f = old.f
        if new is not old:
            self._step = _relative_step(old.x, new.x)

    def check(self, point: Point, slopes: Slopes) -> Iterm:
        """The first test that holds, or RUNNING. Call it once an iteration: it keeps count."""
        if point.f <= self._options.tolb:
            return Iterm.LOW_VALUE
        if max(slopes) <= self._options.gradient_tolerance:
            return Iterm.SMALL_GRADIENT
        return self._stagnation(point, slopes) or self._limit()

    def next_point(self) -> Point | None:
        """A better point that the tests came upon, to take in place of the next step."""
        return None

    def give_up(self, point: Point, slopes: Slopes, failure: Iterm) -> Iterm:
        if max(slopes) <= ACCEPTABLE_GRADIENT * self._options.gradient_tolerance:
            return Iterm.ACCEPTABLE
        return failure

    def _stagnation(self, point: Point, slopes: Slopes) -> Iterm:
        options, size = self._options, abs(point.f)
        if self._previous_f is None:
            self._previous_f = point.f + min(math.sqrt(size), size / 10)
        change = abs(self._previous_f - point.f) / max(size, 1.0)
        self._small_steps = self._small_steps + 1 if self._step <= options.tolx else 0
        self._small_changes = self._small_changes + 1 if change <= options.tolf else 0
        # Standing still is no convergence while a held variable offers a way down.
        if slopes.inward > max(slopes.free, options.gradient_tolerance):
            return Iterm.RUNNING
        if self._small_steps >= 2:
            return Iterm.SMALL_STEP
        return Iterm.SMALL_CHANGE if self._small_changes >= 2 else Iterm.RUNNING

    def _limit(self) -> Iterm:
        if self._counts.nit >= self._options.mit:
            return Iterm.ITERATION_LIMIT
        if self._counts.nfv >= self._options.mfv:
            return Iterm.FUNCTION_LIMIT
        if self._counts.nfg >= self._options.mfg:
            return Iterm.GRADIENT_LIMIT
        return Iterm.RUNNING


@compiled
def _relative_step(old: Vector, new: Vector) -> float:
    largest = 0.0
    for i in range(new.size):
        largest = max(largest, abs(new[i] - old[i]) / max(abs(new[i]), 1.0))
    return largest
