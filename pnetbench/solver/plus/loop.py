"""pnet-plus's iteration, as "The loop" in docs/pnet-plus-inside.md states it."""

import math
from contextlib import suppress

import numpy as np

from pnetbench.solver.core.objective import BudgetSpent
from pnetbench.solver.core.options import Extras, Options
from pnetbench.solver.core.result import (
    Counts,
    Findings,
    Observer,
    Point,
    Result,
    Vector,
    result_of,
)
from pnetbench.solver.core.status import Iterm
from pnetbench.solver.core.stopping import limit_reached
from pnetbench.solver.core.vectors import all_finite, only
from pnetbench.solver.plus.account import Purpose
from pnetbench.solver.plus.measuring.probes import Probes
from pnetbench.solver.plus.measuring.sizes import (
    at_iterate,
    at_start,
    renewed,
    with_sizes_of,
    without_sizes,
)
from pnetbench.solver.plus.models.products import OnlyProducts
from pnetbench.solver.plus.policy import AdaptiveNewton
from pnetbench.solver.plus.projected_search import ProjectedSearch
from pnetbench.solver.plus.projection import ProjectedSet
from pnetbench.solver.plus.stopping.actions import Action, End, Go, MoveTo
from pnetbench.solver.plus.stopping.afterwards import later_measurement
from pnetbench.solver.plus.stopping.examiner import Examiner
from pnetbench.solver.plus.warm_start import Learned

Model = AdaptiveNewton | OnlyProducts


class Run:
    """One run of pnet-plus.

    It alone keeps what has been measured, in `_probes`. It passes them to each part, and takes back
    what that has learned.
    """

    def __init__(
        self, probes: Probes, model: Model, options: Options, extras: Extras, counts: Counts
    ) -> None:
        self._earlier = earlier = extras.warm_start or Learned()
        self._probes = with_sizes_of(probes, earlier.scales) if earlier.scales else probes
        self._model, self._options, self._extras, self._counts = model, options, extras, counts
        self._bounds = ProjectedSet(probes.box)
        self._examiner = Examiner(options, counts, earlier.tested)
        # The budget can end a run anywhere, so the latest point is kept here.
        self._point = Point(x0 := probes.scales.start, math.nan, np.full(x0.size, math.nan))
        self._has_model = earlier.model is not None  # If not, the next step is a restart.
        if earlier.model:
            model.resume(earlier.model)

    def solve(self, observer: Observer | None) -> Result:
        """Iterate until the run ends, and return its result."""
        objective, budget, is_spent = self._probes.objective, self._probes.objective.budget, False
        objective.budget = budget.less_one()
        try:
            end = self._iterate(observer) if self._start() else End(Iterm.NOT_FINITE_AT_START)
        except BudgetSpent as spent:
            end, is_spent = self._examiner.end(spent.iterm), True
        objective.budget = budget
        # Programs rely on L-BFGS-B's last call being at its answer: it leaves their model there.
        if is_spent or not objective.was_last_at(self._point.x):
            with suppress(BudgetSpent):
                revisit = self._probes.gradients.revisit
                self._probes.account.buy(Purpose.CHECKING, 1, revisit, self._point.x)
        return self._final_result(end)

    def _iterate(self, observer: Observer | None) -> End:
        examiner, counts = self._examiner, self._counts
        action: Action = Go.ON
        while not isinstance(action, End):
            if observer and observer(self._result(Iterm.RUNNING, self._model.findings())):
                return examiner.end(Iterm.STOPPED_BY_CALLBACK)
            slope = self._bounds.slope
            action = self._obey(*examiner.before_step(self._probes, self._point, slope, action))
            if isinstance(action, End):
                break
            if limit := limit_reached(counts, self._options):
                return examiner.end(limit)
            counts.nit += 1
            if new := action.point if isinstance(action, MoveTo) else self._step():
                self._accept(new)
                action = Go.ON
            else:
                action = self._obey(*examiner.when_stuck(self._probes, self._point))
        return action

    def _obey(self, probes: Probes, action: Action) -> Action:
        """Keep what an examination has learned, start afresh if told to, and return the action."""
        self._probes = probes
        if action is Go.AFRESH:
            self._probes, self._point = renewed(without_sizes(probes), self._point)
            self._has_model = False
            self._model.start_afresh()
        return action

    def _step(self) -> Point | None:
        """Return the next iterate, or None if no search finds one.

        The first search is along the model's direction. If that fails, the method restarts.
        """
        if self._has_model:
            if new := self._search(self._direction(), restarted=False):
                return new
            self._model.reject()
        self._counts.nres += 1
        downhill = only(self._bounds.free, -self._point.g)
        return self._search(downhill if self._options.mos1 == 2 else self._direction(), True)

    def _direction(self) -> Vector:
        self._probes, s = self._model.direction(self._probes, self._point, self._bounds.free)
        return s

    def _search(self, s: Vector, restarted: bool) -> Point | None:
        search = ProjectedSearch(self._probes, self._bounds, self._options, self._extras)
        return search.step(self._point, s, restarted)

    def _accept(self, new: Point) -> None:
        old, self._point, self._probes = self._point, new, at_iterate(self._probes, new)
        self._has_model = True
        self._examiner.remember(old, new, self._probes.scales)
        self._model.remember(old, new, self._bounds.free)
        self._bounds.hold(new)

    def _start(self) -> bool:
        """Evaluate the start, and return whether f and the gradient are finite there."""
        self._point = self._point._replace(f=self._probes.objective.value(self._point.x))
        self._point = self._probes.completed(self._point.x, self._point.f)
        if not (math.isfinite(self._point.f) and all_finite(self._point.g)):
            return False
        self._probes, self._point = at_start(self._probes, self._point)
        self._bounds.hold(self._point)
        return True

    def _final_result(self, end: End) -> Result:
        model = self._model
        learned = self._earlier.updated(self._probes.scales, model.kept(), end.curvature)
        findings = model.findings()._replace(remark=end.remark, learned=learned)
        if self._extras.with_curvature:
            best = end.curvature or model.curvature(self._bounds.free)
            lacks_test = end.iterm.success and end.curvature is None
            measure = later_measurement(self._probes, self._point) if lacks_test else None
            findings = findings._replace(curvature=best, measure=measure)
        return self._result(end.iterm, findings)

    def _result(self, iterm: Iterm, findings: Findings) -> Result:
        return result_of(self._point, self._bounds.slope, iterm, self._counts, findings)
