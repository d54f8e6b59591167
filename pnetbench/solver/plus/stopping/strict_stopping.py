"""pnet-plus's stopping tests, which report success only on evidence.

A small gradient ends a run at once only if the user has set TOLG. Otherwise a fresh model must
also find nothing left to gain, and no way down from a saddle. A run that stalls is examined: it
ends as acceptable at the noise floor, fails at a kink, and otherwise goes on with what was
learned. PNET's tests on tiny steps and changes count only when TOLX or TOLF has been loosened.
"""

import math

import numpy as np

from pnetbench.solver.core.options import NO_FLOOR, Options
from pnetbench.solver.core.result import Counts, Point, Slopes
from pnetbench.solver.core.status import Iterm
from pnetbench.solver.core.stopping import ACCEPTABLE_GRADIENT, Stopping
from pnetbench.solver.core.vectors import EPSILON, largest_size, only
from pnetbench.solver.plus.gauge import Gauge
from pnetbench.solver.plus.stopping.examiner import Examiner, Verdict, downhill_is_open
from pnetbench.solver.plus.stopping.stalls import StallWatch

FIRST_PAUSE = 3  # Iterations before an unchanged gradient is examined again. It then doubles.


class StrictStopping(Stopping):
    """Decides when a point is examined. The `Examiner` decides what it is."""

    def __init__(self, options: Options, counts: Counts, gauge: Gauge) -> None:
        super().__init__(options, counts)
        self._gauge, self._differences = gauge, gauge.differences
        self._examiner, self._watch = Examiner(gauge), StallWatch(gauge.scales)
        self._lead: Point | None = None
        self._next_slope, self._next_nit, self._wait = math.inf, 0, FIRST_PAUSE

    def remember(self, old: Point, new: Point) -> None:
        super().remember(old, new)
        self._watch.remember(old, new)

    def lead(self) -> Point | None:
        lead, self._lead = self._lead, None
        return lead

    def check(self, point: Point, slopes: Slopes) -> Iterm:
        if point.f <= NO_FLOOR:
            return Iterm.UNBOUNDED
        if point.f <= self._options.tolb:
            return Iterm.LOW_VALUE
        if self._lead:
            return self._limit()
        self._watch.note(point.f, slopes.free)
        return self._converged(point, slopes) or self._stagnation(point, slopes) or self._limit()

    def give_up(self, point: Point, slopes: Slopes, failure: Iterm) -> Iterm:
        """RUNNING if the examination has found a way on."""
        verdict = self._examiner.stall(point, True, self._watch.futile_move)
        if self._follow(point, verdict) or verdict.lead or verdict.learned:
            return verdict.iterm
        if self._differences:
            # Where f flattens out at zero, a difference across the edge is never quite zero.
            at_zero = abs(point.f) <= EPSILON * self._gauge.scales.decrease
            flat = slopes.free <= ACCEPTABLE_GRADIENT * self._options.gradient_tolerance
            return Iterm.ACCEPTABLE if at_zero and flat else Iterm.DIFFERENCES_FAILED
        return super().give_up(point, slopes, failure) if self._options.tolg else failure

    def _converged(self, point: Point, slopes: Slopes) -> Iterm:
        tolerance, differences = self._options.gradient_tolerance, self._differences
        if differences and not differences.can_show(point, tolerance):
            small = np.abs(point.g) <= tolerance + differences.errors(point)
            if small[downhill_is_open(self._gauge.box, point)].all() and self._is_due(point):
                return self._examine_stall(point)
        elif slopes.free <= tolerance:
            if self._options.tolg:
                return Iterm.SMALL_GRADIENT
            if self._is_due(point):
                return self._follow(point, self._examiner.small_gradient(point))
        return Iterm.RUNNING

    def _stagnation(self, point: Point, slopes: Slopes) -> Iterm:
        by_x, by_f = self._options.tolx > Options.tolx, self._options.tolf > Options.tolf
        if (by_x or by_f) and super()._stagnation(point, slopes):
            if by_x and self._small_steps >= 2:
                return Iterm.SMALL_STEP
            if by_f and self._small_changes >= 2:
                return Iterm.SMALL_CHANGE
        if self._lead:
            return Iterm.RUNNING
        if self._watch.hopeless:
            return self.give_up(point, slopes, Iterm.NO_PROGRESS)
        if self._watch.suspicious:
            self._watch.be_more_patient()
            return self._examine_stall(point)
        return Iterm.RUNNING

    def _examine_stall(self, point: Point) -> Iterm:
        return self._follow(point, self._examiner.stall(point, False, self._watch.futile_move))

    def _follow(self, point: Point, verdict: Verdict) -> Iterm:
        self._lead, self.curvature = verdict.lead, verdict.curvature
        if verdict.shortfall is not None:
            self._next_slope = min(max(verdict.shortfall, 1e-6), 0.5) * self._slope(point)
            self._next_nit, self._wait = self._counts.nit + self._wait, 2 * self._wait
        return verdict.iterm

    def _is_due(self, point: Point) -> bool:
        """Once the gradient has fallen as far as the last examination asked, or after a wait."""
        return self._counts.nit >= self._next_nit or self._slope(point) <= self._next_slope

    def _slope(self, point: Point) -> float:
        is_open = downhill_is_open(self._gauge.box, point)
        return largest_size(only(is_open, point.g * self._gauge.scales.units))
