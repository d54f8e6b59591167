"""The measures of a run's cost, and which of them can compare a set of solvers."""

from collections.abc import Callable, Sequence

from pnetbench.bench.judging.criteria import Outcome

Cost = Callable[[Outcome], float | None]  # None where a file does not give it.

LEAST_SECONDS = 1e-4  # Shorter times are noise.
# A run that starts at the answer may cost nothing, and ratios need a positive cost.
COSTS: dict[str, Cost] = {
    "gradients": lambda outcome: _at_least(1, outcome.nfg),
    "evaluations": lambda outcome: _at_least(1, outcome.nfv, outcome.nfg),
    "time": lambda outcome: _at_least(LEAST_SECONDS, outcome.seconds),
    "iterations": lambda outcome: _at_least(1, outcome.row.nit),
}


def _at_least(least: float, *parts: float | None) -> float | None:
    known = [part for part in parts if part is not None]
    return max(sum(known), least) if known else None


def known_costs(outcomes: Sequence[Outcome]) -> list[str]:
    """Iterations mean something else in each method, so they count only if nothing else does."""
    known = [name for name, cost in COSTS.items() if any(cost(o) is not None for o in outcomes)]
    return [name for name in known if name != "iterations"] or ["iterations"]


def per_variable(cost: Cost) -> Cost:
    """In Moré and Wild's units of n + 1."""
    return lambda o: spent / (o.case.nf + 1) if (spent := cost(o)) and o.case.nf else None
