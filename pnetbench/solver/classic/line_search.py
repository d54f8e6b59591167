"""PNET's line search, along a straight line that ends at the first bound."""

import math
from typing import NamedTuple

from pnetbench.solver.classic.active_set import ActiveSet
from pnetbench.solver.core.compiling import compiled
from pnetbench.solver.core.interpolation import Sample, extrapolate, interpolate
from pnetbench.solver.core.objective import Objective
from pnetbench.solver.core.options import Options
from pnetbench.solver.core.result import Mask, Point, Vector
from pnetbench.solver.core.status import Iterm
from pnetbench.solver.core.vectors import dot

DESCENT_COSINE = 1e-4
SUFFICIENT_DECREASE = 1e-4
CURVATURE = 0.9
STEPS_PER_PHASE = 10


class StepLimits(NamedTuple):
    least: float
    most: float


class LineSearch:
    def __init__(self, objective: Objective, bounds: ActiveSet, options: Options) -> None:
        self._objective = objective
        self._bounds = bounds
        self._options = options
        self.failure = Iterm.NO_PROGRESS  # What to report if the run gives up now.

    def step(self, start: Point, s: Vector, restarted: bool) -> Point | None:
        """The accepted point, `start` itself if a bound blocks the way, or None on failure."""
        slope, g_norm, s_norm = _slope_and_norms(start.g, s, self._bounds.free)
        if not (s_norm > 0 and slope + DESCENT_COSINE * g_norm * s_norm <= 0):
            return None
        room = self._bounds.room(start.x, s)
        most = min(1e10 * g_norm / s_norm, self._options.xmax / s_norm, room)
        if most == 0:
            return start
        limits = StepLimits(1e-10 * g_norm / s_norm, most)
        outcome = self._search(start, s, Sample(0.0, start.f, slope), limits, restarted)
        self.failure = outcome if isinstance(outcome, Iterm) else Iterm.NO_PROGRESS
        return None if isinstance(outcome, Iterm) else outcome

    def _search(
        self, start: Point, s: Vector, origin: Sample, limits: StepLimits, restarted: bool
    ) -> Point | Iterm:
        step = min(max(self._first_step(origin), limits.least), limits.most)
        lower = upper = origin
        bracketed, steps_chosen = False, 0
        while True:
            point, trial = self._try(start, s, step)
            good = is_good(origin, trial)
            if trial.finite and trial.f <= self._options.fmin:
                return point
            if not good and step <= limits.least and not restarted:
                return Iterm.NO_PROGRESS
            if good and (
                bracketed or trial.slope >= CURVATURE * origin.slope or step >= limits.most
            ):
                return point
            if steps_chosen == STEPS_PER_PHASE:
                return Iterm.SEARCH_EXHAUSTED
            if not bracketed:
                lower = upper
                if not good:
                    bracketed, steps_chosen = True, 0
            upper = trial
            if lower.slope >= 0:
                return Iterm.SEARCH_UPHILL
            if upper.step <= lower.step:
                return Iterm.SEARCH_COLLAPSED
            choose = interpolate if bracketed else extrapolate
            step = min(choose(lower, upper), limits.most)
            steps_chosen += 1

    def _first_step(self, origin: Sample) -> float:
        if self._options.iest and origin.slope:
            return min(1.0, 4 * (self._options.fmin - origin.f) / origin.slope)
        return 1.0

    def _try(self, start: Point, s: Vector, step: float) -> tuple[Point, Sample]:
        point = self._objective.at(self._bounds.enter(start.x + step * s))
        # s is zero on held variables, so a gradient that is not finite there gives NaN too.
        return point, Sample(step, point.f, dot(point.g, s))


def is_good(origin: Sample, trial: Sample) -> bool:
    """Enough decrease, or a slope so much flatter that a little decrease will do."""
    if not trial.finite:
        return False
    decrease, slope, first_slope = origin.f - trial.f, abs(trial.slope), abs(origin.slope)
    return (
        -decrease <= SUFFICIENT_DECREASE * trial.step * origin.slope
        or (slope <= 0.01 * first_slope and decrease >= (1e-13 / 0.01) * abs(origin.f))
        or (slope <= 0.5 * first_slope and abs(decrease) <= 2e-13 * abs(origin.f))
    )


@compiled
def _slope_and_norms(g: Vector, s: Vector, free: Mask) -> tuple[float, float, float]:
    gs = gg = ss = 0.0
    for i in range(s.size):
        slope = g[i] if free[i] else 0.0
        gs += slope * s[i]
        gg += slope * slope
        ss += s[i] * s[i]
    return gs, math.sqrt(gg), math.sqrt(ss)
