"""From problems, solvers and rules to the cases of a fair sweep."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from luksan_vlcek.arithmetic import SYSTEM
from pnetbench.bench.budgets import budget_for
from pnetbench.bench.options import solver_options, written_options
from pnetbench.bench.probe import Probe, probe
from pnetbench.bench.problems.loading import require_arithmetic
from pnetbench.bench.problems.suites import suite_case
from pnetbench.bench.record import Case, Variation
from pnetbench.bench.solvers.entrants import Entrant, check_entrants, entrants_of
from pnetbench.solver.core.options import DEFAULT_TOLG, LIMITS, NO_FLOOR, Options

DEFAULT_BUDGET = Options.mfg


@dataclass(frozen=True)
class Rules:
    """What every solver is held to."""

    tol: float | None = None
    budget: int | str = DEFAULT_BUDGET  # A number, or a formula in n.
    timeout: float | None = None
    math: str = SYSTEM
    rtol: float | None = None

    @property
    def absolute_tol(self) -> float | None:
        """A relative tolerance that is given alone takes the place of the default."""
        return self.tol or (None if self.rtol else DEFAULT_TOLG)


def plan_sweep(
    problems: Sequence[Case],
    solvers: Sequence[str | Entrant],
    rules: Rules,
    variations: Sequence[Variation] = (Variation(),),
    probe: Probe[None] = probe,
) -> list[Case]:
    """Return a case for every solver on every problem. What can be checked first is checked."""
    entrants = entrants_of(solvers)
    check_entrants(entrants, probe)
    return [
        _judged_case(problem, entrant, rules, variation)
        for problem in problems
        for variation in variations
        for entrant in entrants
    ]


def _judged_case(problem: Case, entrant: Entrant, rules: Rules, variation: Variation) -> Case:
    require_arithmetic(problem.suite, problem.name, rules.math)
    case = replace(
        problem,
        solver=entrant.label,
        spec=None if entrant.spec == entrant.label else entrant.spec,
        tol=rules.absolute_tol,
        rtol=rules.rtol,
        budget=budget_for(rules.budget, problem.nf),
        budget_rule=rules.budget if isinstance(rules.budget, str) else None,
        timeout=rules.timeout,
        variation=variation,
        math=rules.math,
        sources=replace(problem.sources, solver=entrant.parcel),
    )
    return replace(case, options=_options(case, entrant.spec))


def _options(case: Case, spec: str) -> dict[str, Any]:
    """Return the options written in the spec. Our methods also get the rules as options."""
    tolg = case.variation.tolerance(case.tol or 0)
    ours: dict[str, Any] = {"tolg": tolg, **dict.fromkeys(LIMITS, case.budget)}
    if tolg < DEFAULT_TOLG:  # A suite's floor on f would end the run before so small a gradient.
        ours["tolb"] = NO_FLOOR
    if case.variation.rescale:  # A suite's longest step is in the original units.
        ours["xmax"] = 0
    if isinstance(case.problem, int):
        options = dict(suite_case(case.suite, case.problem, case.nf, spec, ours).options)
    else:
        options = solver_options(spec, ours)
    if case.rtol and case.is_our_method and "tolg" not in written_options(spec):
        options["tolg"] = None  # It is known only once the run has the gradient at the start.
    return options
