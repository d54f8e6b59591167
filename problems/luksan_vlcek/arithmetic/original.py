"""The functions of Fortran PowerStation on an x87 unit, which computed the published tables.

This is a model, inferred by matching rows of those tables, and not from any documentation. Below,
r₆₄ and r₅₃ round to that many bits. A more accurate exp or pow would match fewer rows.

The model is followed wherever arguments and results lie between 1e-290 and 1e290 in size, or are
zero, and for angles of any size, though a rare result is off in its 64th bit. Outside that
range the extra bits fade, and results overflow and underflow as doubles do.
"""

import math

import numpy as np

from luksan_vlcek._compile import compiled, inlined
from luksan_vlcek.arithmetic import tables
from luksan_vlcek.arithmetic.double_double import (
    Pair,
    add,
    divide,
    exact_sum,
    multiply,
    nearest_whole,
    power_of_two,
    scaled,
    to_64_bits,
)
from luksan_vlcek.arithmetic.functions import ONE, arctangent, log2, power_less_one, shifted_sine
from luksan_vlcek.arithmetic.wide import Wide
from luksan_vlcek.starts import Vector

BEYOND_DOUBLES = 1100.0  # 2 to this power overflows, and its reciprocal underflows.


@compiled
def sin(x: float) -> Wide:
    if not abs(x) < math.inf:
        return Wide(math.nan, 0.0)
    return _wide(scaled(shifted_sine(abs(x), 0), math.copysign(1.0, x)))


@compiled
def cos(x: float) -> Wide:
    return _wide(shifted_sine(abs(x), 1)) if abs(x) < math.inf else Wide(math.nan, 0.0)


@compiled
def atan(x: float) -> Wide:
    return _wide(scaled(arctangent(abs(x)), math.copysign(1.0, x))) if x == x else Wide(x, 0.0)


@compiled
def log(x: float) -> Wide:
    """r₆₄(r₆₄(ln 2)·log₂ x)."""
    if not 0 < x < math.inf:
        return Wide(-math.inf if x == 0 else x if x > 0 else math.nan, 0.0)
    return _wide(multiply(tables.LN_2_IN_64_BITS, log2(x)))


@compiled
def exp(x: float) -> Wide:
    """With r₆₄(x·r₆₄(log₂ e)) = n + d and v = r₆₄(r₆₄(2^|d| − 1) + 1): v·2ⁿ, or r₆₄(1/v)·2ⁿ."""
    if not abs(x) < BEYOND_DOUBLES:
        return Wide(_out_of_range(x), 0.0)
    n, d = _whole_and_rest(to_64_bits(multiply((x, 0.0), tables.LOG2_E_IN_64_BITS)))
    v = to_64_bits(add(ONE, to_64_bits(power_less_one(scaled(d, math.copysign(1.0, d[0]))))))
    if d[0] < 0:
        v = to_64_bits(divide(ONE, v))
    high = _times_power_of_two(v[0], n)
    return Wide(high, _times_power_of_two(v[1], n) if high < math.inf else 0.0)


@compiled
def pow(a: float, p: float) -> float:
    """With r₆₄(p·log₂ a) = n + d: r₅₃(r₆₄(2^r₅₃(d) − 1) + 1)·2ⁿ. It is NaN for a < 0."""
    if p == 0 or a == 1:
        return 1.0
    if not 0 < a < math.inf:
        return _out_of_range(p * (a - 1)) if a >= 0 else math.nan
    logarithm = log2(a)
    if not abs(p * logarithm[0]) < BEYOND_DOUBLES:
        return _out_of_range(p * logarithm[0])
    n, d = _whole_and_rest(to_64_bits(multiply((p, 0.0), logarithm)))
    return _times_power_of_two(add(ONE, to_64_bits(power_less_one((d[0], 0.0))))[0], n)


@inlined
def empty(n: int) -> Vector:
    return np.empty((2, n))


@inlined
def put(results: Vector, i: int, result: Wide) -> None:
    results[0, i], results[1, i] = result.high, result.low


@inlined
def get(results: Vector, i: int) -> Wide:
    return Wide(results[0, i], results[1, i])


@inlined
def _wide(exact: Pair) -> Wide:
    high, low = to_64_bits(exact)
    return Wide(high, low)


@inlined
def _whole_and_rest(t: Pair) -> tuple[int, Pair]:
    n = nearest_whole(t[0])
    if abs(t[0] - n) == 0.5 and (t[0] - n) * t[1] > 0:  # The low part breaks the tie.
        n += 2 * (t[0] - n)
    return int(n), exact_sum(t[0] - n, t[1])


@inlined
def _times_power_of_two(a: float, n: int) -> float:
    """In two halves, each of which is a double."""
    return a * power_of_two(n >> 1) * power_of_two(n - (n >> 1))


@inlined
def _out_of_range(exponent: float) -> float:
    return math.inf if exponent > 0 else 0.0 if exponent < 0 else math.nan
