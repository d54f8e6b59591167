"""PNET's iteration: test, release, find a direction, search, hold.

When a direction leads nowhere, the method restarts and forgets what it has learned. A second
failure in one iteration ends the run.
"""

import math

import numpy as np

from pnetbench.solver.classic.active_set import ActiveSet
from pnetbench.solver.classic.directions import Directions
from pnetbench.solver.classic.line_search import LineSearch
from pnetbench.solver.core.box import Box
from pnetbench.solver.core.objective import Objective
from pnetbench.solver.core.options import DEFAULT_MF, Options
from pnetbench.solver.core.result import (
    Counts,
    Findings,
    Observer,
    Point,
    Result,
    Slopes,
    Vector,
    result_of,
)
from pnetbench.solver.core.status import Iterm
from pnetbench.solver.core.stopping import Stagnation, limit_reached, near_enough
from pnetbench.solver.core.vectors import all_finite, only


class Driver:
    def __init__(self, objective: Objective, box: Box, options: Options, counts: Counts) -> None:
        most_pairs = (options.mf or DEFAULT_MF) if options.mos2 == 2 else 0
        self._objective, self._directions = objective, Directions(objective, counts, most_pairs)
        self._options, self._counts = options, counts
        self._bounds = ActiveSet(box, options.gradient_tolerance)
        self._search = LineSearch(objective, self._bounds, options)
        self._stagnation = Stagnation(options)

    def run(self, x0: Vector, observer: Observer | None) -> Result:
        point = self._objective.at(self._bounds.enter(x0))
        if math.isfinite(point.f) and all_finite(point.g):
            point, slopes, iterm = self._iterate(point, observer)
        else:
            slopes, iterm = Slopes(np.nan, np.nan), Iterm.NOT_FINITE_AT_START
        return result_of(point, slopes.free, iterm, self._counts, Findings())

    def _iterate(self, point: Point, observer: Observer | None) -> tuple[Point, Slopes, Iterm]:
        bounds, directions, counts = self._bounds, self._directions, self._counts
        restart, blocked = True, False
        bounds.hold(point)
        while True:
            slopes = bounds.measure(point)
            if observer and observer(
                result_of(point, slopes.free, Iterm.RUNNING, counts, Findings())
            ):
                return point, slopes, Iterm.STOPPED_BY_CALLBACK
            if iterm := self._test(point, slopes):
                return point, slopes, iterm
            counts.nit += 1
            restart |= bounds.release(point, slopes, blocked)
            if (new := self._step(point, restart)) is None:
                return (
                    point,
                    slopes,
                    near_enough(max(slopes), self._options) or self._search.failure,
                )
            self._stagnation.remember(point, new)
            if not (blocked := new is point):
                directions.remember(point, new, bounds.free)
            point, restart = new, bounds.hold(new)

    def _test(self, point: Point, slopes: Slopes) -> Iterm:
        """The first stopping test that holds, or RUNNING."""
        tolerance = self._options.gradient_tolerance
        if point.f <= self._options.tolb:
            return Iterm.LOW_VALUE
        if max(slopes) <= tolerance:
            return Iterm.SMALL_GRADIENT
        stagnant = self._stagnation.tests_met(point)
        # Standing still is no convergence while a held variable offers a way down.
        if stagnant and slopes.inward <= max(slopes.free, tolerance):
            return stagnant[0]
        return limit_reached(self._counts, self._options)

    def _step(self, point: Point, restart: bool) -> Point | None:
        directions, free = self._directions, self._bounds.free
        if not restart and (
            new := self._search.step(point, directions.direction(point, free), False)
        ):
            return new
        self._counts.nres += 1
        directions.forget()
        s = only(free, -point.g) if self._options.mos1 == 2 else directions.direction(point, free)
        return self._search.step(point, s, True)
