"""What a report is about, and what the page and the saved figures both take from it."""

from dataclasses import dataclass
from functools import cached_property

from pnetbench.bench.grouping import by_problem, solver_names
from pnetbench.bench.judging.costs import Cost, Costs, cost_title, is_of_whole_runs, positive
from pnetbench.bench.judging.criteria import ByF, Criterion, Outcome
from pnetbench.bench.judging.profiles import Curve
from pnetbench.bench.record import Row

# However many rows there are, a report draws only so much.
MOST_CONTESTS, MOST_PANELS = 4, 48
DATA_TOLERANCES = (1e-3, 1e-7)


@dataclass(frozen=True)
class Panel:
    """One problem's convergence, against evaluations, for each solver."""

    title: str
    f: dict[str, Curve]  # The lowest f so far, above the lowest of all.
    gradient: dict[str, Curve]  # The accuracy reached.


@dataclass(frozen=True)
class Study:
    rows: list[Row]
    criterion: Criterion
    chosen_cost: str | None  # For the problem × solver table and the log-ratio plot.
    pair: tuple[str, ...]  # The two solvers of the log-ratio plot, if there are two.
    per_variable: bool  # Whether data profiles count in units of n + 1.
    formulas: frozenset[str] = frozenset()  # The parts of labels that are mathematics.

    @cached_property
    def solvers(self) -> list[str]:
        return solver_names(self.rows)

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
        if self.cost != "gradients" and self.costs.is_known("gradients") and not self.chosen_cost:
            notes.append(
                f"The cost is {cost_title(self.cost)}, since no gradients are counted for "
                f"{', '.join(self.costs.lacking('gradients'))}."
            )
        if lacking := self.costs.lacking(self.cost):
            notes.append(f"Left out, for lack of {cost_title(self.cost)}: {', '.join(lacking)}.")
        if is_of_whole_runs(self.cost):
            notes.append(
                f"The figures for {cost_title(self.cost)} cover each whole run, also after the "
                "point where it first passed the test."
            )
        return notes

    def ratio_cost(self, name: str) -> Cost:
        return positive(self.costs.measure(name))

    @cached_property
    def outcomes(self) -> list[Outcome]:
        return self.criterion.judged(self.rows)

    @cached_property
    def tests_on_f(self) -> list[Criterion]:
        known = any(row.f == row.f for row in self.rows)
        return [ByF(tau) for tau in DATA_TOLERANCES if known]

    @cached_property
    def traced(self) -> list[dict[str, Row]]:
        """The problems whose runs have histories; repeats with other seeds come last."""
        rows = (row for row in self.rows if row.history)
        return by_problem(sorted(rows, key=lambda row: row.case.variation.seed))

    @cached_property
    def panels(self) -> list[Panel]:
        return list(map(_panel, self.traced[:MOST_PANELS]))


def _panel(problem: dict[str, Row]) -> Panel:
    values = [f for row in problem.values() for _, f in row.history or ()]
    lowest, case = min(values), next(iter(problem.values())).case
    floor = max(1e-16 * max(max(values) - lowest, abs(lowest)), 1e-100)  # A log axis has no 0.

    def gaps(row: Row) -> Curve:
        return [
            (max(spent, 1), min(1e100, max(floor, f - lowest))) for spent, f in row.history or ()
        ]

    def accuracies(row: Row) -> Curve:
        return [(max(r.nfv + r.nfg, 1), r.accuracy) for r in row.reached or () if r.accuracy > 0]

    return Panel(
        " ".join([f"{case.title}, NF = {case.nf}", *case.variation.kinds]),
        {name: gaps(row) for name, row in problem.items()},
        {name: curve for name, row in problem.items() if (curve := accuracies(row))},
    )
