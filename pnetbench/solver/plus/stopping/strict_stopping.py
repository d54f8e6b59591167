"""pnet-plus's stopping tests, which report success only on evidence.

A small gradient ends a run at once only if the user has set TOLG. Otherwise a fresh model must
also find nothing left to gain, and no way down from a saddle. A run that stalls is examined: it
ends as acceptable at the noise floor, fails at a kink, and otherwise goes on with what was
learned. PNET's tests on tiny steps and changes count only when TOLX or TOLF has been loosened.
"""

import math

import numpy as np

from pnetbench.solver.core.box import Box
from pnetbench.solver.core.objective import Objective
from pnetbench.solver.core.options import NO_FLOOR, Options
from pnetbench.solver.core.result import Counts, Mask, Point, Slopes, Vector
from pnetbench.solver.core.status import Iterm
from pnetbench.solver.core.stopping import ACCEPTABLE_GRADIENT, Stopping
from pnetbench.solver.core.vectors import EPSILON, dot, largest_size, only
from pnetbench.solver.plus.finite_differences import DifferencedObjective
from pnetbench.solver.plus.probes import Probes
from pnetbench.solver.plus.stopping import evidence
from pnetbench.solver.plus.stopping.outlook import Outlook, outlook
from pnetbench.solver.plus.stopping.roughness import kink_ahead, measure_noise
from pnetbench.solver.plus.stopping.stalls import StallWatch

NOISY = 1e4  # Last bits of f's height. With less noise, exact gradients can lead on below it.
LOUDER = 4  # Noise this many times what was believed explains a failed search.
LEAST_WIDENING = 1e-7  # Of a probe. Less is rounding, which the probes weigh for themselves.
UNSEEN = 1000  # Times the noise. Differences that gained less than this have seen nothing.
FAR = 1e6  # Times the size of the start.
LEAST_WAIT = 3  # Iterations before a point with an unchanged gradient is examined again.


