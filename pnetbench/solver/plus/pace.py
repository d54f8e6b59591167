"""How many more gradients a run will need, if it goes on as it has."""

import math

LEAST_STEPS = 8  # Fewer tell nothing.
FURTHEST_GUESS = 20  # Times the gradients spent so far, which is the guess if nothing has fallen.


class Pace:
    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._marks: list[tuple[int, float]] = []  # Gradients spent, and the least slope by then.

    def note(self, spent: int, slope: float) -> None:
        self._marks.append((spent, min(slope, self._marks[-1][1]) if self._marks else slope))

    def remaining(self) -> float:
        """By the rate at which the gradient fell over the later half of the steps."""
        if len(self._marks) < LEAST_STEPS:
            return 0.0
        (then, before), (now, slope) = self._marks[len(self._marks) // 2], self._marks[-1]
        most = FURTHEST_GUESS * (now - self._marks[0][0])
        if not self._tolerance < slope < before:
            return most
        stretches = math.log(slope / self._tolerance) / math.log(before / slope)
        return min(stretches * (now - then), most)
