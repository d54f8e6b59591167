"""When pnet-plus applies its test for success, and what follows from each verdict."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from pnetbench.solver.core.options import NO_FLOOR, Options
from pnetbench.solver.core.result import Counts, Point, Slopes, Vector
from pnetbench.solver.core.status import Iterm
from pnetbench.solver.core.stopping import Stopping
from pnetbench.solver.core.vectors import EPSILON, dot, largest_size, only, quotient
from pnetbench.solver.plus.account import Purpose
from pnetbench.solver.plus.calibration import Calibration
from pnetbench.solver.plus.noise import NOISY
from pnetbench.solver.plus.scales import VISIBLE
from pnetbench.solver.plus.stopping import rule
from pnetbench.solver.plus.stopping.kinks import HALVINGS, kink_ahead
from pnetbench.solver.plus.stopping.stalls import StallWatch

GRADIENT_IS_OFF = "The gradient is off: it does not quite match the values of f beside x."


class StrictStopping(Stopping):
    def __init__(
        self, options: Options, counts: Counts, calibration: Calibration, forget: Callable[[], None]
    ) -> None:
        """`forget` drops all that the directions have learned."""
        super().__init__(options, counts)
        self._calibration, self._forget = calibration, forget
        self._scales, self._differences = calibration.scales, calibration.differences
        self._watch = StallWatch(self._scales)
        self._next: Point | None = None
        self._last_gain, self._last_slope, self._slope_before = 0.0, math.inf, math.inf
        self._next_slope, self._next_nit, self._wait = math.inf, 0, 1
        self._f_at_retry = math.inf

    def remember(self, old: Point, new: Point) -> None:
        super().remember(old, new)
        self._watch.remember(old, new)
        self._last_gain = old.f - new.f

    def next_point(self) -> Point | None:
        point, self._next = self._next, None
        return point

    def check(self, point: Point, slopes: Slopes) -> Iterm:
        if point.f <= NO_FLOOR:
            return Iterm.UNBOUNDED
        if point.f <= self._options.tolb:
            return Iterm.LOW_VALUE
        self._slope_before, self._last_slope = self._last_slope, slopes.free
        if self._next:
            return self._limit()
        self._watch.note(point.f, slopes.free)
        return self._converged(point, slopes) or self._stagnation(point, slopes) or self._limit()

    def give_up(self, point: Point, slopes: Slopes, failure: Iterm) -> Iterm:
        """RUNNING if there is a way on."""
        believed = self._scales.noise(point.f)
        iterm = self._examine_stall(point, slopes, stuck=True)
        if iterm or self._next or self.wants_restart:
            return iterm
        if self._scales.noise(point.f) > VISIBLE * believed:  # That explains the failed search.
            return Iterm.RUNNING
        if self._differences:
            return self._fail(point, Iterm.DIFFERENCES_FAILED)
        verdict = super().give_up(point, slopes, failure) if self._options.tolg else failure
        return verdict if verdict.success else self._fail(point, verdict)

    def _converged(self, point: Point, slopes: Slopes) -> Iterm:
        if self._is_small(point, slopes):
            if self._options.tolg:
                return Iterm.SMALL_GRADIENT
            allowed = rule.negligible(self._scales, point.f, small_gradient=True)
            if self._is_due(point, allowed):
                verdict = rule.judge(self._calibration, point, allowed, self._options.xmax)
                decrease, hidden = verdict.prediction.decrease, verdict.prediction.hidden
                if decrease <= verdict.allowed < hidden and not verdict.lower:
                    return self.give_up(point, slopes, Iterm.NO_PROGRESS)
                return self._follow(point, verdict, Iterm.SMALL_GRADIENT)
        elif self._differences:
            errors = self._differences.errors(point) + self._options.gradient_tolerance
            if (np.abs(self._projected(point)) <= errors).all() and self._is_due(point, math.inf):
                return self._examine_stall(point, slopes, stuck=False)
        return Iterm.RUNNING

    def _stagnation(self, point: Point, slopes: Slopes) -> Iterm:
        """PNET's tests on tiny steps and changes count only if the user has loosened them."""
        by_x, by_f = self._options.tolx > Options.tolx, self._options.tolf > Options.tolf
        if (by_x or by_f) and super()._stagnation(point, slopes):
            if by_x and self._small_steps >= 2:
                return Iterm.SMALL_STEP
            if by_f and self._small_changes >= 2:
                return Iterm.SMALL_CHANGE
        if self._next or self.wants_restart:
            return Iterm.RUNNING
        if self._watch.hopeless:
            return self.give_up(point, slopes, Iterm.NO_PROGRESS)
        if self._watch.suspicious:
            self._watch.be_more_patient()
            return self._examine_stall(point, slopes, stuck=False)
        return Iterm.RUNNING

    def _examine_stall(self, point: Point, slopes: Slopes, stuck: bool) -> Iterm:
        """A run is `stuck` if its search has failed, and otherwise only slow."""
        calibration, scales, differences = self._calibration, self._scales, self._differences
        if differences and (sharper := differences.sharpened(point)):
            self._next = sharper
            return Iterm.RUNNING
        believed = scales.noise(point.f)
        if (noise := calibration.measure_noise(point)) is None:
            return Iterm.RUNNING
        level = scales.noise(point.f)
        if differences:
            point = point._replace(g=differences.gradient(point.x, point.f))
            if scales.decrease <= NOISY * level and not differences.resolved.any():
                return Iterm.NEEDS_GRADIENT
            noise = noise._replace(g=differences.errors(point))
        g, units = np.abs(self._projected(point)), scales.units
        lost = dot(g, units) <= VISIBLE / 2 * dot(noise.g * (g != 0), units)
        seek = partial(kink_ahead, calibration.probes, point, noise, exact=not differences)
        if not lost and calibration.account.buy(Purpose.CHECKING, HALVINGS, seek):
            return self._fail(point, Iterm.KINK)
        noisy = level > NOISY * EPSILON * scales.variation(point.f)
        if differences:  # They can also be lost because their steps have become too short.
            return self._judge_stall(point, slopes, lost and noisy)
        if lost or noisy or (stuck and level <= VISIBLE * believed):
            return self._judge_stall(point, slopes, lost)
        return Iterm.RUNNING  # The gradient can still guide the run.

    def _judge_stall(self, point: Point, slopes: Slopes, lost_in_noise: bool) -> Iterm:
        small = self._is_small(point, slopes)
        allowed = rule.negligible(self._scales, point.f, small)
        verdict = rule.judge(
            self._calibration, point, allowed, self._options.xmax, True, lost_in_noise
        )
        if verdict.success and rule.is_blind(self._calibration, point, verdict.prediction):
            return self._fail(point, Iterm.DIFFERENCES_FAILED)
        self.remark = GRADIENT_IS_OFF if verdict.inexact else ""
        if verdict.prediction.hidden > verdict.allowed:
            if self._differences:
                self._differences.shorten()
            else:  # With a wrong gradient, the run would only creep on.
                verdict = verdict._replace(lower=None)
        exact = small and verdict.prediction.decrease + verdict.prediction.hidden <= allowed
        return self._follow(point, verdict, Iterm.SMALL_GRADIENT if exact else Iterm.ACCEPTABLE)

    def _follow(self, point: Point, verdict: rule.Verdict, success: Iterm) -> Iterm:
        if verdict.success:
            self.curvature = verdict.prediction.curvature
            return success
        # The predicted decrease goes with the square of the gradient.
        share = math.sqrt(quotient(verdict.allowed, abs(verdict.prediction.decrease)))
        self._next, self._wait = verdict.lower, 2 * self._wait
        self.remark = "" if verdict.lower else self.remark
        self._next_slope = min(0.5, share if share > 0 else 0.5) * self._slope(point)
        self._next_nit = self._counts.nit + self._wait
        return Iterm.RUNNING

    def _fail(self, point: Point, failure: Iterm) -> Iterm:
        """Not before a try with nothing learned, and another for as long as they gain."""
        if self._f_at_retry - point.f <= rule.ACCEPTABLE * rule.reference(self._scales, point.f):
            return failure
        self._f_at_retry, self._watch = point.f, StallWatch(self._scales)
        self._calibration.forget()
        self._forget()
        self.wants_restart, self.remark = True, ""
        return Iterm.RUNNING

    def _is_small(self, point: Point, slopes: Slopes) -> bool:
        tolerance, differences = self._options.gradient_tolerance, self._differences
        believable = differences is None or differences.can_show(point, tolerance)
        return believable and slopes.free <= tolerance

    def _is_due(self, point: Point, allowed: float) -> bool:
        """Not while the last step foretells a failed test, or the last test does."""
        share = min(quotient(self._last_slope, self._slope_before), 1.0)
        if self._last_gain * share * share > allowed:
            return False
        return self._counts.nit >= self._next_nit or self._slope(point) <= self._next_slope

    def _slope(self, point: Point) -> float:
        return largest_size(self._projected(point) * self._scales.units)

    def _projected(self, point: Point) -> Vector:
        return only(rule.can_move_downhill(self._calibration.box, point), point.g)
