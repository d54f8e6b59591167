"""pnet-plus's stopping tests, which report success only on evidence.

PNET takes two tiny steps, or two tiny changes in f, for convergence. Both also happen far
from a minimum, so here they count only when the user has loosened TOLX or TOLF. A run that
stalls succeeds only if its gradient is as small as the rounding of x allows.
"""

import math

import numpy as np

from pnetbench.solver.core.box import Box
from pnetbench.solver.core.objective import Objective
from pnetbench.solver.core.options import NO_FLOOR, Options
from pnetbench.solver.core.result import Counts, Point, Slopes
from pnetbench.solver.core.status import Iterm
from pnetbench.solver.core.stopping import ACCEPTABLE_GRADIENT, Stopping
from pnetbench.solver.core.vectors import EPSILON, largest_size

# Iterations with neither a lower f nor a smaller gradient: between tests, and in all.
IDLE_BETWEEN_TESTS = 20
MOST_IDLE = 200
DRIFT = 1e6  # Times the size of the start.
NUDGE = 4 * EPSILON  # A change in x that rounding could have made.


class StrictStopping(Stopping):
    def __init__(self, options: Options, counts: Counts, objective: Objective, box: Box) -> None:
        super().__init__(options, counts)
        self._objective = objective
        self._box = box
        self._lowest_f = self._lowest_slope = math.inf
        self._first_size = 0.0
        self._idle = 0

    def check(self, point: Point, slopes: Slopes) -> Iterm:
        self._first_size = self._first_size or max(1.0, largest_size(point.x))
        if point.f <= NO_FLOOR:
            return Iterm.UNBOUNDED
        iterm = super().check(point, slopes)
        if (
            iterm is Iterm.SMALL_GRADIENT
            and self._objective.gradient_error(point) > self._options.tolg
        ):
            return self.give_up(point, slopes, Iterm.NO_PROGRESS)
        return iterm

    def give_up(self, point: Point, slopes: Slopes, failure: Iterm) -> Iterm:
        if self._objective.gradient_error(point) > ACCEPTABLE_GRADIENT * self._options.tolg:
            return Iterm.NEEDS_GRADIENT
        iterm = super().give_up(point, slopes, failure)
        return Iterm.ACCEPTABLE if iterm.success or self._is_rounding(point) else failure

    def _stagnation(self, point: Point, slopes: Slopes) -> Iterm:
        options = self._options
        if super()._stagnation(point, slopes):
            if self._small_steps >= 2 and options.tolx > Options.tolx:
                return Iterm.SMALL_STEP
            if self._small_changes >= 2 and options.tolf > Options.tolf:
                return Iterm.SMALL_CHANGE
        progress = point.f < self._lowest_f or slopes.free < self._lowest_slope
        self._idle = 0 if progress else self._idle + 1
        self._lowest_f = min(self._lowest_f, point.f)
        self._lowest_slope = min(self._lowest_slope, slopes.free)
        if self._idle >= MOST_IDLE:
            return self.give_up(point, slopes, Iterm.NO_PROGRESS)
        if self._idle and self._idle % IDLE_BETWEEN_TESTS == 0 and self._is_rounding(point):
            return Iterm.ACCEPTABLE
        return Iterm.RUNNING

    def _is_rounding(self, point: Point) -> bool:
        """Whether nudging x in its last bits changes each gradient entry by more than its size."""
        # Far down an endless valley, rounding hides the slope too.
        if largest_size(point.x) > DRIFT * self._first_size:
            return False
        x, _, g = point
        noise = np.zeros(x.size)
        # Signs that alternate singly and in pairs, so that coupled variables do not cancel.
        for period in (1, 2):
            signs = 1.0 - 2 * (np.arange(x.size) // period % 2)
            nudged = self._box.project(x * (1 + NUDGE * signs))
            change = np.abs(self._objective.probe(nudged) - g)
            noise = np.maximum(noise, np.where(np.isfinite(change), change, 0.0))
        held = np.where(g > 0, x <= self._box.lb, x >= self._box.ub)
        return bool((held | (np.abs(g) <= self._options.tolg + noise)).all())
