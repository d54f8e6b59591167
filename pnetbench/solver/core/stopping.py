"""PNET's stopping tests, other than those on f and the gradient."""

import math

from pnetbench.solver.core.compiling import compiled
from pnetbench.solver.core.options import Options
from pnetbench.solver.core.result import Counts, Point, Vector
from pnetbench.solver.core.status import Iterm

ACCEPTABLE_GRADIENT = 100  # Times TOLG, when no more progress can be made.


class Stagnation:
    """Tiny steps, or tiny changes in f, in two iterations running."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._step = 1e120
        self._previous_f: float | None = None
        self._small_steps = self._small_changes = 0

    def remember(self, old: Point, new: Point) -> None:
        self._previous_f = old.f
        if new is not old:
            self._step = _relative_step(old.x, new.x)

    def tests_met(self, point: Point) -> list[Iterm]:
        """Call it once an iteration: it keeps count."""
        options, size = self._options, abs(point.f)
        if self._previous_f is None:
            self._previous_f = point.f + min(math.sqrt(size), size / 10)
        change = abs(self._previous_f - point.f) / max(size, 1.0)
        self._small_steps = self._small_steps + 1 if self._step <= options.tolx else 0
        self._small_changes = self._small_changes + 1 if change <= options.tolf else 0
        met = [Iterm.SMALL_STEP] if self._small_steps >= 2 else []
        return [*met, Iterm.SMALL_CHANGE] if self._small_changes >= 2 else met


def near_enough(slope: float, options: Options) -> Iterm | None:
    """For a run whose search has failed."""
    return Iterm.ACCEPTABLE if slope <= ACCEPTABLE_GRADIENT * options.gradient_tolerance else None


def limit_reached(counts: Counts, options: Options) -> Iterm:
    if counts.nit >= options.mit:
        return Iterm.ITERATION_LIMIT
    if counts.nfv >= options.mfv:
        return Iterm.FUNCTION_LIMIT
    return Iterm.GRADIENT_LIMIT if counts.nfg >= options.mfg else Iterm.RUNNING


@compiled
def _relative_step(old: Vector, new: Vector) -> float:
    largest = 0.0
    for i in range(new.size):
        largest = max(largest, abs(new[i] - old[i]) / max(abs(new[i]), 1.0))
    return largest
