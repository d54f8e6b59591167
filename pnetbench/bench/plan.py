"""From a choice of suites, problems, sizes and solvers to the cases of a fair sweep."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import applied_problems
from luksan_vlcek.arithmetic import SYSTEM
from pnetbench.bench.options import solver_options
from pnetbench.bench.problems import cutest
from pnetbench.bench.problems.cutest import CUTEST, CUTEST_SUITES, Choice
from pnetbench.bench.problems.loading import APPLIED, USER, load_problem, require_arithmetic
from pnetbench.bench.problems.suites import (
    ALL_PROBLEMS,
    PUBLISHED_NF,
    SUITES,
    parse_problems,
    suite_case,
)
from pnetbench.bench.problems.user_problems import file_specs, member_specs, names_many_files
from pnetbench.bench.record import Case, Remark, Variation, split_solver, with_forward_slashes
from pnetbench.bench.solvers.registry import (
    SOLVERS,
    check_solver,
    is_ready,
    solvers_in,
    standard_name,
)
from pnetbench.bench.user_code import is_user_code
from pnetbench.errors import InputError, as_input_error, can_be_installed
from pnetbench.solver.core.options import DEFAULT_TOLG, LIMITS, NO_FLOOR, Options

ALL_SUITES = (*SUITES, APPLIED, *CUTEST_SUITES)
_APPLIED_NAMES = [definition.name for definition in applied_problems.DEFINITIONS]


@dataclass(frozen=True)
class Rules:
    """What every solver is held to."""

    tol: float = DEFAULT_TOLG
    budget: int = Options.mfg
    timeout: float | None = None
    math: str = SYSTEM

    def our_options(self, variation: Variation) -> dict[str, Any]:
        tolg = variation.tolerance(self.tol)
        options = {"tolg": tolg, **dict.fromkeys(LIMITS, self.budget)}
        # A suite's floor on f would end the run before so small a gradient is reached.
        return options | ({"tolb": NO_FLOOR} if tolg < DEFAULT_TOLG else {})


def plan_problems(
    suites: Sequence[str],
    problems: Sequence[str],
    sizes: Sequence[int],
    remark: Remark = lambda text: None,
    choice: Choice | None = None,
) -> list[Case]:
    """A case for PNET on each problem chosen. With no sizes, each has its default.

    Numbers and names narrow the suites that have them; CUTEst's and the user's are added.
    With nothing chosen, both published suites are meant. `remark` hears of sizes not to be had.
    `choice` narrows CUTEst's problems.
    """
    items = [each for item in problem_items(problems) for each in _expanded(item, remark)]
    from_cutest = [item for item in items if _is_from_cutest(item, suites)]
    published, applied, specs = _sorted_items([i for i in items if i not in from_cutest], suites)
    if not suites and (published or not items):
        suites = SUITES
    if published and not set(suites) & set(SUITES):
        raise InputError("problem numbers and names need --suite tnetu, tnets or applied")
    cases = [
        suite_case(suite, number, nf)
        for suite in suites
        if suite in SUITES
        for nf in sizes or [PUBLISHED_NF]
        for number in published or ALL_PROBLEMS
    ]
    wanted: Sequence[int | None] = sizes or [None]
    names = applied or (_APPLIED_NAMES if APPLIED in suites else [])
    cases += [_applied_case(name, nf, remark) for nf in wanted for name in names]
    members = cutest_members(suites, from_cutest, wanted, remark, choice)
    cases += [cutest.cutest_case(*member, remark) for member in members]
    cases += [case for spec in specs for nf in wanted for case in _users_cases(spec, nf, remark)]
    return list({case.instance: case for case in cases}.values())


def problem_items(texts: Sequence[str]) -> list[str]:
    """Commas separate problems, except before another parameter of one."""
    items: list[str] = []
    for item in (item.strip() for text in texts for item in text.split(",")):
        if items and re.search(r":[^:]*=", items[-1]) and re.match(r"[^:.]*=", item):
            item = f"{items.pop()},{item}"
        items.append(item)
    return items


def cutest_members(
    suites: Sequence[str],
    items: Sequence[str],
    sizes: Sequence[int | None],
    remark: Remark,
    choice: Choice | None,
) -> list[cutest.Member]:
    """Those of the suites, which plain names narrow, and those named as cutest:NAME."""
    specs = [item for item in items if item.startswith(f"{CUTEST}:")]
    own_suites = [suite for suite in suites if suite in CUTEST_SUITES]
    if choice and not (specs or own_suites):
        raise InputError("--bounds, --objective, --min-nf and --max-nf need a CUTEst suite")
    found = [member for s in own_suites for nf in sizes for member in cutest.members(s, nf)]
    if names := [item for item in items if item not in specs]:
        found = cutest.narrowed(found, names)
    for spec, nf in ((spec, nf) for spec in specs for nf in sizes):
        definition, size = cutest.named_member(spec, nf, remark)
        found.append((definition, size))
        if nf and size.nf != nf:
            remark(_no_such_size(spec.partition(":")[2], nf, size.nf))
    if choice and not (found := [(d, size) for d, size in found if choice.takes(d, size.nf)]):
        raise InputError("no CUTEst problem fits that choice of size, bounds and objective")
    return found


def plan_sweep(
    problems: Sequence[Case],
    solvers: Sequence[str],
    rules: Rules,
    variations: Sequence[Variation] = (Variation(),),
) -> list[Case]:
    """Every solver on every problem. All that can be checked beforehand is checked here."""
    listed = [
        solver.name for solver in SOLVERS if solver.in_all and can_be_installed(solver.package)
    ]
    if not is_ready("ipopt"):  # It has an extra of its own, which "all" does not insist on.
        listed.remove("ipopt")
    meant = (listed if spec == "all" else [standard_name(spec)] for spec in solvers_in(solvers))
    names = list(dict.fromkeys(name for group in meant for name in group))
    for name in names:
        check_solver(split_solver(name)[0], solver_options(name, {}))
    return [
        _judged_case(problem, name, rules, variation)
        for problem in problems
        for variation in variations
        for name in names
    ]


def _expanded(item: str, remark: Remark) -> list[str]:
    """A folder with the name of a built-in problem needs its slash."""
    with suppress(InputError):
        if _is_applied(item) or parse_problems(item):
            return [item]
    return file_specs(item, remark) if names_many_files(item) else [item]


def _is_from_cutest(item: str, suites: Sequence[str]) -> bool:
    """A plain name is CUTEst's if only its suites are chosen, and is no applied problem's."""
    only_cutest = suites and set(suites) <= set(CUTEST_SUITES)
    is_plain = not (is_user_code(item) or item.isdigit() or _is_applied(item))
    return item.startswith(f"{CUTEST}:") or bool(only_cutest and is_plain)


def _is_applied(item: str) -> bool:
    return item.startswith(f"{APPLIED}:") or item.lower().replace("_", "-") in _APPLIED_NAMES


def _sorted_items(
    items: list[str], suites: Sequence[str]
) -> tuple[list[int], list[str], list[str]]:
    """Numbers in the published suites, names in the applied one, and the rest."""
    only_applied = APPLIED in suites and not set(suites) & set(SUITES)
    published, applied, specs = [], [], []
    for item in items:
        name = item.removeprefix(f"{APPLIED}:")
        if name == item and is_user_code(item):
            specs.append(with_forward_slashes(item))
        elif only_applied or _is_applied(item):
            applied += [_APPLIED_NAMES[n - 1] for n in parse_problems(name, _applied_number)]
        else:
            published += parse_problems(item)
    return published, applied, specs


def _applied_number(key: str) -> int:
    return _APPLIED_NAMES.index(applied_problems.find(key).name) + 1


def _applied_case(name: str, nf: int | None, remark: Remark) -> Case:
    with as_input_error():
        definition = applied_problems.find(name)
    size = definition.size(nf)
    if nf and not size <= nf <= definition.most_nf:  # Rounding down to a grid needs no remark.
        remark(_no_such_size(name, nf, size))
    return Case(suite=APPLIED, problem=name, name=name, nf=size, solver="pnet")


def _users_cases(spec: str, nf: int | None, remark: Remark) -> Iterator[Case]:
    members = member_specs(spec, nf or PUBLISHED_NF)
    for member in members:
        found = load_problem(USER, member, nf)
        size = found.x0.size
        for text in found.remarks:
            remark(text)
        if nf and size != nf and members == [spec]:
            remark(_no_such_size(found.name, nf, size))
        yield Case(suite=USER, problem=member, name=found.name, nf=size, solver="pnet")


def _no_such_size(name: str, wanted: int, size: int) -> str:
    return f"{name} does not come with {wanted} variables; it runs with {size}."


def _judged_case(problem: Case, solver: str, rules: Rules, variation: Variation) -> Case:
    require_arithmetic(problem.suite, problem.name, rules.math)
    options = rules.our_options(variation)
    # A suite's longest step is in the original units.
    options |= {"xmax": 0} if variation.rescale else {}
    if isinstance(problem.problem, int):
        case = suite_case(problem.suite, problem.problem, problem.nf, solver, options)
    else:
        case = replace(problem, solver=solver, options=solver_options(solver, options))
    return replace(
        case,
        tol=rules.tol,
        budget=rules.budget,
        timeout=rules.timeout,
        variation=variation,
        math=rules.math,
    )
