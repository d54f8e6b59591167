"""The measures of a run's cost, and which of them can compare a set of solvers."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from pnetbench.errors import InputError, flag, listed, suggestion
from pnetbench.records.grouping import by_solver
from pnetbench.records.record import STATISTIC
from pnetbench.report.outcomes import Outcome

Cost = Callable[[Outcome], float | None]  # None where a solver does not have it.

LEAST_SECONDS = 1e-4  # Our clock's shorter times are noise.
COST_NAMES = {
    "gradients": "gradients",
    "evaluations": "function values plus gradients",
    "values": "function values",
    "time": "time",
    "iterations": "iterations",
    "nfh": "Hessians and their products",
}


def _evaluations(outcome: Outcome) -> float | None:
    known = [count for count in (outcome.nfv, outcome.nfg) if count is not None]
    return sum(known) if known else None


def _time(outcome: Outcome) -> float | None:
    seconds = outcome.seconds
    if seconds is None or not outcome.case.is_judged:
        return seconds
    return max(seconds, LEAST_SECONDS)


COSTS: dict[str, Cost] = {
    "gradients": lambda outcome: outcome.nfg,
    "evaluations": _evaluations,
    "values": lambda outcome: outcome.nfv,
    "time": _time,
    "iterations": lambda outcome: outcome.row.nit,
    "nfh": lambda outcome: outcome.row.nfh or (0 if outcome.case.is_judged else None),
}
# These are known only for a run as a whole, and not at the point where it first passed a test.
_OF_WHOLE_RUNS = ("iterations", "nfh", STATISTIC)


def cost_title(name: str) -> str:
    """Return what a cost is called in a sentence. A statistic's name is "stats." and its own."""
    return COST_NAMES.get(name) or name.removeprefix(STATISTIC)


def is_of_whole_runs(name: str) -> bool:
    return name.startswith(_OF_WHOLE_RUNS)


def _statistic(name: str, outcome: Outcome) -> float | None:
    """Return a run's statistic, unless it is negative or infinite, and so no cost."""
    value = (outcome.row.stats or {}).get(name)
    return value if value is not None and 0 <= value < math.inf else None


class Costs:
    """What a set of runs can be compared by. No solver is given a cost that it does not have."""

    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        self._outcomes, self._floors = outcomes, dict[str, float]()
        solvers = by_solver(outcome for outcome in outcomes if not outcome.skipped)

        def unknown(cost: Cost) -> set[str]:
            return {name for name, own in solvers.items() if _is_unknown(own, cost)}

        statistics = dict.fromkeys(name for o in outcomes for name in o.row.stats or ())
        self._costs = COSTS | {STATISTIC + name: partial(_statistic, name) for name in statistics}
        self._lacking = {name: unknown(cost) for name, cost in self._costs.items()}
        # A sum with one part missing would undercut the others, unless they all miss that part.
        for part in ("gradients", "values"):
            if len(self._lacking[part]) < len(solvers):
                self._lacking["evaluations"] |= self._lacking[part]
        # A solver that never asks for a gradient is not cheap by that measure: it has none.
        for name in ("gradients", "values", "nfh"):
            self._lacking[name] |= {s for s, own in solvers.items() if _is_unused(own, COSTS[name])}
        # Nor is one cheap on the problems that have none.
        self.by_values_alone = [o.case for o in outcomes if _passed_by_values_alone(o)]
        self._lacking["gradients"] |= {case.solver for case in self.by_values_alone}
        self._known = [name for name in self._costs if len(self._lacking[name]) < len(solvers)]

    @property
    def offered(self) -> list[str]:
        """The costs that get figures.

        Values alone, and iterations, which differ in kind between methods, are last resorts.
        """
        usual = [name for name in self._known if name in ("gradients", "evaluations", "time")]
        return list(dict.fromkeys([*usual, self.default]))

    @property
    def default(self) -> str:
        """The first that every solver has, or else the one that fewest lack."""
        usual = (name for name in self._known if name in COSTS and name != "nfh")
        return min(usual, key=lambda name: len(self._lacking[name]), default="iterations")

    def named(self, typed: str) -> str:
        """Return the cost that the user means. Raises InputError if no solver has it."""
        name = typed if typed in self._costs else STATISTIC + typed
        if name in self._known:
            return name
        if name in self._costs and name not in COSTS:
            raise InputError(
                f"no solver gives {typed} as a number of 0 or more in each of its successful runs; "
                "set it to 0 at the start of a run"
            )
        if name == "gradients" and self.by_values_alone:
            raise InputError(
                f"{listed(case.label for case in self.by_values_alone)} took no gradients, so "
                f"those cannot be the cost; exclude that, or choose {' or '.join(self.offered)}"
            )
        if name in COSTS:
            raise InputError(f"the files do not give {typed}; choose {' or '.join(self.offered)}")
        known = [known.removeprefix(STATISTIC) for known in self._known]
        raise InputError(f"{flag('cost')} cannot be {typed!r}; {suggestion(typed, known)}")

    @property
    def known(self) -> list[str]:
        """The costs that any solver has."""
        return list(self._known)

    def is_known(self, name: str) -> bool:
        return name in self._known

    def lacking(self, name: str) -> list[str]:
        return sorted(self._lacking[name])

    def measure(self, name: str) -> Cost:
        cost, lacking = self._costs[name], self._lacking[name]
        return lambda outcome: None if outcome.case.solver in lacking else cost(outcome)

    def for_ratios(self, name: str) -> Cost:
        """Return a measure that is never 0. Such a cost becomes 1, or half of the next least."""
        cost = self.measure(name)
        if name not in self._floors:
            least = min(filter(None, map(cost, self._outcomes)), default=2)
            self._floors[name] = min(1, least / 2)
        return lambda outcome: self._floors[name] if (spent := cost(outcome)) == 0 else spent


def _is_unknown(own: list[Outcome], cost: Cost) -> bool:
    return all(cost(o) is None for o in own) or any(o.reached and cost(o) is None for o in own)


def _is_unused(own: list[Outcome], cost: Cost) -> bool:
    return any(o.reached for o in own) and not any(cost(o) for o in own)


def _passed_by_values_alone(outcome: Outcome) -> bool:
    """Tell whether a run passed with no gradient.

    One value is only a look at a start that is the answer.
    """
    return outcome.reached and outcome.row.nfg == 0 and (outcome.nfv or 0) > 1


def per_variable(cost: Cost) -> Cost:
    """Return the cost in Moré and Wild's units of n + 1."""
    return lambda o: spent / (o.case.nf + 1) if (spent := cost(o)) and o.case.nf else None
