"""Splitting runs into the parts that get tables of their own: by suite, and as --by asks."""

import re
import sys
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import TypeVar

from pnetbench.errors import InputError, flag, listed
from pnetbench.problems.cutest import LEAST_LARGE
from pnetbench.problems.suites import SUITES
from pnetbench.records.grouping import by_problem, grouped, solver_names
from pnetbench.records.record import Case, Row
from pnetbench.render.table import counted
from pnetbench.report.costs import Costs, cost_title, is_of_whole_runs
from pnetbench.report.criteria import BY_GRADIENT, ByF, Criterion
from pnetbench.report.curves import Panel, has_curve, panel_of
from pnetbench.report.merging import objective_of
from pnetbench.report.outcomes import Outcome
from pnetbench.report.statistics import Minima

MOST_SIZES = 6  # Up to this many sizes get a table each. More are split into small and large.
BOUNDS = {False: "without bounds", True: "with bounds", None: "bounds not known"}
OBJECTIVES = {
    "quadratic": "quadratic",
    "squares": "sums of squares",
    "other": "other objectives",
    None: "objective not known",
}

Class = tuple[int, str]  # Its place among the others, and its name.

# However many rows there are, a report draws only so much.
MOST_CONTESTS, MOST_PANELS = 4, 48
DATA_TOLERANCES = (1e-3, 1e-7)
T = TypeVar("T")


@dataclass(frozen=True)
class Split:
    trait: str  # "size", "bounds" or "objective".
    edges: tuple[int, ...] = ()  # The sizes at which a new class starts, if the user gives any.

    @classmethod
    def parse(cls, texts: Sequence[str]) -> "list[Split]":
        """Read such as "bounds,size:100,1000". Raises InputError."""
        splits = []
        for item in (item for text in texts for item in re.split(r",(?!\s*\d)", text.lower())):
            found = re.fullmatch(
                r"(size|bounds|objective)|size[:=]([\d,]{1,99})", item.replace(" ", "")
            )
            if not found:
                raise InputError(
                    f"{flag('by')} takes size, bounds, objective or size:100,1000, not {item!r}"
                )
            edges = sorted({int(edge) for edge in (found[2] or "").split(",") if edge})
            splits.append(cls(found[1] or "size", tuple(edges)))
        return list(dict.fromkeys(splits))

    def classifier(self, rows: Sequence[Row]) -> Callable[[Row], Class]:
        if self.trait == "bounds":
            return lambda row: (list(BOUNDS).index(row.bounded), BOUNDS[row.bounded])
        if self.trait == "objective":
            return lambda row: (
                list(OBJECTIVES).index(objective_of(row)),
                OBJECTIVES[objective_of(row)],
            )
        classes = _size_classes({row.case.nf for row in rows} - {0}, self.edges)
        return lambda row: classes.get(row.case.nf, (sys.maxsize, "size not known"))


@dataclass(frozen=True)
class Part:
    suite: str
    classes: tuple[str, ...]  # Of each split, such as "with bounds".
    outcomes: list[Outcome]

    @property
    def title(self) -> str:
        return ", ".join([self.suite, *self.classes])

    @property
    def rows(self) -> list[Row]:
        return [outcome.row for outcome in self.outcomes]


def parts_of(outcomes: Sequence[Outcome], splits: Sequence[Split]) -> list[Part]:
    """Return a part for each suite and kind of variation, and for each class within that."""
    parts = []
    for suite, own in grouped(outcomes, lambda outcome: suite_title(outcome.case)).items():
        classifiers = [split.classifier([outcome.row for outcome in own]) for split in splits]
        classes = _by_class(own, classifiers)
        parts += [
            Part(suite, tuple(name for _, name in key), classes[key]) for key in sorted(classes)
        ]
    return parts


def suite_title(case: Case) -> str:
    suite = case.suite.upper() if case.suite in SUITES else case.suite
    return ", ".join([suite, *case.variation.kinds])


def what_sets_apart(rows: Iterable[Row], among: Iterable[Row]) -> str:
    """Return " with bounds" or " without bounds", if that holds for these rows and not for all."""
    own, others = ({row.bounded for row in some} for some in (rows, among))
    return f" {BOUNDS[own.pop()]}" if own in ({True}, {False}) and own != others else ""


def _by_class(
    outcomes: list[Outcome], classifiers: Sequence[Callable[[Row], Class]]
) -> dict[tuple[Class, ...], list[Outcome]]:
    return grouped(outcomes, lambda outcome: tuple(of(outcome.row) for of in classifiers))


def _size_classes(sizes: set[int], edges: Sequence[int]) -> dict[int, Class]:
    """Put each size into a class.

    Sizes that agree in their first digit are one, since each problem rounds --nf its own way.
    """
    alike = grouped(sorted(sizes), lambda nf: float(f"{nf:.0e}"))
    if not edges and len(alike) <= MOST_SIZES:
        return {nf: (own[0], _span(own[0], own[-1])) for own in alike.values() for nf in own}
    edges = edges or [LEAST_LARGE]
    names = [f"under {edges[0]:,} variables"]
    names += [_span(low, high - 1) for low, high in pairwise(edges)]
    names += [f"{edges[-1]:,} variables or more"]
    return {nf: (place := bisect_right(edges, nf), names[place]) for nf in sizes}


def _span(least: int, most: int) -> str:
    return counted(most, "variable") if least == most else f"{least:,} to {most:,} variables"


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
        if is_of_whole_runs(self.cost) and any(row.case.is_judged for row in self.rows):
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
        """The problems whose runs have traces; repeats with other seeds come last."""
        problems = by_problem(sorted(self.rows, key=lambda row: row.case.variation.seed))
        return [problem for problem in problems if any(map(has_curve, problem.values()))]

    @cached_property
    def panels(self) -> list[Panel]:
        return list(map(panel_of, self.traced[:MOST_PANELS]))
