"""Which parts make up each method."""

from pnetbench.solver.classic.differences import FixedDifferences
from pnetbench.solver.classic.directions import Pairs, PublishedNewton
from pnetbench.solver.classic.driver import Driver
from pnetbench.solver.core.box import Box
from pnetbench.solver.core.directions import Directions, TruncatedNewton
from pnetbench.solver.core.hessian import UserProducts
from pnetbench.solver.core.objective import (
    Budget,
    Functions,
    JointObjective,
    Objective,
    PairedObjective,
)
from pnetbench.solver.core.options import DEFAULT_MF, Extras, Options
from pnetbench.solver.core.result import Counts, Mask, Observer, Point, Result, Vector
from pnetbench.solver.plus.account import Account
from pnetbench.solver.plus.calibration import Calibration
from pnetbench.solver.plus.finite_differences import DifferencedObjective
from pnetbench.solver.plus.loop import Model, Run
from pnetbench.solver.plus.models.quasi_newton import QuasiNewton
from pnetbench.solver.plus.models.sources import given_source
from pnetbench.solver.plus.policy import AdaptiveNewton
from pnetbench.solver.plus.scales import Scales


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
        return _pnet(functions, box, options, counts).run(x0, observer, extras.with_curvature)
    return _pnet_plus(functions, x0, box, options, extras, counts).solve(observer)


def _pnet(functions: Functions, box: Box, options: Options, counts: Counts) -> Driver:
    if functions.lacks_gradient:
        raise ValueError('method "pnet" needs a gradient: give jac, or use method="pnet-plus"')
    # PNET tests its limits only between iterations, so it has no hard budget.
    objective = _objective(functions, counts, Budget())
    hessian = UserProducts(objective) if objective.has_hessian else FixedDifferences(objective)
    directions: Directions
    if options.mos2 == 3:
        calibration = Calibration(objective, box, Scales(box), Account(counts))
        given = given_source(functions, calibration)
        directions = _BorrowedModels(hessian, calibration, options, counts, given, own_steps=False)
    else:
        pairs = Pairs(options.mf or DEFAULT_MF) if options.mos2 == 2 else None
        directions = PublishedNewton(hessian, counts, pairs)
    return Driver(objective, box, directions, options, counts)


def _pnet_plus(
    functions: Functions, x0: Vector, box: Box, options: Options, extras: Extras, counts: Counts
) -> Run:
    scales, budget = Scales(box), Budget(options.mfv, options.mfg, extras.joint_calls)
    objective = (
        DifferencedObjective(functions, counts, budget, box, scales, extras)
        if functions.lacks_gradient
        else _objective(functions, counts, budget)
    )
    calibration = Calibration(objective, box, scales, Account(counts))
    probes = calibration.probes
    model: Model
    if options.mos2 == 3:
        given = given_source(functions, calibration)
        model = AdaptiveNewton(probes, calibration, options, counts, given, own_steps=True)
    else:
        model = _OneModel(probes, counts, QuasiNewton(options.mf) if options.mos2 == 2 else None)
    return Run(x0, calibration, model, options, extras, counts)


class _BorrowedModels(AdaptiveNewton):
    """pnet-plus's models in PNET's loop, which shows no point to the calibration itself."""

    _has_started = False

    def direction(self, point: Point, free: Mask) -> Vector:
        self._start_at(point)
        return super().direction(point, free)

    def remember(self, old: Point, new: Point, free: Mask) -> None:
        self._start_at(old)
        self._calibration.follow(new)
        super().remember(old, new, free)

    def _start_at(self, point: Point) -> None:
        if not self._has_started:
            self._has_started = True
            self._calibration.follow(point)


class _OneModel(TruncatedNewton):
    """PNET's directions in pnet-plus's loop."""

    start_afresh = TruncatedNewton.forget


def _objective(functions: Functions, counts: Counts, budget: Budget) -> Objective:
    if functions.jac_follows_fun:
        return PairedObjective(functions, counts, budget)
    kind = JointObjective if functions.fun_gives_gradient else Objective
    return kind(functions, counts, budget)
