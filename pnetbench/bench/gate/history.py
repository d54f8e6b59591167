"""How a result file's counts have moved from one version of it to another."""

import math
from dataclasses import dataclass
from functools import cached_property

from pnetbench.bench.gate.dependence import Mismatch, libraries_of
from pnetbench.bench.gate.pairing import pair_rows
from pnetbench.bench.record import COUNTS, FAULTS, Record, Row, Status


@dataclass(frozen=True)
class Version:
    commit: str  # Empty, like the date, for the working copy.
    date: str
    subject: str
    record: Record


@dataclass(frozen=True)
class Change:
    old: Record
    new: Record

    @cached_property
    def shared(self) -> list[tuple[Row, Row]]:
        """The rows that both have: the same problem, size, solver and options."""
        return [
            (old, new)
            for old, new in pair_rows(self.old.rows, self.new.rows)
            if old and new and old.case.comparable_with(new.case)
        ]

    @cached_property
    def counted(self) -> list[tuple[Row, Row]]:
        """Without the runs that broke off, whose low counts would look like a gain."""
        return [(old, new) for old, new in self.shared if has_counts(old) and has_counts(new)]

    def totals(self, count: str) -> tuple[int, int]:
        both = [(getattr(old, count), getattr(new, count)) for old, new in self.counted]
        known = [pair for pair in both if None not in pair]
        return sum(old for old, _ in known), sum(new for _, new in known)

    def ratio(self, count: str) -> float | None:
        old, new = self.totals(count)
        return new / old if old else None

    @property
    def other_libraries(self) -> frozenset[str]:
        """Those that differ and can move the shared rows: a change of machine."""
        libraries = libraries_of(row for pair in self.shared for row in pair)
        return Mismatch.between(self.old, self.new).among(libraries).differing

    @cached_property
    def moved(self) -> list[tuple[Row, Row]]:
        """Those with another ending first, and then by the largest ratio of a count."""
        moved = [pair for pair in self.shared if _movement(pair)]
        return sorted(moved, key=_movement, reverse=True)


def has_counts(row: Row) -> bool:
    return row.status not in (*FAULTS, Status.SKIPPED)


def _movement(pair: tuple[Row, Row]) -> float:
    old, new = pair
    if old.solved != new.solved or has_counts(old) != has_counts(new):
        return math.inf
    both = [(getattr(old, count), getattr(new, count)) for count in COUNTS if has_counts(old)]
    return max((abs(math.log((b + 1) / (a + 1))) for a, b in both if None not in (a, b)), default=0)
