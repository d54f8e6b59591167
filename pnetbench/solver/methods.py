"""Which parts make up each method."""

from pnetbench.solver.classic.driver import Driver
from pnetbench.solver.core.box import Box
from pnetbench.solver.core.objective import Budget, Functions, objective_for
from pnetbench.solver.core.options import Extras, Options
from pnetbench.solver.core.result import Counts, Observer, Result, Vector
from pnetbench.solver.plus.account import Account
from pnetbench.solver.plus.loop import Run
from pnetbench.solver.plus.measuring.finite_differences import FiniteDifferences
from pnetbench.solver.plus.measuring.gradients import Gradients
from pnetbench.solver.plus.measuring.probes import Probes
from pnetbench.solver.plus.models.products import OnlyProducts
from pnetbench.solver.plus.models.sources import given_source
from pnetbench.solver.plus.policy import AdaptiveNewton


def solve(
    method: str,
    functions: Functions,
    x0: Vector,
    box: Box,
    options: Options,
    extras: Extras,
    observer: Observer | None,
) -> Result:
    """`pnet` with MOS2 = 3 is pnet-plus, with PNET's defaults."""
    counts = Counts()
    if method == "pnet" and functions.lacks_gradient:
        raise ValueError('method "pnet" needs a gradient: give jac, or use method="pnet-plus"')
    if method == "pnet" and options.mos2 != 3:
        # PNET tests its limits only between iterations, so it has no hard budget.
        objective = objective_for(functions, counts, Budget())
        return Driver(objective, box, options, counts).run(x0, observer)
    account, budget = Account(counts), Budget(options.mfv, options.mfg, extras.joint_calls)
    objective = objective_for(functions, counts, budget)
    gradients = (
        FiniteDifferences(objective, box, extras)
        if functions.lacks_gradient
        else Gradients(objective)
    )
    model = (
        AdaptiveNewton(options, counts, account, x0.size, given_source(functions, x0.size))
        if options.mos2 == 3
        else OnlyProducts(x0.size, options, counts)
    )
    run = Run(
        Probes(objective, gradients, box, account, box.entered(x0)), model, options, extras, counts
    )
    return run.solve(observer)
