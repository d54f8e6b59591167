"""How closely one of our rows reproduces the published one."""

from dataclasses import dataclass
from enum import StrEnum

from pnetbench.bench.judging.published import published_row
from pnetbench.bench.judging.spread import same_minimum, shipped_spread
from pnetbench.bench.problems.suites import uses_math_library
from pnetbench.bench.record import COUNTS, Row


class Match(StrEnum):
    EVERY_DIGIT = "every digit"
    SAME_COUNTS = "same counts"
    WITHIN_ROUNDING = "within rounding"
    DIFFERS = "differs"


@dataclass(frozen=True)
class Reproduction:
    ours: Row
    published: Row

    @property
    def other_minimum(self) -> bool:
        return self.ours.solved and not same_minimum(self.published.f, self.ours.f)

    @property
    def published_f_unseen(self) -> bool:
        """Whether the published f lies outside all that the shipped spread reached."""
        spread = shipped_spread(self.ours.case)
        return spread is not None and not spread.holds(self.published, "f")

    @property
    def count_changes(self) -> list[int]:
        """Our NIT, NFV and NFG less the published ones."""
        return [(getattr(self.ours, n) or 0) - getattr(self.published, n) for n in COUNTS]

    @property
    def match(self) -> Match:
        ours, published = self.ours, self.published
        same_counts = not any(self.count_changes) and ours.iterm == published.iterm
        if same_counts and not self.other_minimum:
            same_digits = f"{ours.f:.8e} {ours.g:.2e}" == f"{published.f:.8e} {published.g:.2e}"
            return Match.EVERY_DIGIT if same_digits else Match.SAME_COUNTS
        return Match.WITHIN_ROUNDING if self._rounding_explains() else Match.DIFFERS

    def _rounding_explains(self) -> bool:
        spread = shipped_spread(self.ours.case)
        if spread is None or not self.ours.solved or not uses_math_library(self.ours.case):
            return False
        figures = (*COUNTS, "f") if self.other_minimum else COUNTS
        return all(spread.explains(self.published, self.ours, figure) for figure in figures)


def reproductions(rows: list[Row]) -> list[Reproduction]:
    """One for each row that has the published size and options."""
    return [Reproduction(row, theirs) for row in rows if (theirs := published_row(row.case))]
