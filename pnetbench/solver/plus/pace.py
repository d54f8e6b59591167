"""What a model achieves for each gradient, and so how many more a run will need."""

import math
from typing import NamedTuple

LEAST_STEPS = 4  # Fewer tell nothing.
FURTHEST_GUESS = 20  # Times the gradients spent so far, which is the guess if nothing has fallen.


class _Mark(NamedTuple):
    spent: int
    f: float
    slope: float  # The least so far.


class Pace:
    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._marks: list[_Mark] = []

    def note(self, spent: int, f: float, slope: float) -> None:
        self._marks.append(
            _Mark(spent, f, min(slope, self._marks[-1].slope) if self._marks else slope)
        )

    @property
    def steps(self) -> int:
        return len(self._marks)

    @property
    def is_settling(self) -> bool:
        """On a grid, the first steps gain about equal shares. Here the last gained far less."""
        first, before, now = self._marks[0], self._marks[max(self.steps - 2, 0)], self._marks[-1]
        return 2 * LEAST_STEPS * (before.f - now.f) < first.f - now.f

    def rates(self) -> tuple[float, float]:
        """The fall of f, and of the slope's logarithm, for each gradient in the later steps."""
        if self.steps < LEAST_STEPS:
            return 0.0, 0.0
        then, now = self._marks[self.steps // 2], self._marks[-1]
        spent = max(now.spent - then.spent, 1)
        fall_of_slope = math.log(then.slope / now.slope) if now.slope else 0.0
        return (then.f - now.f) / spent, fall_of_slope / spent

    def remaining(self) -> float:
        if self.steps < LEAST_STEPS:
            return 0.0
        now, rate = self._marks[-1], self.rates()[1]
        most = FURTHEST_GUESS * (now.spent - self._marks[0].spent)
        if not (rate and now.slope > self._tolerance):
            return most
        return min(math.log(now.slope / self._tolerance) / rate, most)
