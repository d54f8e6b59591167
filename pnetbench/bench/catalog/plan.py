"""From a choice of suites, problems, sizes and solvers to the cases of a fair sweep."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from pnetbench.bench.catalog.problems import CUTEST, load_problem, small_cutest_problems, suite_of
from pnetbench.bench.catalog.solvers import SOLVERS, find_solver, standard_name
from pnetbench.bench.catalog.suites import (
    ALL_PROBLEMS,
    SUITES,
    parse_problems,
    solver_options,
    suite_case,
)
from pnetbench.bench.catalog.user_code import is_user_code
from pnetbench.bench.record import Case, split_solver
from pnetbench.errors import InputError
from pnetbench.solver.core.options import LIMITS, NO_FLOOR, Options

SMALL_CUTEST = "cutest-small"


@dataclass(frozen=True)
class Rules:
    """What every solver is held to."""

    tol: float = Options.tolg
    budget: int = Options.mfg
    timeout: float | None = None

    @property
    def our_options(self) -> dict[str, Any]:
        options = {"tolg": self.tol, **dict.fromkeys(LIMITS, self.budget)}
        # A suite's floor on f would end the run before so small a gradient is reached.
        return options | ({"tolb": NO_FLOOR} if self.tol < Options.tolg else {})


def plan_problems(
    suites: Sequence[str], problems: Sequence[str], sizes: Sequence[int]
) -> list[Case]:
    """A case for PNET on each problem chosen.

    Numbers and names narrow the published suites; CUTEst's and the user's are added to them.
    With nothing chosen, both published suites are meant.
    """
    items = [item.strip() for text in problems for item in text.split(",")]
    specs = [item for item in items if is_user_code(item)]
    numbers = [n for item in items if item not in specs for n in parse_problems(item)]
    if not suites and (numbers or not specs):
        suites = SUITES
    if numbers and not set(suites) & set(SUITES):
        raise InputError("problem numbers and names need --suite tnetu or --suite tnets")
    if SMALL_CUTEST in suites:
        specs = small_cutest_problems() + specs
    cases = [
        suite_case(suite, number, nf)
        for suite in suites
        if suite in SUITES
        for nf in sizes
        for number in numbers or ALL_PROBLEMS
    ]
    cases += [case for spec in specs for case in _outside_cases(spec, sizes)]
    return list({case.instance: case for case in cases}.values())


def plan_sweep(problems: Sequence[Case], solvers: Sequence[str], rules: Rules) -> list[Case]:
    """Every solver on every problem. All that can be checked beforehand is checked here."""
    listed = [solver.name for solver in SOLVERS]
    meant = (listed if spec == "all" else [standard_name(spec)] for spec in solvers)
    names = list(dict.fromkeys(name for group in meant for name in group))
    for name in names:
        find_solver(split_solver(name)[0])
    return [_judged_case(problem, name, rules) for problem in problems for name in names]


def _outside_cases(spec: str, sizes: Sequence[int]) -> list[Case]:
    suite, cases = suite_of(spec), []
    for nf in sizes[:1] if suite == CUTEST else sizes:
        found = load_problem(suite, spec, nf)
        cases.append(
            Case(suite=suite, problem=spec, name=found.name, nf=found.x0.size, solver="pnet")
        )
    return cases


def _judged_case(problem: Case, solver: str, rules: Rules) -> Case:
    if isinstance(problem.problem, int):
        case = suite_case(problem.suite, problem.problem, problem.nf, solver, rules.our_options)
    else:
        case = replace(problem, solver=solver, options=solver_options(solver, rules.our_options))
    return replace(case, tol=rules.tol, budget=rules.budget, timeout=rules.timeout)
