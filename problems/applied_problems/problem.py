"""A problem at one size."""

from collections.abc import Callable
from typing import Any

import numpy as np

Array = Any
Both = Callable[[Array], tuple[Any, Array]]  # x to f and its gradient.


class Problem:
    """`fun` and `grad`, the start `x0`, and the bounds `lower` and `upper`."""

    name = ""  # `get_problem` gives it.

    def __init__(self, both: Both, x0: Array, lower: Array = -np.inf, upper: Array = np.inf):
        self.x0 = np.array(x0, dtype=np.float64).ravel()
        self.lower, self.upper = np.full(self.x0.size, lower), np.full(self.x0.size, upper)
        self.nf: int = self.x0.size
        self._both = both
        self._latest: tuple[Array, Any, Array] = (None, None, None)

    @property
    def bounds(self) -> list[tuple[float, float]] | None:
        """A pair for each variable, as SciPy takes them. None if no bound is finite."""
        is_bounded = np.isfinite([self.lower, self.upper]).any()
        return (
            list(zip(self.lower.tolist(), self.upper.tolist(), strict=True)) if is_bounded else None
        )

    def fun(self, x: Array) -> float:
        return float(self._at(x)[1])

    def grad(self, x: Array) -> Array:
        return self._at(x)[2].flatten()

    def _at(self, x: Array) -> tuple[Array, Any, Array]:
        """f and g share their work, so a solver that asks for both at a point pays once."""
        latest = self._latest
        if not np.array_equal(x, latest[0]):
            x = np.array(x, dtype=np.float64)
            if x.shape != self.x0.shape:
                raise ValueError(f"x must have shape {self.x0.shape}, not {x.shape}")
            latest = self._latest = (x, *self._both(x))
        return latest
