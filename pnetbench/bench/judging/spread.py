"""How far rounding alone moves a row: its range over runs with seeded last-bit noise."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

from luksan_vlcek.arithmetic import SYSTEM
from pnetbench.bench.problems.suites import suite_case
from pnetbench.bench.record import COUNTS, Case, Row
from pnetbench.data import data_text

FIGURES = (*COUNTS, "f")
# Two values of f this close, relative to max(1, |f|), belong to one minimum.
SAME_MINIMUM = 1e-6
# The noise leaves f alone, but another math library rounds each of its terms differently.
F_ROUNDING = 1e-12


class Range(NamedTuple):
    low: float
    high: float


@dataclass(frozen=True)
class Spread:
    case: Case
    seeds: int
    failures: int  # Among the noisy runs.
    ranges: dict[str, Range]  # Over the runs that succeeded, so empty if none did.

    def holds(self, row: Row, figure: str) -> bool:
        value = getattr(row, figure)
        if value is None or figure not in self.ranges:
            return False
        margin = row.f_error + F_ROUNDING * abs(value) if figure == "f" else 0
        low, high = self.ranges[figure]
        return bool(low - margin <= value <= high + margin)

    @property
    def decides_the_minimum(self) -> bool:
        """Whether rounding alone sends runs to different local minima."""
        return "f" in self.ranges and not same_minimum(*self.ranges["f"])

    def explains(self, old: Row, new: Row, figure: str) -> bool:
        """Whether rounding can account for a figure's change from one row to the other."""
        # No sample visits every local minimum, so there it is enough that the new f is a usual one.
        old_may_be_anywhere = figure == "f" and self.decides_the_minimum
        return self.holds(new, figure) and (old_may_be_anywhere or self.holds(old, figure))

    def explains_ending(self, old: Row, new: Row) -> bool:
        """No published row that depends on the math library fails under noise."""
        return False

    def explains_claim(self, old: Row, new: Row) -> bool:
        return False

    def outside(self, row: Row) -> list[str]:
        return [figure for figure in FIGURES if not self.holds(row, figure)]

    def cells(self) -> dict[str, Any]:
        """The flat form that is stored."""
        case = self.case
        cells: dict[str, Any] = {"suite": case.suite, "problem": case.problem, "nf": case.nf}
        cells |= {"solver": case.solver, "seeds": self.seeds, "failures": self.failures}
        for figure in FIGURES:
            cells[f"{figure}_min"], cells[f"{figure}_max"] = self.ranges.get(figure, (None, None))
        return cells if case.math == SYSTEM else cells | {"math": case.math}


def same_minimum(f: float, other: float) -> bool:
    return abs(f - other) <= SAME_MINIMUM * max(1.0, abs(f))


def seeded_cases(cases: Iterable[Case], seeds: int) -> list[Case]:
    """Each case as it is, and once for each seed."""
    return [replace(case, noise_seed=seed) for case in cases for seed in range(seeds + 1)]


def spreads_of(rows: Iterable[Row]) -> list[Spread]:
    """Summarize the rows of `seeded_cases`."""
    groups: dict[object, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.case.key, []).append(row)
    return [_summary(group) for group in groups.values()]


def shipped_spread(case: Case) -> Spread | None:
    """The spread that comes with the package: `pnet`'s, at the published size and options."""
    spread = _shipped().get(case.instance)
    return spread if spread and spread.case.comparable_with(case) else None


def _summary(rows: list[Row]) -> Spread:
    noisy = [row for row in rows if row.case.noise_seed]
    ranges = {}
    for figure in FIGURES:
        if values := [getattr(row, figure) for row in rows if row.solved]:
            ranges[figure] = Range(min(values), max(values))
    failures = sum(not row.solved for row in noisy)
    return Spread(replace(rows[0].case, noise_seed=0), len(noisy), failures, ranges)


@cache
def _shipped() -> dict[object, Spread]:
    lines = data_text("spread.csv").splitlines()
    spreads = [
        Spread(
            suite_case(cells["suite"], int(cells["problem"]), int(cells["nf"]), math=None),
            int(cells["seeds"]),
            int(cells["failures"]),
            {f: Range(float(cells[f"{f}_min"]), float(cells[f"{f}_max"])) for f in FIGURES},
        )
        for cells in csv.DictReader(lines)
    ]
    return {spread.case.instance: spread for spread in spreads}
