"""What a solver is given, and what it gives back."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from typing import Any, Protocol

from pnetbench.bench.problems.loading import Problem, gradient_at
from pnetbench.solver.core.result import Vector

TOLERANCE_MET = "The gradient tolerance was met."  # For a solver that our own test has ended.
TINY = 1e-300  # Switches a test off, where 0 would ask for its default.


class Skipped(BaseException):
    """The solver cannot be given this problem. A solver's own handlers must let it through."""


class Meter(Protocol):
    """The problem as a solver may call it, counted by whoever runs the case."""

    problem: Problem
    budget: int

    @property
    def clock(self) -> AbstractContextManager[None]:
        """Work done inside it is not timed."""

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
    tol: float
    options: Mapping[str, Any]
    # The solver's statistics so far. They are kept however the run ends.
    stats: dict[str, Any] = field(default_factory=dict)

    @property
    def gradient(self) -> Callable[[Any], Vector] | None:
        """For a solver that takes differences of f where the problem has none."""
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
        """The first exception in a guarded callback is raised once the solver has returned."""
        guard = Guard(self.meter)
        try:
            yield guard
        finally:
            if guard.error:
                raise guard.error

    def meets_tolerance(self, x: Vector) -> bool:
        """The harness's own test, which is neither counted nor timed."""
        with self.meter.clock:
            problem = self.meter.problem
            return problem.projected_gradient(x, gradient_at(problem, x)) <= self.tol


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
        """From the first exception on, it returns `otherwise`."""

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
