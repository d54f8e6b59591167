"""A problem at one size, with the checks that its compiled loops lack."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from luksan_vlcek.arithmetic import SYSTEM, arithmetic_named, load_problems
from luksan_vlcek.registry import Definition, find
from luksan_vlcek.starts import Vector

_FLOAT64 = np.dtype(np.float64)


class Problem:
    """`fun` and `grad` of `nf` variables, and the standard start `x0`."""

    bounds = None  # Only the suite TNETS adds any.

    def __init__(self, definition: Definition, nf: int, math: str = SYSTEM) -> None:
        arithmetic = arithmetic_named(math)  # This is what imports numba.
        self.number = definition.number
        self.name = definition.name
        self.nf = definition.size(nf)
        functions = [arithmetic.exp] if definition.start_takes_exp else []
        self.x0 = definition.start(self.nf, *functions)
        self._shape = (self.nf,)
        file, stem = definition.loops.split(".")
        module = load_problems(file, math if definition.uses_math_library else SYSTEM)
        self._value = getattr(module, f"{stem}_value")
        self._gradient = getattr(module, f"{stem}_gradient")
        # A problem may tabulate what does not depend on x; its loops then take `table`.
        if tabulate := getattr(module, f"{stem}_table", None):
            table = tabulate(self.nf)
            self._value = partial(self._value, table=table)
            self._gradient = partial(self._gradient, table=table)

    def fun(self, x: ArrayLike) -> float:
        return float(self._value(self._checked(x)))

    def grad(self, x: ArrayLike) -> Vector:
        g = np.zeros(self.nf)
        self._gradient(self._checked(x), g)
        return g

    def _checked(self, x: ArrayLike) -> Vector:
        if type(x) is np.ndarray and x.dtype is _FLOAT64 and x.shape == self._shape:
            return x
        x = np.asarray(x)
        if x.shape != self._shape:
            raise ValueError(f"x must have shape {self._shape}, not {x.shape}")
        if x.dtype.kind not in "iuf":
            raise ValueError(f"x must hold real numbers, not dtype {x.dtype}")
        return np.ascontiguousarray(x, _FLOAT64)

    def __repr__(self) -> str:
        return f"<Problem {self.number}: {self.name}, nf={self.nf}>"


def get_problem(number_or_name: int | str, nf: int = 1000, math: str = SYSTEM) -> Problem:
    """One of the 22 problems, with `nf` rounded down to a size that it allows.

    With `math="original"`, exp, sin and the like are computed as on the PC behind the published
    tables, and give the same bits on every machine. The default is this machine's math library.
    """
    return Problem(find(number_or_name), nf, math)
