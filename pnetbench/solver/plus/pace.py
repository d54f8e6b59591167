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
        """Whether the last step gained far less than the others. On a grid, all gain alike."""
        first, before, now = self._marks[0], self._marks[max(self.steps - 2, 0)], self._marks[-1]
        return 2 * LEAST_STEPS * (before.f - now.f) < first.f - now.f

    def remaining(self) -> float:
        """Return the gradients still needed, if the slope goes on falling as in the later steps."""
        if self.steps < LEAST_STEPS:
            return 0.0
        first, then, now = self._marks[0], self._marks[self.steps // 2], self._marks[-1]
        most = FURTHEST_GUESS * (now.spent - first.spent)
        if not self._tolerance < now.slope < then.slope:
            return most
        rate = math.log(then.slope / now.slope) / max(now.spent - then.spent, 1)
        return min(math.log(now.slope / self._tolerance) / rate, most)
