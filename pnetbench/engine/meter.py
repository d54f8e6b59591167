"""What stands between a solver and a problem in a fair run.

It counts the calls, enforces the budget, and notes when each accuracy is first reached,
whatever the solver's own stopping test makes of it.
"""

import math
import os
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from pnetbench.engine.clock import Clock
from pnetbench.engine.ending import Ended, Ending
from pnetbench.engine.tally import Tally
from pnetbench.problems.loading import Problem, gradient_at, value_at
from pnetbench.records.record import ENDED_BY_CHARGE, NEEDS_A_GRADIENT, STRAY_CALLS, Mark
from pnetbench.solver.core.result import Vector
from pnetbench.solver.core.vectors import EPSILON
from pnetbench.solvers.task import Skipped

if TYPE_CHECKING:
    from pnetbench.engine.hessians import Hessians


LEAST_ROUNDING = 1000  # In last bits of f. A sum of n terms may be off by n of them.
WORTH_A_CALL = 0.99  # A probe changes the gradient by far less than this 1%.
_ENDED_BY_BUDGET = "The harness ended the run at its budget."

# Marks stand at calls 1, 2, 3, 5, 7, 10, 14 and so on: close together at the start, where
# rounding has not yet grown, and about 30 in the longest run. Baselines depend on this value.
GROWTH = 1.4


def accuracies(tol: float) -> list[float]:
    """Return the powers of ten from 1e-1 down to the tolerance, and the tolerance itself."""
    powers = (float(f"1e-{digits}") for digits in range(1, 324))
    return [*(power for power in powers if power > tol), tol]


