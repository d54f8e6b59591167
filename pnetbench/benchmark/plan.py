"""From problems, solvers and rules to the cases of a fair sweep."""

import ast
import math
import operator
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from luksan_vlcek.arithmetic import SYSTEM
from pnetbench.engine.sweep import check_plan_size
from pnetbench.errors import InputError, flag
from pnetbench.problems.loading import require_arithmetic
from pnetbench.problems.suites import suite_case
from pnetbench.records.options import solver_options, written_options
from pnetbench.records.record import Case, Variation
from pnetbench.solver.core.options import DEFAULT_TOLG, LIMITS, NO_FLOOR, Options
from pnetbench.solvers.entrants import Entrant, check_entrants, entrants_of
from pnetbench.usercode.rehearsal import Rehearse, rehearse

DEFAULT_BUDGET = Options.mfg

LARGEST_BUDGET = 10**9
_TOKEN = re.compile(r"(?:\d[\d_]*\.?\d*|\.\d+)(?:e\+?\d+)?|m(?:in|ax)\(|nf?|\*\*|\S")
_OPERATIONS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}
_SIGNS = {"^": "**", "×": "*", "·": "*", "nf": "n"}


@dataclass(frozen=True)
class Rules:
    """What every solver is held to."""

    tol: float | None = None
    budget: int | str = DEFAULT_BUDGET  # A number, or a formula in n.
    timeout: float | None = None
    math: str = SYSTEM
    rtol: float | None = None
    norm: int | None = None

    @property
    def absolute_tol(self) -> float | None:
        """A relative tolerance that is given alone takes the place of the default."""
        return self.tol or (None if self.rtol else DEFAULT_TOLG)


def plan_sweep(
    problems: Sequence[Case],
    solvers: Sequence[str | Entrant],
    rules: Rules,
    variations: Sequence[Variation] = (Variation(),),
    rehearse: Rehearse[None] = rehearse,
) -> list[Case]:
    """Return a case for every solver on every problem. What can be checked first is checked."""
    entrants = entrants_of(solvers)
    check_plan_size(len(problems) * len(variations) * len(entrants))
    check_entrants(entrants, rehearse)
    cases = []
    for problem in problems:  # The variations differ only in their seeds.
        own = [_judged_case(problem, entrant, rules, variations[0]) for entrant in entrants]
        cases += [replace(case, variation=variation) for variation in variations for case in own]
    return cases


def _judged_case(problem: Case, entrant: Entrant, rules: Rules, variation: Variation) -> Case:
    require_arithmetic(problem.suite, problem.name, rules.math)
    case = replace(
        problem,
        solver=entrant.label,
        spec=None if entrant.spec == entrant.label else entrant.spec,
        tol=rules.absolute_tol,
        rtol=rules.rtol,
        norm=rules.norm,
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
    tolg = case.entry_tolerance(case.tol or 0)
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


def parse_budget(text: str) -> int | str:
    """Return a plain budget as a number, and a formula as text without spaces."""
    rule = "".join(text.lower().split())
    if comma := re.search(r"\d+,(?:\d{3}(?![\d.])|0\d*)|(?<![\d.])\d,\d+\*?n", text.lower()):
        raise InputError(
            f"{flag('budget')} has {comma[0]}, which may be one number or two; write a number "
            "without commas, and put a space after the comma between two"
        )
    if re.search(r"\d\s+\d", text) or (value := _value(rule, 1)) is None:
        raise InputError(
            f"{flag('budget')} must be a whole number, or a formula in n such as 20n+10000, "
            f"not {text!r}"
        )
    if {"n", "nf"} & set(_TOKEN.findall(rule)):
        return rule
    if not (1 <= value <= LARGEST_BUDGET and value.is_integer()):
        raise InputError(
            f"{flag('budget')} must be a whole number from 1 to {LARGEST_BUDGET:,}, not {text}"
        )
    return int(value)


def budget_for(rule: int | str, nf: int) -> int:
    """Return the budget for a problem of `nf` variables. A formula's value is rounded down."""
    if not isinstance(rule, str):
        return rule
    value = _value(rule, nf)
    if value is None or not 1 <= value <= LARGEST_BUDGET:
        raise InputError(
            f"{flag('budget')} {rule} is not between 1 and {LARGEST_BUDGET:,} for n = {nf}"
        )
    return math.floor(round(value, 6))  # 0.29 × 100 is just under 29.


def _value(rule: str, nf: int) -> float | None:
    """Return a formula's value for this size, or None if the rule is no formula."""
    tokens = [_SIGNS.get(token, token) for token in _TOKEN.findall(rule)]
    # People leave out the sign of a product, as in 100(n+1).
    source = re.sub(r"(?<=[\dn).]) (?=[n(m])", "*", " ".join(tokens))
    with suppress(SyntaxError, ValueError, TypeError, ArithmeticError, RecursionError):
        return _evaluated(ast.parse(source, mode="eval").body, nf)
    return None


def _evaluated(node: ast.expr, nf: int) -> float:
    match node:
        case ast.Constant(int(number) | float(number)):
            return float(number)
        case ast.Name("n"):
            return float(nf)
        case ast.Call(ast.Name("min" | "max" as name), [_, _, *_] as arguments, []):
            return (min if name == "min" else max)(_evaluated(a, nf) for a in arguments)
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATIONS:
            return _OPERATIONS[type(sign)](_evaluated(left, nf), _evaluated(right, nf))
    raise ValueError
