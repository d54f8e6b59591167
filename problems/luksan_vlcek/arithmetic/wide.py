"""A result of 64 significant bits, as the x87 unit holds one in a register.

The next operation uses all of them, and rounds once, to a double. `float` rounds at once.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from numba import types
from numba.extending import overload

from luksan_vlcek._compile import SETTINGS, inlined
from luksan_vlcek.arithmetic.double_double import Pair, add, divide, multiply, scaled


class Wide(NamedTuple):
    high: float  # The nearest double.
    low: float

    def __float__(self) -> float:
        return self.high

    def __truediv__(self, divisor: float) -> float:
        """For starting points, which are computed outside the compiled loops."""
        return _quotient(self, (float(divisor), 0.0))


@inlined
def _or_else(exact: Pair, plain: float) -> float:
    """Beside an infinity, or a factor too large to split, the error terms are NaN."""
    return exact[0] if abs(exact[0]) < math.inf else plain


@inlined
def _sum(a: Pair, b: Pair) -> float:
    return _or_else(add(a, b), a[0] + b[0])


@inlined
def _difference(a: Pair, b: Pair) -> float:
    return _sum(a, scaled(b, -1.0))


@inlined
def _product(a: Pair, b: Pair) -> float:
    return _or_else(multiply(a, b), a[0] * b[0])


@inlined
def _quotient(a: Pair, b: Pair) -> float:
    return _or_else(divide(a, b), a[0] / b[0])


def _is_wide(kind: Any) -> bool:
    return getattr(kind, "instance_class", None) is Wide


def _teach_numba(
    symbol: Callable[[Any, Any], Any], operation: Callable[[Pair, Pair], float]
) -> None:
    """So that a formula reads the same whether its functions give doubles or `Wide`s."""

    def choose(a: Any, b: Any) -> Any:
        if _is_wide(a) and _is_wide(b):
            return lambda a, b: operation((a.high, a.low), (b.high, b.low))
        if _is_wide(a) and isinstance(b, types.Number):
            return lambda a, b: operation((a.high, a.low), (float(b), 0.0))
        if isinstance(a, types.Number) and _is_wide(b):
            return lambda a, b: operation((float(a), 0.0), (b.high, b.low))
        return None

    overload(symbol, jit_options=SETTINGS, strict=False)(choose)


def _rounded(a: Any) -> Any:
    return (lambda a: a.high) if _is_wide(a) else None


_teach_numba(operator.add, _sum)
_teach_numba(operator.sub, _difference)
_teach_numba(operator.mul, _product)
_teach_numba(operator.truediv, _quotient)
overload(float, jit_options=SETTINGS, strict=False)(_rounded)