class Meter:
    """The budget allows that many function values, and that many gradients."""

    def __init__(
        self,
        problem: Problem,
        budget: int,
        tol: float,
        clock: Clock,
        tally: Tally,
        hessians_are_free: bool = False,
        hessians: "Hessians | None" = None,
    ) -> None:
        self.problem, self.budget, self.clock, self.tally = problem, budget, clock, tally
        self.nfv = self.nfg = self.nfh = 0
        self.given_structure = False
        self.ends_at_tolerance = False  # For a solver whose own test is not the harness's.
        self.gave_narrow_pattern = self._gave_pattern = False
        if hessians:
            self.hessians = hessians
        self._hessians_are_free = hessians_are_free
        self._charge = 0  # The part of NFG that stands for whole Hessians.
        self.tracer, self.ending = Tracer(), Ending()
        # The lowest point evaluated inside the bounds.
        self.best_x: Vector | None = None
        self.last_x: Vector | None = None  # Of the latest call.
        self._lowest, self._least_slope, self._refused = math.inf, math.inf, False
        self._is_steady = True  # False once f has given two values at the start.
        self._latest: tuple[Vector | None, float] = (None, math.nan)
        self._base = np.empty(0), np.empty(0)  # Of the latest product by differences.
        with clock:
            self._awaited = accuracies(tol)
            self._process, self._run = os.getpid(), tally.begin_run()
            self._start = problem.box.project(problem.x0)

    def __reduce__(self) -> NoReturn:
        raise RuntimeError(STRAY_CALLS)

    def __deepcopy__(self, memo: object) -> "Meter":
        """Return this one, since a copy would count apart from it."""
        return self

    @property
    def spent(self) -> bool:
        return self._refused or max(self.nfv, self.nfg) >= self.budget

    def fun(self, x: Any) -> float:
        self._admit(self.nfv + 1)
        self.nfv += 1
        x = self._note_call(x, is_value=True)
        f = self.ending.evaluate(value_at, self.problem, x)
        with self.clock:
            self._note_value(x, f)
        return f

    def grad(self, x: Any) -> Vector:
        self._require_gradient()
        self._admit(self.nfg + 1, self._charge)
        self.nfg += 1
        x = self._note_call(x, is_value=False)
        g = self.ending.evaluate(gradient_at, self.problem, x)
        with self.clock, np.errstate(all="ignore"):
            self._note_gradient(x, g)
        return g

    def hessp(self, x: Any, p: Any) -> Vector:
        """Return the Hessian times p, and charge one gradient, as PNET pays."""
        self._require_gradient()
        x, p = np.array(x, np.float64), np.array(p, np.float64)
        if not p.any():
            return np.zeros(p.size)
        if self.problem.hessp is None:
            return self._difference(x, p)
        self._charge_hessian(x, 1)
        return np.array(self.ending.evaluate(self.problem.hessp, x, p), np.float64)

    def hess(self, x: Any) -> Any:
        """Return the Hessian, at the gradients that it would cost by differences."""
        self._require_gradient()
        paid = self._hessian_cost()
        self.given_structure = True
        self._charge += paid
        x = self._charge_hessian(x, paid)
        matrix = self.ending.evaluate(self.hessians.at, x)
        with self.clock:  # A coupling may appear that was not seen near the start.
            while wider := self.ending.evaluate(self.hessians.widened, x, matrix):
                self.hessians, self.gave_narrow_pattern = wider, self._gave_pattern
                matrix = self.ending.evaluate(wider.at, x)
        more = max(self._hessian_cost() - paid, 0)
        self._charge += more
        self._admit(self.nfg + more, self._charge)
        self.nfg += more
        return matrix

    def _hessian_cost(self) -> int:
        with self.clock:
            if self._hessians_are_free:
                return 0
            return self.ending.evaluate(lambda: self.hessians.cost)

    def hess_sparsity(self) -> Any:
        if not self.problem.has_gradient:  # The run may go on without it.
            raise Skipped(NEEDS_A_GRADIENT)
        with self.clock:
            pattern = self.hessians.sparsity()
        self.given_structure = self._gave_pattern = True
        return pattern

    def _require_gradient(self) -> None:
        if not self.problem.has_gradient:
            raise self.end_with(Skipped(NEEDS_A_GRADIENT))

    def end_with(self, error: BaseException) -> BaseException:
        return self.ending.end_with(error)

    def note_call_after_the_end(self) -> None:
        self.ending.note_call()

    @cached_property
    def hessians(self) -> "Hessians":
        from pnetbench.engine.hessians import Hessians  # This imports SciPy.

        return Hessians(self.problem)

    def _admit(self, calls: int, charge: int = 0) -> None:
        """End the run if it may not make this many calls.

        `charge` is the part of the calls that the solver did not make.
        """
        if os.getpid() != self._process:
            self.tally.note_stray_call(self._run)
            raise RuntimeError(STRAY_CALLS)
        self.ending.raise_if_over()
        if calls > self.budget:
            self._refused = True
            by_charge = calls - charge <= self.budget
            raise self.end_with(Ended(ENDED_BY_CHARGE if by_charge else _ENDED_BY_BUDGET))

    def _charge_hessian(self, x: Any, gradients: int) -> Vector:
        self._admit(self.nfh + 1)  # Free ones must end somewhere too.
        self._admit(self.nfg + gradients, self._charge)
        self.nfg, self.nfh = self.nfg + gradients, self.nfh + 1
        return self._note_call(x, is_value=False)

    def _difference(self, x: Vector, p: Vector) -> Vector:
        with self.clock:  # The method has paid for this gradient already.
            if not np.array_equal(self._base[0], x):
                self._base = x, gradient_at(self.problem, x)
        step = math.sqrt(EPSILON) * max(1.0, np.abs(x).max()) / np.abs(p).max()
        with self.clock:  # The gradient may not exist beyond a bound.
            if not self.problem.holds(x + step * p) and self.problem.holds(x - step * p):
                step = -step
        product: Vector = (self.grad(x + step * p) - self._base[1]) / step
        return product

    def _note_call(self, x: Any, is_value: bool) -> Vector:
        """Record a call before the problem runs, in case that never returns."""
        with self.clock:
            self.tally.note_counts(self.nfv, self.nfg, self.clock.seconds())
            point = self.last_x = np.array(x, dtype=np.float64)
            self.tracer.note(point, is_value)
            return point

    def _note_value(self, x: Vector, f: float) -> None:
        self._latest = x, f
        if self.nfv == 1 and np.array_equal(x, self._start):
            self._is_steady = self.tally.note_value_at_start(f) == f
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
        if not (self._awaited and slope < self._least_slope and self._counts(x, slope)):
            return
        self._least_slope = slope
        self.tally.note_counts(self.nfv, self.nfg, self.clock.seconds())
        self.tally.note_least_slope(slope)
        while self._awaited and slope <= self._awaited[0]:
            self.tally.note_reached(self._awaited.pop(0))
        if not self._awaited and self.ends_at_tolerance:
            self.best_x = x
            units = "" if self.problem.units is None else ", in the original units"
            raise self.end_with(Ended(f"The harness ended the run at the tolerance{units}."))

    def _counts(self, x: Vector, slope: float) -> bool:
        """Whether the smallest gradient so far counts as reached.

        Telling may take a call of f, which could disturb a problem with state. So between the
        awaited accuracies none is made for such a problem, nor for a mere difference probe.
        """
        if slope <= self._awaited[0] or _is_same(x, self._latest[0]):
            return self._is_lowest(x)
        if self.best_x is None or _is_same(x, self.best_x):
            return self.problem.holds(x)
        return self._is_steady and slope < WORTH_A_CALL * self._least_slope and self._is_lowest(x)

    def _is_lowest(self, x: Vector) -> bool:
        """Tell whether f at x is as low as any so far.

        A flat spot above a point already seen, such as a far plateau, is no answer.
        """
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
        """Wrap a function so that its calls are marked, in a run without a meter.

        That inlines `note`, since a further call would slow `pnet`.
        """

        def followed(x: Vector) -> Any:
            self._calls += 1
            if is_value:
                self._nfv += 1
            if self._calls == self._next:
                self._add_mark(x)
            return function(x)

        return followed

    def path(self, answer: Vector) -> tuple[Mark, ...]:
        """Return the marks so far, and a last one for the answer."""
        return (*self._marks, self._mark(answer))

    def _add_mark(self, x: Vector) -> None:
        self._marks.append(self._mark(x))
        while int(self._power) <= self._calls:
            self._power *= GROWTH
        self._next = int(self._power)

    def _mark(self, x: Vector) -> Mark:
        """Return the mark for a point.

        `cumsum` adds in order, so equal points give equal marks on any machine.
        """
        k = np.arange(1, x.size + 1, dtype=np.int64)
        weights = (k * k % 1_000_003 * 618_034 % 1_000_003) / 1_000_003  # Scattered over (0, 1).
        with np.errstate(all="ignore"):
            place, size = np.cumsum(weights * x.ravel())[-1], np.cumsum(np.abs(x))[-1]
        if not math.isfinite(1.1 * float(size)):  # With room for rounding it up.
            return Mark(self._calls, self._nfv, 0.0, 0.0)
        return Mark(self._calls, self._nfv, float(place), float(f"{size:.2g}"))
