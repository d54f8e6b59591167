"""Simple bounds and the starting point, checked once on the way in."""

import sys
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pnetbench.solver.core.result import Mask, Vector


class Box(NamedTuple):
    """lb ≤ x ≤ ub, infinite where there is no bound. Equal bounds fix a variable."""

    lb: Vector
    ub: Vector

    def project(self, x: Vector) -> Vector:
        return np.minimum(above := np.maximum(x, self.lb), self.ub, out=above)

    def entered(self, x: Vector) -> Vector:
        inside = self.project(x)
        return x if inside.tobytes() == x.tobytes() else inside  # The start is kept, so share it.

    def room(self, x: Vector) -> Vector:
        """To the nearer bound."""
        return np.minimum(x - self.lb, self.ub - x)

    @property
    def movable(self) -> Mask:
        return self.lb < self.ub

    @property
    @np.errstate(over="ignore")
    def widths(self) -> Vector:
        return self.ub - self.lb


MOST_IMAGINARY = 1.5e-8  # Of max(|real part|, 1). The root of ε allows for terms that cancel.


def real_array(name: str, value: object) -> Vector:
    """The value as a float64 array, without a copy if it is one."""
    try:
        array = np.asarray(value)
        if array.dtype.kind in "biufO" and value is not None:
            return np.asarray(array, dtype=np.float64)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{name} must hold real numbers, not {value!r:.60}")


def real_result(name: str, value: Any) -> Vector:
    """Return what the user's function gave as a float64 array, with NaN for masked entries.

    A complex type will do if the imaginary part is mere rounding, as in an energy ⟨v|H|v⟩.
    """
    if (masked := sys.modules.get("numpy.ma")) and isinstance(value, masked.MaskedArray):
        return np.where(masked.getmaskarray(value), np.nan, real_result(name, value.data))
    with suppress(TypeError, ValueError):
        if (array := np.asarray(value)).dtype.kind == "c":
            size = np.abs(array.real).max(initial=1.0)
            if not (np.abs(array.imag) > MOST_IMAGINARY * size).any():
                return np.asarray(array.real, dtype=np.float64)
    return real_array(name, value)


def is_pair(value: Any) -> bool:
    """Tell whether a function has returned (f, g), as a tuple, a list or an array."""
    is_sequence = isinstance(value, (tuple, list)) or (isinstance(value, np.ndarray) and value.ndim)
    return bool(is_sequence) and len(value) >= 2  # SciPy ignores any more.


def square_matrix(name: str, value: Any, n: int) -> Any:
    """SciPy's sparse matrices and operators as they are, and anything else as an array."""
    from_scipy = hasattr(value, "tocoo") or hasattr(value, "matvec")
    matrix = value if from_scipy else np.atleast_2d(real_array(name, value))
    if matrix.shape != (n, n):
        raise ValueError(f"{name} must have shape {(n, n)}, not {matrix.shape}")
    return matrix


def starting_point(name: str, value: ArrayLike) -> Vector:
    x = np.array(real_array(name, value), ndmin=1)
    if x.ndim != 1 or x.size == 0:
        raise ValueError(f"{name} must be a non-empty 1-D array, not one of shape {x.shape}")
    if not np.isfinite(x).all():
        raise ValueError(f"{name} must be finite, but holds NaN or an infinity")
    return x


def box_from_bounds(bounds: Any, n: int) -> Box:
    """From SciPy's forms: None, an object with `lb` and `ub`, or (lower, upper) pairs."""
    if bounds is None:
        sides = (-np.inf, np.inf)
    elif hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        sides = (bounds.lb, bounds.ub)
    else:
        sides = _sides_of_pairs(bounds)
    lower, upper = (_stretched("bounds", side, n) for side in sides)
    return _checked("bounds", lower, upper)


def box_from_kinds(x: Vector, ix: ArrayLike, xl: ArrayLike, xu: ArrayLike) -> Box:
    """From PNET's form, where IX says which of XL and XU apply to each variable."""
    kinds = _stretched("ix", ix, x.size)
    if not np.isin(kinds, (0, 1, 2, 3, 5)).all():
        raise ValueError("ix must hold only 0, 1, 2, 3 and 5")
    lower = np.where(np.isin(kinds, (1, 3)), _stretched("xl", xl, x.size), -np.inf)
    upper = np.where(np.isin(kinds, (2, 3)), _stretched("xu", xu, x.size), np.inf)
    fixed = kinds == 5
    return _checked("xl and xu", np.where(fixed, x, lower), np.where(fixed, x, upper))


def _sides_of_pairs(pairs: Any) -> Any:
    try:
        listed = list(pairs)  # They may come from a generator, which runs only once.
        lower = [_limit(low, -np.inf) for low, _ in listed]
        upper = [_limit(high, np.inf) for _, high in listed]
    except (TypeError, ValueError):
        raise ValueError("bounds must be (lower, upper) pairs or a scipy Bounds") from None
    return lower, upper


def _limit(value: Any, absent: float) -> Any:
    """One side of a pair, which may be None or an array of one entry."""
    if isinstance(value, np.ndarray | list | tuple):
        value = np.asarray(value).item()
    return absent if value is None else value


def _stretched(name: str, value: object, n: int) -> Vector:
    """One entry for each variable; a single entry stands for all."""
    array = real_array(name, value)
    if array.shape not in ((), (1,), (n,)):
        raise ValueError(f"{name} must have {n} entries, one per variable, not shape {array.shape}")
    return np.full(n, array)


def _checked(name: str, lower: Vector, upper: Vector) -> Box:
    empty = np.flatnonzero(~(lower <= upper) | (lower == np.inf) | (upper == -np.inf))
    if empty.size:
        i = empty[0]
        raise ValueError(
            f"{name} must have lower <= upper and admit a finite value, "
            f"but index {i} has lower {lower[i]} and upper {upper[i]}"
        )
    return Box(lower, upper)
