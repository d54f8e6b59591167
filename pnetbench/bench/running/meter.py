"""What stands between a solver and a problem in a fair run.

It counts the calls, enforces the budget, and notes when each accuracy is first reached,
whatever the solver's own stopping test makes of it.
"""

import math
from typing import Any

import numpy as np

from pnetbench.bench.catalog.problems import Problem, gradient_at, value_at
from pnetbench.bench.running.clock import Clock
from pnetbench.bench.running.tally import Tally
from pnetbench.bench.running.tracer import Tracer
from pnetbench.solver.core.result import Vector
from pnetbench.solver.core.vectors import EPSILON

LEAST_ROUNDING = 1000  # In last bits of f. A sum of n terms may be off by n of them.


class Ended(BaseException):
    """The harness ends the run. Not an Exception, so that a solver's handlers let it through."""


def accuracies(tol: float) -> list[float]:
    """The powers of ten from 1e-1 down to the tolerance, and the tolerance itself."""
    powers = (float(f"1e-{digits}") for digits in range(1, 324))
    return [*(power for power in powers if power > tol), tol]


class Meter:
    """The budget allows that many function values, and that many gradients."""

    def __init__(
        self, problem: Problem, budget: int, tol: float, clock: Clock, tally: Tally
    ) -> None:
        self.problem, self.budget, self.clock, self.tally = problem, budget, clock, tally
        self.nfv = self.nfg = 0
        self.tracer = Tracer()
        # The lowest point evaluated inside the bounds.
        self.best_x: Vector | None = None
        self._lowest = math.inf
        self._latest: tuple[Vector | None, float] = (None, math.nan)
        with clock:
            self._awaited = accuracies(tol)
            tally.clear()

    @property
    def spent(self) -> bool:
        return max(self.nfv, self.nfg) >= self.budget

    def fun(self, x: Any) -> float:
        if self.nfv >= self.budget:
            raise Ended("The harness ended the run at its budget.")
        self.nfv += 1
        x = self._note_call(x, is_value=True)
        f = value_at(self.problem, x)
        with self.clock:
            self._note_value(x, f)
        return f

    def grad(self, x: Any) -> Vector:
        if self.nfg >= self.budget:
            raise Ended("The harness ended the run at its budget.")
        self.nfg += 1
        x = self._note_call(x, is_value=False)
        g = gradient_at(self.problem, x)
        with self.clock, np.errstate(all="ignore"):
            self._note_gradient(x, g)
        return g

    def _note_call(self, x: Any, is_value: bool) -> Vector:
        """Before the problem runs, in case it never returns."""
        with self.clock:
            self.tally.note_counts(self.nfv, self.nfg, self.clock.seconds())
            point = np.array(x, dtype=np.float64)
            self.tracer.note(point, is_value)
            return point

    def _note_value(self, x: Vector, f: float) -> None:
        self._latest = x, f
        if math.isfinite(f) and f <= self._lowest and self.problem.holds(x):
            self.best_x = x
            if f < self._lowest:
                self._lowest = f
                self.tally.note_counts(self.nfv, self.nfg, self.clock.seconds())
                self.tally.note_lowest(f)

    def _note_gradient(self, x: Vector, g: Vector) -> None:
        slope = self.problem.projected_gradient(x, g)
        if _is_same(x, self.best_x):
            self.tally.note_slope_at_lowest(slope)
        if not (self._awaited and slope <= self._awaited[0] and self._is_lowest(x)):
            return
        self.tally.note_counts(self.nfv, self.nfg, self.clock.seconds())
        while self._awaited and slope <= self._awaited[0]:
            self.tally.note_reached(self._awaited.pop(0))
        if not self._awaited and self.problem.units is not None:
            self.best_x = x
            raise Ended("The harness ended the run at the tolerance, in the original units.")

    def _is_lowest(self, x: Vector) -> bool:
        """A flat spot above a point already seen, such as a far plateau, is no answer."""
        if not self.problem.holds(x):
            return False
        f = self._latest[1] if _is_same(x, self._latest[0]) else self._uncounted_value(x)
        rounding = max(x.size, LEAST_ROUNDING) * EPSILON * abs(f)
        return math.isfinite(f) and f <= self._lowest + rounding

    def _uncounted_value(self, x: Vector) -> float:
        try:
            return value_at(self.problem, x)
        except Exception:  # The solver did not ask for f here, so it must not fail by it.
            return math.nan


def _is_same(x: Vector, other: Vector | None) -> bool:
    return other is not None and x.tobytes() == other.tobytes()
