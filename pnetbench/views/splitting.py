"""Splitting runs into the parts that get tables of their own: by suite, and as --by asks."""

import re
import sys
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from pnetbench.bench.grouping import grouped
from pnetbench.bench.judging.outcomes import Outcome
from pnetbench.bench.problems.cutest import LEAST_LARGE
from pnetbench.bench.problems.suites import SUITES
from pnetbench.bench.record import Case, Row
from pnetbench.errors import InputError
from pnetbench.views.table import counted

MOST_SIZES = 6  # Up to this many sizes get a table each. More are split into small and large.
BOUNDS = {False: "without bounds", True: "with bounds", None: "bounds not known"}
OBJECTIVES = {
    "quadratic": "quadratic",
    "squares": "sums of squares",
    "other": "other objectives",
    None: "objective not known",
}

Class = tuple[int, str]  # Its place among the others, and its name.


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
                    f"--by takes size, bounds, objective or size:100,1000, not {item!r}"
                )
            edges = sorted({int(edge) for edge in (found[2] or "").split(",") if edge})
            splits.append(cls(found[1] or "size", tuple(edges)))
        return list(dict.fromkeys(splits))

    def classifier(self, rows: Sequence[Row]) -> Callable[[Row], Class]:
        if self.trait == "bounds":
            return lambda row: (list(BOUNDS).index(row.bounded), BOUNDS[row.bounded])
        if self.trait == "objective":
            return lambda row: (list(OBJECTIVES).index(row.objective), OBJECTIVES[row.objective])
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
    """Sizes that agree in their first digit are one, since each problem rounds --nf its own way."""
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
