"""Finding a problem's Hessian pattern at its start, as pnet-plus would during a run."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from pnetbench.bench.problems.loading import Problem, gradient_at, value_at
from pnetbench.solver.core.objective import Budget, Functions, Objective
from pnetbench.solver.core.result import Counts
from pnetbench.solver.plus.account import Account
from pnetbench.solver.plus.calibration import Calibration
from pnetbench.solver.plus.scales import Scales
from pnetbench.solver.plus.sparsity.detection import find_pattern
from pnetbench.solver.plus.sparsity.estimate import Estimator
from pnetbench.solver.plus.sparsity.survey import Sparsity, sparsity

SMALL = 300  # Variables.


@dataclass(frozen=True)
class Structure:
    gradients: int  # Spent on the search.
    estimator: Estimator | None  # None if no sparse pattern was found.


@np.errstate(all="ignore")
def find_structure(problem: Problem) -> Structure:
    counts, n = Counts(), problem.x0.size
    functions = Functions(partial(value_at, problem), partial(gradient_at, problem))
    objective = Objective(functions, counts, Budget())
    point = objective.at(problem.box.project(problem.x0))
    if not np.isfinite(point.g).all():
        raise ValueError("the gradient is not finite at x0")
    calibration = Calibration(objective, problem.box, Scales(problem.box), Account(counts))
    probes, point = calibration.probes, calibration.follow(point)
    # A small problem that looks dense can afford a probe for each variable.
    surveyed = sparsity(probes, probes.nearby(point)) or (n <= SMALL and Sparsity(n, 0.0))
    pattern = find_pattern(probes, point, surveyed) if surveyed else None
    return Structure(counts.nfg, Estimator(pattern) if pattern else None)
