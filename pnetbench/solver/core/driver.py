"""The iteration that every method shares: test, release, find a direction, search, hold.

A method is a choice of `Parts`. When a direction leads nowhere the driver restarts, which
makes the parts forget what they have learned; after a second failure in one iteration, the stopping
tests decide.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pnetbench.solver.core.objective import BudgetSpent, Objective
from pnetbench.solver.core.result import (
    Counts,
    Curvature,
    Findings,
    Mask,
    Point,
    Result,
    Slopes,
    Vector,
)
from pnetbench.solver.core.status import Iterm
from pnetbench.solver.core.stopping import Stopping
from pnetbench.solver.core.vectors import all_finite, only

# Sees the start and every later iterate. Returning True stops the run.
Observer = Callable[[Result], bool]


class Bounds(Protocol):
    """Keeps the set of free variables. `hold` and `release` return whether to restart."""

    free: Mask

    def enter(self, x: Vector) -> Vector: ...
    def hold(self, point: Point) -> bool: ...
    def measure(self, point: Point) -> Slopes: ...
    def release(self, point: Point, slopes: Slopes, blocked: bool) -> bool: ...


class Directions(Protocol):
    def direction(self, point: Point, free: Mask) -> Vector: ...
    def remember(self, old: Point, new: Point, free: Mask) -> None: ...
    def forget(self) -> None: ...
    def findings(self) -> Findings: ...
    def curvature(self, free: Mask) -> Curvature | None: ...


class Search(Protocol):
    failure: Iterm

    def step(self, start: Point, s: Vector, restarted: bool) -> Point | None: ...


@dataclass(frozen=True)
class Parts:
    objective: Objective
    bounds: Bounds
    directions: Directions
    search: Search
    stopping: Stopping
    steepest_after_restart: bool
    # Sees the start and each accepted point. It may give the start back with a better gradient.
    follow: Callable[[Point], Point] = lambda point: point


class Driver:
    def __init__(self, parts: Parts, counts: Counts, x0: Vector) -> None:
        self._parts = parts
        self._counts = counts
        self._point = Point(parts.bounds.enter(x0), math.nan, np.full(x0.size, math.nan))
        self._slopes = Slopes(math.nan, math.nan)
        self._restart_pending = True
        self._blocked = False

    def run(self, observer: Observer | None, with_curvature: bool) -> Result:
        parts = self._parts
        try:
            iterm = self._start() or self._iterate(observer)
        except BudgetSpent as spent:
            iterm = spent.iterm
        if not with_curvature:
            return self._result(iterm)
        best = parts.stopping.curvature or parts.directions.curvature(parts.bounds.free)
        return self._result(iterm, best)

    def _start(self) -> Iterm:
        objective, x = self._parts.objective, self._point.x
        f = objective.value(x)
        self._point = self._point._replace(f=f)  # In case the budget ends within the gradient.
        self._point = Point(x, f, objective.gradient(x, f))
        if not (math.isfinite(f) and all_finite(self._point.g)):
            return Iterm.NOT_FINITE_AT_START
        self._point = self._parts.follow(self._point)
        self._parts.bounds.hold(self._point)
        return Iterm.RUNNING

    def _iterate(self, observer: Observer | None) -> Iterm:
        parts = self._parts
        while True:
            self._slopes = parts.bounds.measure(self._point)
            if observer and observer(self._result(Iterm.RUNNING)):
                return Iterm.STOPPED_BY_CALLBACK
            if iterm := parts.stopping.check(self._point, self._slopes):
                return iterm
            self._counts.nit += 1
            self._restart_pending |= parts.bounds.release(self._point, self._slopes, self._blocked)
            if (new := parts.stopping.next_point() or self._next_point()) is not None:
                self._accept(new)
            elif iterm := parts.stopping.give_up(self._point, self._slopes, parts.search.failure):
                return iterm

    def _next_point(self) -> Point | None:
        parts, point, free = self._parts, self._point, self._parts.bounds.free
        asked, parts.stopping.wants_restart = parts.stopping.wants_restart, False
        if not (self._restart_pending or asked):
            s = parts.directions.direction(point, free)
            if (new := parts.search.step(point, s, False)) is not None:
                return new
        self._counts.nres += 1
        parts.directions.forget()
        if parts.steepest_after_restart:
            s = only(free, -point.g)
        else:
            s = parts.directions.direction(point, free)
        return parts.search.step(point, s, True)

    def _accept(self, new: Point) -> None:
        parts, old = self._parts, self._point
        self._point, self._blocked = new, new is old
        parts.follow(new)
        parts.stopping.remember(old, new)
        if not self._blocked:
            parts.directions.remember(old, new, parts.bounds.free)
        self._restart_pending = parts.bounds.hold(new)

    def _result(self, iterm: Iterm, curvature: Curvature | None = None) -> Result:
        (x, f, g), findings = self._point, self._parts.directions.findings()
        remark = self._parts.stopping.remark
        return Result(
            x=x.copy(),
            fun=f,
            jac=g.copy(),
            gmax=self._slopes.free,
            iterm=iterm,
            _findings=findings._replace(curvature=curvature, remark=remark) if iterm else findings,
            nfg_steps=self._counts.nfg_steps,
            **{name: getattr(self._counts, name) for name in Counts.__slots__},
        )