class StrictStopping(Stopping):
    def __init__(
        self, options: Options, counts: Counts, objective: Objective, box: Box, probes: Probes
    ) -> None:
        super().__init__(options, counts)
        self._objective, self._box, self._probes = objective, box, probes
        self._differences = objective if isinstance(objective, DifferencedObjective) else None
        self._scales, self._watch = probes.scales, StallWatch(probes.scales)
        self._first_size = 0.0
        self._lead: Point | None = None
        self._next_slope, self._next_nit, self._wait = math.inf, 0, LEAST_WAIT

    def remember(self, old: Point, new: Point) -> None:
        super().remember(old, new)
        self.secants = None
        self._scales.note(new)
        self._watch.remember(old, new)

    def lead(self) -> Point | None:
        lead, self._lead = self._lead, None
        return lead

    def check(self, point: Point, slopes: Slopes) -> Iterm:
        self._scales.note(point)
        self._first_size = self._first_size or largest_size(self._scales.sizes(point.x))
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
        believed = self._scales.noise(point.f)
        if iterm := self._examine_stall(point, stuck=True):
            return iterm
        if self._lead or self._is_louder(point, believed):
            return Iterm.RUNNING
        return self._last_word(point, slopes, failure)

    def _last_word(self, point: Point, slopes: Slopes, failure: Iterm) -> Iterm:
        if self._differences:
            # Where f flattens out at zero, a difference across the edge is never quite zero.
            at_zero = abs(point.f) <= EPSILON * self._scales.decrease
            flat = slopes.free <= ACCEPTABLE_GRADIENT * self._options.gradient_tolerance
            return Iterm.ACCEPTABLE if at_zero and flat else Iterm.DIFFERENCES_FAILED
        return super().give_up(point, slopes, failure) if self._options.tolg else failure

    def _converged(self, point: Point, slopes: Slopes) -> Iterm:
        tolerance = self._options.gradient_tolerance
        if self._differences and not self._differences.can_show(point, tolerance):
            small = np.abs(point.g) <= tolerance + self._differences.errors(point)
            due = small[self._open(point)].all() and self._is_due(point)
            return self._examine_stall(point, stuck=False) if due else Iterm.RUNNING
        if slopes.free > tolerance:
            return Iterm.RUNNING
        if self._options.tolg:
            return Iterm.SMALL_GRADIENT
        if self._is_due(point) and self._is_minimum(point, self._outlook(point), 0.0):
            return Iterm.SMALL_GRADIENT
        return Iterm.RUNNING

    def _stagnation(self, point: Point, slopes: Slopes) -> Iterm:
        options = self._options
        loosened = options.tolx > Options.tolx or options.tolf > Options.tolf
        if loosened and super()._stagnation(point, slopes):
            if self._small_steps >= 2 and options.tolx > Options.tolx:
                return Iterm.SMALL_STEP
            if self._small_changes >= 2 and options.tolf > Options.tolf:
                return Iterm.SMALL_CHANGE
        if self._lead:
            return Iterm.RUNNING
        if self._watch.hopeless:
            return self.give_up(point, slopes, Iterm.NO_PROGRESS)
        if self._watch.suspicious:
            self._watch.false_alarm()
            return self._examine_stall(point, stuck=False)
        return Iterm.RUNNING

    def _examine_stall(self, point: Point, stuck: bool) -> Iterm:
        objective, scales, box = self._objective, self._scales, self._box
        noise = measure_noise(objective, box, scales, point, not self._differences)
        reach = self._watch.futile_move
        if not self._differences and kink_ahead(objective, box, scales, point, noise, reach):
            return Iterm.KINK
        believed = scales.noise(point.f)
        scales.learn_noise(point.f, noise.f)
        if self._differences:
            point = point._replace(g=objective.gradient(point.x, point.f))
            if (x := self._differences.lower_far_off(point)) is not None:
                self._lead = objective.at(x)
                return Iterm.RUNNING
            unseen = scales.decrease <= UNSEEN * scales.noise(point.f)
            if unseen and not self._differences.resolved.any():
                return Iterm.NEEDS_GRADIENT
            return self._at_floor(point, self._differences.errors(point), stuck)
        sizes = scales.sizes(point.x)
        if (change := dot(noise.usual_change, sizes)) > 0:
            share = math.sqrt(noise.spacing * dot(noise.g, sizes) / change)
            scales.least_share = share if share > LEAST_WIDENING else 0.0
        return self._at_floor(point, noise.g, stuck and not self._is_louder(point, believed))

    def _is_louder(self, point: Point, believed: float) -> bool:
        return self._scales.noise(point.f) > LOUDER * believed

    def _at_floor(self, point: Point, gradient_noise: Vector, stuck: bool) -> Iterm:
        scales, noise = self._scales, self._scales.noise(point.f)
        seen = self._outlook(point)
        allowed = evidence.WITHIN_NOISE * noise
        if evidence.gradient_is_noise(scales, point, self._open(point), gradient_noise):
            # Far down an endless valley, noise hides the slope too.
            far = largest_size(point.x) > FAR * self._first_size
            allowed = max(allowed, evidence.DRIFT * scales.decrease) if far else math.inf
        elif (
            not stuck
            and noise <= NOISY * EPSILON * scales.height(point.f)
            and not self._differences
        ):
            return Iterm.RUNNING
        return Iterm.ACCEPTABLE if self._is_minimum(point, seen, allowed) else Iterm.RUNNING

    def _is_minimum(self, point: Point, seen: Outlook, allowed: float) -> bool:
        """If not, this looks for a lower point to go on from."""
        scales = self._scales
        negligible = evidence.negligible_decrease(scales, point, seen)
        little_left = seen.remaining <= max(negligible, allowed) and seen.remaining < math.inf
        steps = [] if little_left else [seen.step / max(scales.move(point.x, seen.step), 1.0)]
        if seen.bending_down is not None:
            steps += [seen.bending_down, -seen.bending_down]
        least = max(
            evidence.WITHIN_NOISE * scales.noise(point.f),
            evidence.NEGLIGIBLE * min(abs(point.f), scales.decrease),
        )
        if seen.bending_down is not None or seen.remaining > 10 * least:
            self._lead = evidence.lower_along(self._objective, self._box, point, steps, least)
        if little_left and not self._lead:
            return True
        share = math.sqrt(negligible / seen.remaining) if not little_left else 1.0
        self._next_slope = min(max(share, 1e-6), 0.5) * self._slope(point)
        self._next_nit, self._wait = self._counts.nit + self._wait, 2 * self._wait
        return False

    def _is_due(self, point: Point) -> bool:
        """Once the gradient has fallen as far as the last examination asked, or after a wait."""
        return self._counts.nit >= self._next_nit or self._slope(point) <= self._next_slope

    def _slope(self, point: Point) -> float:
        return largest_size(only(self._open(point), point.g * self._scales.units))

    def _outlook(self, point: Point) -> Outlook:
        seen = outlook(self._probes, point, self._open(point))
        self.secants = seen.secants
        return seen

    def _open(self, point: Point) -> Mask:
        return evidence.downhill_is_open(self._box, point)
