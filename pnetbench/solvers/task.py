"""What a solver is given, and what it gives back."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, Protocol

from pnetbench.problems.loading import Problem, gradient_at
from pnetbench.records.record import LONGEST_STATISTIC_NAME, is_statistic_name, plain_statistic
from pnetbench.solver.core.result import Vector

TOLERANCE_MET = "The gradient tolerance was met."  # For a solver that our own test has ended.
TINY = 1e-300  # Switches a test off, where 0 would ask for its default.

# Each is a column of every file and frame. More than this are probably a trace of the iterations.
MOST_STATISTICS = 100
# What is the answer itself, or what the harness measures better.
_NOT_STATISTICS = (
    "x",
    "fun",
    "jac",
    "grad",
    "success",
    "status",
    "message",
    "nit",
    "execution_time",
)


class Skipped(BaseException):
    """The solver cannot be given this problem. A solver's own handlers must let it through."""


class Meter(Protocol):
    """The problem as a solver may call it, counted by whoever runs the case."""

    problem: Problem
    budget: int

    @property
    def clock(self) -> AbstractContextManager[None]:
        """The clock, which does not time the work done inside it."""

    def fun(self, x: Any) -> float: ...
    def grad(self, x: Any) -> Vector: ...
    def hessp(self, x: Any, p: Any) -> Vector: ...
    def hess(self, x: Any) -> Any: ...
    def hess_sparsity(self) -> Any: ...
    def end_with(self, error: BaseException) -> BaseException: ...
    def note_call_after_the_end(self) -> None: ...


@dataclass(frozen=True)
class Task:
    meter: Meter
    x0: Vector
    tol: float  # For the solver's own test, on the gradient's largest entry.
    options: Mapping[str, Any]
    two_norm_tol: float | None = None  # If it is set, the harness's test is to end the run.
    # The solver's statistics so far. They are kept however the run ends.
    stats: dict[str, Any] = field(default_factory=dict)

    @property
    def gradient(self) -> Callable[[Any], Vector] | None:
        """The gradient, or None for the solver to take differences of f."""
        return self.meter.grad if self.meter.problem.has_gradient else None

    @property
    def own_limit(self) -> int:
        """A limit for a peer's own counts, which the budget always comes well before.

        It cannot be infinite: SciPy's TNC can stop calling f, and go on counting until it is met.
        """
        return min(10 * self.meter.budget + 1000, 2**31 - 1)

    @property
    def bound_pairs(self) -> list[tuple[float, float]] | None:
        problem = self.meter.problem
        if not problem.bounded:
            return None
        with self.meter.clock:
            return list(zip(problem.box.lb.tolist(), problem.box.ub.tolist(), strict=True))

    @contextmanager
    def guarding(self) -> Iterator["Guard"]:
        """Give a guard for callbacks.

        The first exception in a guarded callback is raised once the solver has returned.
        """
        guard = Guard(self.meter)
        try:
            yield guard
        finally:
            if guard.error:
                raise guard.error

    def meets_tolerance(self, x: Vector) -> bool:
        """Apply the harness's own test to x, neither counted nor timed."""
        with self.meter.clock:
            problem = self.meter.problem
            return problem.projected_gradient(x, gradient_at(problem, x)) <= (
                self.two_norm_tol or self.tol
            )


@dataclass(frozen=True)
class Answer:
    """What the solver says. With no x, the lowest point that it evaluated is judged."""

    x: Any = None
    claimed: bool | None = None
    message: str | None = None
    nit: int | None = None
    nres: int | None = None
    iterm: int | None = None
    used_qdldl: bool | None = None
    stats: Mapping[str, float] = field(default_factory=dict)


class Guard:
    """Wraps callbacks for compiled code, through which no exception can pass."""

    def __init__(self, meter: Meter) -> None:
        self._meter = meter
        self.error: BaseException | None = None

    def __call__(self, callback: Callable[..., Any], otherwise: Any) -> Callable[..., Any]:
        """Wrap a callback, so that it returns `otherwise` from the first exception on."""

        def guarded(*arguments: Any) -> Any:
            if self.error:
                self._meter.note_call_after_the_end()
                return otherwise
            try:
                return callback(*arguments)
            except BaseException as error:
                self.error = self._meter.end_with(error)
                return otherwise

        return guarded


def returned_statistics(result: Any) -> dict[str, float]:
    """Return the further numbers in a solver's result, which may be a mapping or an object."""
    parts = result.items() if isinstance(result, Mapping) else _attributes(result).items()
    numbers = {name: _number(value) for name, value in parts if is_statistic_name(name)}
    return {
        name: number
        for name, number in numbers.items()
        if number is not None and name not in _NOT_STATISTICS and not name.startswith("_")
    }


def kept_statistics(reported: Mapping[Any, Any]) -> tuple[dict[str, float], list[str]]:
    """Return those that a row can hold, and a remark on each kind that it cannot."""
    numbers = {name: _number(value) for name, value in reported.items() if is_statistic_name(name)}
    kept = {name: number for name, number in numbers.items() if number is not None}
    remarks = []
    if len(numbers) < len(reported):
        remarks.append(
            f"a statistic is left out unless its name is text of 1 to {LONGEST_STATISTIC_NAME} "
            "printable characters, with no space at either end"
        )
    if others := [name for name in numbers if name not in kept]:
        remarks.append(f"statistics that are not numbers are left out: {', '.join(others)}")
    if len(kept) > MOST_STATISTICS:
        remarks.append(f"only the first {MOST_STATISTICS} statistics of a run are kept")
    return dict(list(kept.items())[:MOST_STATISTICS]), remarks


def _attributes(result: Any) -> dict[str, Any]:
    if dataclasses.is_dataclass(result):
        names = [field.name for field in dataclasses.fields(result)]
    else:
        names = list(getattr(result, "_fields", None) or getattr(result, "__dict__", ()))
    return {name: getattr(result, name, None) for name in names}


def _number(value: Any) -> float | None:
    """Return a statistic as a float, or None.

    An array with no dimensions counts, whichever library it is from. NaN does not.
    """
    with suppress(Exception):
        number = value.item() if getattr(value, "shape", None) == () else value
        if isinstance(number, Real) and not math.isnan(number):
            return plain_statistic(float(number))
    return None
