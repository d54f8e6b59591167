"""How far rounding alone moves a row: its range over runs with seeded last-bit noise."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from luksan_vlcek.arithmetic import ORIGINAL, SYSTEM
from pnetbench.importers.published import published_row
from pnetbench.problems.noise import NoisyCase
from pnetbench.problems.suites import suite_case
from pnetbench.records.record import COUNTS, Case, Row
from pnetbench.render.table import Column, Table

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
        """Return False: no published row that depends on the math library fails under noise."""
        return False

    def explains_claim(self, old: Row, new: Row) -> bool:
        return False

    def outside(self, row: Row) -> list[str]:
        return [figure for figure in FIGURES if not self.holds(row, figure)]

    def cells(self) -> dict[str, Any]:
        """Return the flat form that is stored."""
        case = self.case
        cells: dict[str, Any] = {"suite": case.suite, "problem": case.problem, "nf": case.nf}
        cells |= {"solver": case.solver, "seeds": self.seeds, "failures": self.failures}
        for figure in FIGURES:
            cells[f"{figure}_min"], cells[f"{figure}_max"] = self.ranges.get(figure, (None, None))
        return cells if case.math == SYSTEM else cells | {"math": case.math}


def same_minimum(f: float, other: float) -> bool:
    return abs(f - other) <= SAME_MINIMUM * max(1.0, abs(f))


def seeded_cases(cases: Iterable[Case], seeds: int) -> list[Case]:
    """Return each case as it is, and once more with noise for each seed."""
    return [NoisyCase.of(c, seed) if seed else c for c in cases for seed in range(seeds + 1)]


def spreads_of(rows: Iterable[Row]) -> list[Spread]:
    """Summarize the rows of `seeded_cases`."""
    groups: dict[object, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.case.key, []).append(row)
    return [_summary(group) for group in groups.values()]


def shipped_spread(case: Case) -> Spread | None:
    """Return the package's own spread: `pnet`'s, at the published size and options."""
    spread = _shipped().get(case.instance)
    return spread if spread and spread.case.comparable_with(case) else None


def _summary(rows: list[Row]) -> Spread:
    noisy = [row for row in rows if isinstance(row.case, NoisyCase)]
    ranges = {}
    for figure in FIGURES:
        if values := [getattr(row, figure) for row in rows if row.solved]:
            ranges[figure] = Range(min(values), max(values))
    failures = sum(not row.solved for row in noisy)
    return Spread(rows[0].case, len(noisy), failures, ranges)


@cache
def _shipped() -> dict[object, Spread]:
    lines = Path(__file__).with_name("spread.csv").read_text("utf-8").splitlines()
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


def spread_tables(spreads: list[Spread]) -> list[Table]:
    groups: dict[tuple[str, str], list[Spread]] = {}
    for spread in spreads:
        groups.setdefault((spread.case.suite, spread.case.solver), []).append(spread)
    return [_table(suite, solver, group) for (suite, solver), group in groups.items()]


def _table(suite: str, solver: str, spreads: list[Spread]) -> Table:
    columns = [Column(title) for title in ("#", "NIT", "NFV", "NFG")]
    columns += [
        Column("F", wraps=True),
        Column("failed"),
        Column("published", left=True, wraps=True),
    ]
    lines = [
        [
            str(spread.case.problem),
            *(_range(spread, count, "d", "–") for count in COUNTS),
            _range(spread, "f", ".6g" if _f_is_steady(spread) else ".4g", " to "),
            f"{100 * spread.failures / max(spread.seeds, 1):.3g}%",
            _published(spread),
        ]
        for spread in spreads
    ]
    nf, seeds = max(s.case.nf for s in spreads), max(s.seeds for s in spreads)
    arithmetic = ", original math" if spreads[0].case.math == ORIGINAL else ""
    title = f"{suite.upper()}, NF = {nf}, {solver}{arithmetic}: {seeds} seeds of last-bit noise"
    notes = ["Ranges cover the runs that succeeded, and the run without noise."]
    if not any(line[-1] for line in lines):
        columns, lines = columns[:-1], [line[:-1] for line in lines]
    return Table(title, columns, lines, notes)


def _f_is_steady(spread: Spread) -> bool:
    return len({f"{f:.4g}" for f in spread.ranges.get("f", ())}) == 1


def _range(spread: Spread, figure: str, style: str, joint: str) -> str:
    return joint.join(dict.fromkeys(format(end, style) for end in spread.ranges.get(figure, ())))


def _published(spread: Spread) -> str:
    row = published_row(spread.case)
    if row is None:
        return ""
    outside = spread.outside(row)
    return f"outside: {' '.join(outside).upper()}" if outside else "inside"
