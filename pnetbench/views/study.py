"""What a report is about, and what the page and the saved figures both take from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

from pnetbench.bench.grouping import by_problem, solver_names
from pnetbench.bench.judging.costs import Costs, cost_title, is_of_whole_runs
from pnetbench.bench.judging.criteria import BY_GRADIENT, ByF, Criterion
from pnetbench.bench.judging.minima import Minima
from pnetbench.bench.judging.outcomes import Outcome
from pnetbench.bench.record import Row
from pnetbench.errors import listed
from pnetbench.views.convergence import Panel, has_curve, panel_of
from pnetbench.views.splitting import Part, Split, parts_of
from pnetbench.views.table import counted

# However many rows there are, a report draws only so much.
MOST_CONTESTS, MOST_PANELS = 4, 48
DATA_TOLERANCES = (1e-3, 1e-7)
T = TypeVar("T")


@dataclass(frozen=True)
class Study:
    rows: list[Row]
    criterion: Criterion = BY_GRADIENT
    chosen_cost: str | None = None
    pair: tuple[str, ...] = ()  # The two solvers of the log-ratio plot, if there are two.
    per_variable: bool = False  # Whether data profiles count in units of n + 1.
    formulas: frozenset[str] = frozenset()  # The parts of labels that are mathematics.
    baseline: str | None = None  # The solver that the others are set against.
    splits: Sequence[Split] = ()
    other_minima: Sequence[Minima] = ()  # The problems that --same-minimum has left out.
    _judged: dict[Criterion, list[Outcome]] = field(default_factory=dict)

    def judged(self, test: Criterion) -> list[Outcome]:
        if test not in self._judged:
            self._judged[test] = test.judged(self.rows)
        return self._judged[test]

    @property
    def outcomes(self) -> list[Outcome]:
        return self.judged(self.criterion)

    @cached_property
    def parts(self) -> list[Part]:
        return parts_of(self.outcomes, self.splits)

    @property
    def left_out(self) -> list[str]:
        """A sentence on what --same-minimum has left out, or none."""
        problems = counted(len({each.case.family for each in self.other_minima}), "problem")
        return [f"Left out of the report: {problems} with several minima."] * bool(
            self.other_minima
        )

    @cached_property
    def solvers(self) -> list[str]:
        return solver_names(self.rows)

    def in_order(self, by_solver: Mapping[str, T]) -> dict[str, T]:
        """Return the mapping in the order that solvers have in every table."""
        return {name: by_solver[name] for name in self.solvers if name in by_solver}

    @cached_property
    def costs(self) -> Costs:
        return Costs(self.outcomes)

    @cached_property
    def cost(self) -> str:
        return self.costs.named(self.chosen_cost) if self.chosen_cost else self.costs.default

    @property
    def offered_costs(self) -> list[str]:
        return list(dict.fromkeys([*self.costs.offered, self.cost]))

    @property
    def data_cost(self) -> str:
        return self.cost if self.costs.lacking("evaluations") else "evaluations"

    @property
    def cost_notes(self) -> list[str]:
        """Why the cost is not gradients, and who is left out by it."""
        notes = []
        if self.cost != "gradients" and not self.chosen_cost and any(r.nfg for r in self.rows):
            without = self.costs.lacking("gradients")
            if any(row.nfg for row in self.rows if row.case.solver in without):
                without = [case.label for case in self.costs.by_values_alone] or without
            notes.append(
                f"The cost is {cost_title(self.cost)}, since no gradients are counted for "
                f"{listed(without)}."
            )
        if lacking := self.costs.lacking(self.cost):
            notes.append(f"Left out, for lack of {cost_title(self.cost)}: {', '.join(lacking)}.")
        if is_of_whole_runs(self.cost):
            notes.append(
                f"The figures for {cost_title(self.cost)} cover each whole run, also after the "
                "point where it first passed the test."
            )
        return notes

    @cached_property
    def tests_on_f(self) -> list[Criterion]:
        known = any(row.f == row.f for row in self.rows)
        return [ByF(tau) for tau in DATA_TOLERANCES if known]

    @cached_property
    def traced(self) -> list[dict[str, Row]]:
        """The problems whose runs have histories; repeats with other seeds come last."""
        problems = by_problem(sorted(self.rows, key=lambda row: row.case.variation.seed))
        return [problem for problem in problems if any(map(has_curve, problem.values()))]

    @cached_property
    def panels(self) -> list[Panel]:
        return list(map(panel_of, self.traced[:MOST_PANELS]))
