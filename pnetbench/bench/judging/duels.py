"""One solver against a baseline, problem by problem."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median

from pnetbench.bench.grouping import by_solver, grouped
from pnetbench.bench.judging.costs import Cost
from pnetbench.bench.judging.outcomes import Outcome

Figures = Mapping[object, float]  # A solver's cost on each problem that it ran; inf if it failed.


@dataclass(frozen=True)
class Duel:
    """It covers the problems that both ran."""

    own: Figures
    baseline: Figures

    @cached_property
    def _pairs(self) -> dict[object, tuple[float, float]]:
        return {key: (a, self.baseline[key]) for key, a in self.own.items() if key in self.baseline}

    @property
    def problems(self) -> int:
        return len(self._pairs)

    @property
    def successes(self) -> int:
        return sum(own < math.inf for own, _ in self._pairs.values())

    @property
    def only_own(self) -> list[object]:
        return [key for key, (own, other) in self._pairs.items() if own < other == math.inf]

    @property
    def only_baseline(self) -> list[object]:
        return [key for key, (own, other) in self._pairs.items() if other < own == math.inf]

    @cached_property
    def logarithms(self) -> list[float]:
        """Of the ratio of its cost to the baseline's, wherever both succeed."""
        both = (pair for pair in self._pairs.values() if max(pair) < math.inf)
        return [math.log(own) - math.log(other) for own, other in both]

    @property
    def wins_ties_losses(self) -> tuple[int, int, int]:
        wins, losses = (sum(sign * value > 0 for value in self.logarithms) for sign in (-1, 1))
        return wins, len(self.logarithms) - wins - losses, losses


def figures_by_solver(outcomes: Iterable[Outcome], cost: Cost) -> dict[str, Figures]:
    """Return the figures of each solver that has this cost, which must never be 0."""
    solvers = by_solver(outcome for outcome in outcomes if not outcome.skipped)
    return {
        name: {key: _figure(repeats, cost) for key, repeats in _by_family(runs).items()}
        for name, runs in solvers.items()
        if all(cost(run) is not None for run in runs if run.reached)
    }


def virtual_best(solvers: Iterable[Figures]) -> Figures:
    """Return the least cost of any solver, on each problem."""
    best: dict[object, float] = {}
    for figures in solvers:
        best |= {key: min(value, best.get(key, math.inf)) for key, value in figures.items()}
    return best


def _by_family(runs: list[Outcome]) -> dict[object, list[Outcome]]:
    return grouped(runs, lambda run: run.case.family)


def _figure(repeats: Sequence[Outcome], cost: Cost) -> float:
    """Repeats are not independent, so they count as one: their median, if most succeed."""
    spent = [cost(run) or math.inf for run in repeats if run.reached]
    return median(spent) if 2 * len(spent) > len(repeats) else math.inf
