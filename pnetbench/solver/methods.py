"""Which parts make up each method."""

from pnetbench.solver.active_set import ActiveSet
from pnetbench.solver.box import Box
from pnetbench.solver.directions import TruncatedNewton
from pnetbench.solver.driver import Driver, Observer, Parts
from pnetbench.solver.hessian import FixedDifferences, UserProducts
from pnetbench.solver.lbfgs import Pairs
from pnetbench.solver.line_search import LineSearch
from pnetbench.solver.objective import Budget, Functions, Objective
from pnetbench.solver.options import Options
from pnetbench.solver.result import Counts, Result, Vector
from pnetbench.solver.stopping import Stopping


def solve(
    method: str,
    functions: Functions,
    x0: Vector,
    box: Box,
    options: Options,
    observer: Observer | None,
) -> Result:
    counts = Counts()
    return Driver(_pnet(functions, box, options, counts), counts, x0).run(observer)


def _pnet(functions: Functions, box: Box, options: Options, counts: Counts) -> Parts:
    objective = Objective(functions, counts, Budget())
    bounds = ActiveSet(box, options.tolg)
    hessian = UserProducts(objective) if objective.has_hessian else FixedDifferences(objective)
    pairs = Pairs(options.mf) if options.mos2 == 2 else None
    return Parts(
        objective=objective,
        bounds=bounds,
        directions=TruncatedNewton(hessian, counts, pairs),
        search=LineSearch(objective, bounds, options),
        stopping=Stopping(options, counts),
        steepest_after_restart=options.mos1 == 2,
    )
