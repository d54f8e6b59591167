"""Which parts make up each method."""

from dataclasses import replace

from pnetbench.solver.classic.active_set import ActiveSet
from pnetbench.solver.classic.differences import FixedDifferences
from pnetbench.solver.classic.directions import Pairs, PublishedNewton
from pnetbench.solver.classic.line_search import LineSearch
from pnetbench.solver.core.box import Box
from pnetbench.solver.core.directions import TruncatedNewton
from pnetbench.solver.core.driver import Directions, Driver, Observer, Parts
from pnetbench.solver.core.hessian import UserProducts
from pnetbench.solver.core.objective import (
    Budget,
    Functions,
    JointObjective,
    Objective,
    PairedObjective,
)
from pnetbench.solver.core.options import DEFAULT_MF, Extras, Options
from pnetbench.solver.core.result import Counts, Result, Vector
from pnetbench.solver.core.stopping import Stopping
from pnetbench.solver.plus.account import Account
from pnetbench.solver.plus.calibration import Calibration
from pnetbench.solver.plus.finite_differences import DifferencedObjective
from pnetbench.solver.plus.models.quasi_newton import QuasiNewton
from pnetbench.solver.plus.models.sources import given_source
from pnetbench.solver.plus.policy import AdaptiveNewton
from pnetbench.solver.plus.projected_search import ProjectedSearch
from pnetbench.solver.plus.projection import ProjectedSet
from pnetbench.solver.plus.scales import Scales
from pnetbench.solver.plus.stopping.strict_stopping import StrictStopping


def solve(
    method: str,
    functions: Functions,
    x0: Vector,
    box: Box,
    options: Options,
    extras: Extras,
    observer: Observer | None,
) -> Result:
    counts = Counts()
    if method == "pnet":
        parts = _pnet(functions, box, options, counts)
    else:
        parts = _pnet_plus(functions, box, options, extras, counts)
    return Driver(parts, counts, x0).run(observer, extras.with_curvature)


def _pnet(functions: Functions, box: Box, options: Options, counts: Counts) -> Parts:
    if functions.lacks_gradient:
        raise ValueError('method "pnet" needs a gradient: give jac, or use method="pnet-plus"')
    # PNET tests its limits only between iterations, so it has no hard budget.
    objective = _objective(functions, counts, Budget())
    bounds = ActiveSet(box, options.gradient_tolerance)
    hessian = UserProducts(objective) if objective.has_hessian else FixedDifferences(objective)
    pairs = Pairs(options.mf or DEFAULT_MF) if options.mos2 == 2 else None
    directions = PublishedNewton(hessian, counts, pairs)
    search, stopping = LineSearch(objective, bounds, options), Stopping(options, counts)
    parts = Parts(objective, bounds, directions, search, stopping, options.mos1 == 2)
    if options.mos2 != 3:
        return parts
    calibration = Calibration(objective, box, Scales(box), Account(counts))
    given = given_source(functions, calibration)
    adaptive = AdaptiveNewton(hessian, calibration, options, counts, given, own_steps=False)
    return replace(parts, directions=adaptive, follow=calibration.follow)


def _pnet_plus(
    functions: Functions, box: Box, options: Options, extras: Extras, counts: Counts
) -> Parts:
    scales, budget = Scales(box), Budget(options.mfv, options.mfg, extras.joint_calls)
    objective = (
        DifferencedObjective(functions, counts, budget, box, scales, extras)
        if functions.lacks_gradient
        else _objective(functions, counts, budget)
    )
    bounds, calibration = ProjectedSet(box), Calibration(objective, box, scales, Account(counts))
    directions: Directions
    if options.mos2 == 3:
        given = given_source(functions, calibration)
        directions = AdaptiveNewton(
            calibration.probes, calibration, options, counts, given, own_steps=True
        )
        forget = directions.start_afresh
    else:
        pairs = QuasiNewton(options.mf) if options.mos2 == 2 else None
        directions = TruncatedNewton(calibration.probes, counts, pairs)
        forget = directions.forget
    search = ProjectedSearch(objective, bounds, options, scales, extras.most_trials)
    stopping = StrictStopping(options, counts, calibration, forget)
    return Parts(
        objective, bounds, directions, search, stopping, options.mos1 == 2, calibration.follow
    )


def _objective(functions: Functions, counts: Counts, budget: Budget) -> Objective:
    if functions.jac_follows_fun:
        return PairedObjective(functions, counts, budget)
    kind = JointObjective if functions.fun_gives_gradient else Objective
    return kind(functions, counts, budget)
