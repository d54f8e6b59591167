"""Recording a run's path: where the solver was at ever more widely spaced calls."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from pnetbench.bench.record import Mark
from pnetbench.solver.core.result import Vector

# Marks stand at calls 1, 2, 3, 5, 7, 10, 14 and so on: close together at the start, where
# rounding has not yet grown, and about 30 in the longest run. Baselines depend on this value.
GROWTH = 1.4


class Tracer:
    def __init__(self) -> None:
        self._marks: list[Mark] = []
        self._nfv = self._calls = 0
        self._power, self._next = 1.0, 1

    def note(self, x: Vector, is_value: bool) -> None:
        self._calls += 1
        self._nfv += is_value
        if self._calls == self._next:
            self._add_mark(x)

    def following(
        self, function: Callable[[Vector], Any], is_value: bool
    ) -> Callable[[Vector], Any]:
        """For a run without a meter. It repeats `note`, since a further call would slow `pnet`."""

        def followed(x: Vector) -> Any:
            self._calls += 1
            if is_value:
                self._nfv += 1
            if self._calls == self._next:
                self._add_mark(x)
            return function(x)

        return followed

    def path(self, answer: Vector) -> tuple[Mark, ...]:
        """The marks so far, and a last one for the answer."""
        return (*self._marks, self._mark(answer))

    def _add_mark(self, x: Vector) -> None:
        self._marks.append(self._mark(x))
        while int(self._power) <= self._calls:
            self._power *= GROWTH
        self._next = int(self._power)

    def _mark(self, x: Vector) -> Mark:
        """`cumsum` adds in order, so equal points give equal marks on any machine."""
        k = np.arange(1, x.size + 1, dtype=np.int64)
        weights = (k * k % 1_000_003 * 618_034 % 1_000_003) / 1_000_003  # Scattered over (0, 1).
        with np.errstate(all="ignore"):
            place, size = np.cumsum(weights * x.ravel())[-1], np.cumsum(np.abs(x))[-1]
        if not math.isfinite(1.1 * float(size)):  # With room for rounding it up.
            return Mark(self._calls, self._nfv, 0.0, 0.0)
        return Mark(self._calls, self._nfv, float(place), float(f"{size:.2g}"))
