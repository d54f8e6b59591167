"""pnet-plus's iteration, as "The loop" in docs/pnet-plus.md states it."""

import math
from typing import Protocol

import numpy as np

from pnetbench.solver.core.directions import Directions
from pnetbench.solver.core.objective import BudgetSpent
from pnetbench.solver.core.options import Extras, Options
from pnetbench.solver.core.result import Counts, Observer, Point, Result, Vector, result_of
from pnetbench.solver.core.status import Iterm
from pnetbench.solver.core.stopping import limit_reached
from pnetbench.solver.core.vectors import all_finite, only
from pnetbench.solver.plus.calibration import Calibration
from pnetbench.solver.plus.projected_search import ProjectedSearch
from pnetbench.solver.plus.projection import ProjectedSet
from pnetbench.solver.plus.stopping.actions import GO_ON, Action, End, MoveTo, StartAfresh
from pnetbench.solver.plus.stopping.examiner import Examiner


class Model(Directions, Protocol):
    def start_afresh(self) -> None: ...


class Run:
    def __init__(
        self,
        x0: Vector,
        calibration: Calibration,
        model: Model,
        options: Options,
        extras: Extras,
        counts: Counts,
    ) -> None:
        self._calibration, self._model = calibration, model
        self._options, self._extras, self._counts = options, extras, counts
        self._bounds = bounds = ProjectedSet(calibration.box)
        self._search = ProjectedSearch(
            calibration.objective, bounds, options, calibration.scales, extras.most_trials
        )
        self._examiner = Examiner(options, counts, calibration)
        # The budget can end a run anywhere, so the latest point is kept here.
        self._point = Point(bounds.enter(x0), math.nan, np.full(x0.size, math.nan))
        self._has_moved = self._restart = False

    def solve(self, observer: Observer | None) -> Result:
        try:
            end = self._iterate(observer) if self._start() else End(Iterm.NOT_FINITE_AT_START)
        except BudgetSpent as spent:
            end = self._examiner.end(spent.iterm)
        if not self._extras.with_curvature:
            return self._result(end._replace(curvature=None))
        best = end.curvature or self._model.curvature(self._bounds.free)
        return self._result(end._replace(curvature=best))

    def _iterate(self, observer: Observer | None) -> End:
        examiner, bounds, counts = self._examiner, self._bounds, self._counts
        action: Action = GO_ON
        while not isinstance(action, End):
            if observer and observer(self._result(End(Iterm.RUNNING))):
                return examiner.end(Iterm.STOPPED_BY_CALLBACK)
            action = self._obey(examiner.before_step(self._point, bounds.slope, action))
            if isinstance(action, End):
                break
            if limit := limit_reached(counts, self._options):
                return examiner.end(limit)
            counts.nit += 1
            if new := action.point if isinstance(action, MoveTo) else self._step():
                self._accept(new)
                action = GO_ON
            else:
                action = self._obey(examiner.after_failed_search(self._point, bounds.slope))
        return action

    def _obey(self, action: Action) -> Action:
        if isinstance(action, StartAfresh):
            self._calibration.forget()
            self._model.start_afresh()
            self._restart = True
        return action

    def _step(self) -> Point | None:
        """Along the model's direction, or else after a restart. None if that fails too."""
        point, free, model = self._point, self._bounds.free, self._model
        if (
            self._has_moved
            and not self._restart
            and (new := self._search.step(point, model.direction(point, free), False))
        ):
            return new
        self._restart = False
        self._counts.nres += 1
        model.forget()
        s = only(free, -point.g) if self._options.mos1 == 2 else model.direction(point, free)
        return self._search.step(point, s, True)

    def _accept(self, new: Point) -> None:
        old, self._point, self._has_moved = self._point, new, True
        self._calibration.follow(new)
        self._examiner.remember(old, new)
        self._model.remember(old, new, self._bounds.free)
        self._bounds.hold(new)

    def _start(self) -> bool:
        """Whether f and the gradient are finite there."""
        objective, x = self._calibration.objective, self._point.x
        self._point = self._point._replace(f=objective.value(x))
        self._point = self._point._replace(g=objective.gradient(x, self._point.f))
        if not (math.isfinite(self._point.f) and all_finite(self._point.g)):
            return False
        self._point = self._calibration.follow(self._point)
        self._bounds.hold(self._point)
        return True

    def _result(self, end: End) -> Result:
        findings = self._model.findings()._replace(curvature=end.curvature, remark=end.remark)
        return result_of(self._point, self._bounds.slope, end.iterm, self._counts, findings)
