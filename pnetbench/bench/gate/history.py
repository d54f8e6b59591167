"""How a result file's counts have moved from one version of it to another."""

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
    def ended_otherwise(self) -> list[tuple[Row, Row]]:
        """The rows that are newly solved or unsolved, or newly broke off or ran through."""
        return [
            (old, new)
            for old, new in self.shared
            if old.solved != new.solved or has_counts(old) != has_counts(new)
        ]

    @cached_property
    def leading_count(self) -> str:
        """The count that rows are ranked by: gradients, unless only another has moved."""
        moving = (c for c in reversed(COUNTS) if any(_rise(pair, c) for pair in self.counted))
        return next(moving, "nfg")

    @cached_property
    def moved(self) -> list[tuple[Row, Row]]:
        """The rows with any other count, those that moved the leading total furthest first."""
        moved = [pair for pair in self.counted if any(_rise(pair, count) for count in COUNTS)]
        return sorted(moved, key=lambda pair: -abs(_rise(pair, self.leading_count)))

    def share(self, old: Row, new: Row) -> float | None:
        """Return a row's share of the change in the leading total, or None if there is none."""
        before, after = self.totals(self.leading_count)
        is_known = before != after and has_counts(old) and has_counts(new)
        return _rise((old, new), self.leading_count) / (after - before) if is_known else None


def has_counts(row: Row) -> bool:
    return row.status not in (*FAULTS, Status.SKIPPED)


def _rise(pair: tuple[Row, Row], count: str) -> int:
    before, after = (getattr(row, count) for row in pair)
    return 0 if None in (before, after) else int(after - before)
