"""Truncated Newton directions, plain (MOS2 = 1) or preconditioned by stored pairs (MOS2 = 2)."""

from typing import Protocol

from pnetbench.solver.core.conjugate_gradients import InnerSolve, Preconditioner
from pnetbench.solver.core.hessian import Hessian
from pnetbench.solver.core.result import Counts, Curvature, Findings, Mask, Point, Vector


class Directions(Protocol):
    def direction(self, point: Point, free: Mask) -> Vector: ...
    def remember(self, old: Point, new: Point, free: Mask) -> None: ...
    def forget(self) -> None: ...
    def findings(self) -> Findings: ...
    def curvature(self, free: Mask) -> Curvature | None: ...


class Memory(Protocol):
    def inverse(self, free: Mask) -> Preconditioner: ...
    def remember(self, old: Point, new: Point, free: Mask) -> None: ...
    def forget(self) -> None: ...


class TruncatedNewton:
    def __init__(self, hessian: Hessian, counts: Counts, pairs: Memory | None) -> None:
        self._hessian = hessian
        self._counts = counts
        self._pairs = pairs

    def direction(self, point: Point, free: Mask) -> Vector:
        return self._solve(point, free, self._pairs.inverse(free) if self._pairs else None)

    def _solve(self, point: Point, free: Mask, inverse: Preconditioner) -> Vector:
        solve = InnerSolve(point, free, self._hessian, self._counts, inverse)
        solve.advance()
        return solve.s

    def remember(self, old: Point, new: Point, free: Mask) -> None:
        if self._pairs:
            self._pairs.remember(old, new, free)

    def forget(self) -> None:
        if self._pairs:
            self._pairs.forget()

    def findings(self) -> Findings:
        return Findings()

    def curvature(self, free: Mask) -> Curvature | None:
        return None
