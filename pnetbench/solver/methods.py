"""Which parts make up each method."""

from pnetbench.solver.classic.active_set import ActiveSet
from pnetbench.solver.classic.differences import FixedDifferences
from pnetbench.solver.classic.directions import Pairs, PublishedNewton
from pnetbench.solver.classic.line_search import LineSearch
from pnetbench.solver.core.box import Box
from pnetbench.solver.core.directions import TruncatedNewton
from pnetbench.solver.core.driver import Directions, Driver, Observer, Parts
from pnetbench.solver.core.hessian import UserProducts
from pnetbench.solver.core.objective import Budget, Functions, JointObjective, Objective
from pnetbench.solver.core.options import Extras, Options
from pnetbench.solver.core.result import Counts, Result, Vector
from pnetbench.solver.core.stopping import Stopping
from pnetbench.solver.plus.finite_differences import DifferencedObjective
from pnetbench.solver.plus.models.quasi_newton import QuasiNewton
from pnetbench.solver.plus.models.sources import given_source
from pnetbench.solver.plus.policy import AdaptiveNewton
from pnetbench.solver.plus.probes import Probes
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
    return Driver(parts, counts, x0).run(observer)


def _pnet(functions: Functions, box: Box, options: Options, counts: Counts) -> Parts:
    if functions.lacks_gradient:
        raise ValueError('method "pnet" needs a gradient: give jac, or use method="pnet-plus"')
    # PNET tests its limits only between iterations, so it has no hard budget.
    objective = _objective(functions, counts, Budget())
    bounds = ActiveSet(box, options.gradient_tolerance)
    hessian = UserProducts(objective) if objective.has_hessian else FixedDifferences(objective)
    directions: Directions
    if options.mos2 == 3:
        probes = Probes(objective, box, Scales(box))
        given = given_source(functions, objective, probes, box.lb.size)
        directions = AdaptiveNewton(hessian, probes, options, counts, given, own_steps=False)
    else:
        pairs = Pairs(options.mf) if options.mos2 == 2 else None
        directions = PublishedNewton(hessian, counts, pairs)
    search, stopping = LineSearch(objective, bounds, options), Stopping(options, counts)
    return Parts(objective, bounds, directions, search, stopping, options.mos1 == 2)


def _pnet_plus(
    functions: Functions, box: Box, options: Options, extras: Extras, counts: Counts
) -> Parts:
    scales, budget = Scales(box), Budget(options.mfv, options.mfg, extras.joint_calls)
    objective = (
        DifferencedObjective(functions, counts, budget, box, scales, extras)
        if functions.lacks_gradient
        else _objective(functions, counts, budget)
    )
    bounds, probes = ProjectedSet(box), Probes(objective, box, scales)
    directions: Directions
    if options.mos2 == 3:
        given = given_source(functions, objective, probes, box.lb.size)
        directions = AdaptiveNewton(probes, probes, options, counts, given, own_steps=True)
    else:
        pairs = QuasiNewton(options.mf) if options.mos2 == 2 else None
        directions = TruncatedNewton(probes, counts, pairs)
    search = ProjectedSearch(objective, bounds, options, scales, extras.most_trials)
    stopping = StrictStopping(options, counts, objective, box, probes)
    return Parts(objective, bounds, directions, search, stopping, options.mos1 == 2)


def _objective(functions: Functions, counts: Counts, budget: Budget) -> Objective:
    kind = JointObjective if functions.fun_gives_gradient else Objective
    return kind(functions, counts, budget)
