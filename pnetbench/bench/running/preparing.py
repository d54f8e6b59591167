"""Making a case's problem ready, so that no solver pays for its loading."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pnetbench.bench.problems.cutest import CUTEST
from pnetbench.bench.problems.loading import Problem, gradient_at, problem_of, value_at
from pnetbench.bench.problems.variations import varied
from pnetbench.bench.record import USER, Case
from pnetbench.bench.running.noise import with_noise, with_rough_values
from pnetbench.bench.running.stages import OnStage, Stage
from pnetbench.solver.core.compiling import compile_from_now_on


@dataclass(frozen=True)
class Prepared:
    """The problem as the solver meets it, and what it gave at the start, or else NaN."""

    problem: Problem
    f0: float
    g0: float  # The projected gradient.


def prepared(case: Case, on_stage: OnStage) -> Prepared:
    """Load the problem and evaluate it once, which is when it may compile or read its data."""
    on_stage(Stage.SETTING_UP if case.suite in (USER, CUTEST) else Stage.PREPARING)
    problem = varied(problem_of(case), case.variation)
    if case.noise_seed:
        problem = with_noise(problem, case.noise, case.noise_seed)
    if case.rough_values:
        problem = with_rough_values(problem, case.noise_seed)
    f0 = g0 = math.nan
    with suppress(Exception), np.errstate(all="ignore"):  # The run will meet the same error.
        start = problem.box.project(problem.x0)
        f0 = value_at(problem, start)
        if problem.has_gradient:
            g0 = problem.projected_gradient(start, gradient_at(problem, start))
    return Prepared(problem, f0, g0)


def prepared_ahead(case: Case, on_stage: OnStage) -> Prepared | None:
    """For a process that will copy itself. Users' problems may use threads, which copies lack."""
    compile_from_now_on()
    with suppress(Exception):  # The run will meet the same error.
        return None if case.suite == USER else prepared(case, on_stage)
    return None
