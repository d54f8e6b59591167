"""Elementary functions in double-double arithmetic, good to about 73 bits.

Each takes the nearest entry of a table, and a short series for the small rest. The series' later
terms are so small that plain doubles will do for them.
"""

import math

import numpy as np

from luksan_vlcek._compile import inlined
from luksan_vlcek.arithmetic import tables
from luksan_vlcek.arithmetic.double_double import (
    Pair,
    add,
    bits_of,
    divide,
    exact_product,
    exact_sum,
    from_bits,
    multiply,
    nearest_whole,
    normalized,
    power_of_two,
    scaled,
)
from luksan_vlcek.arithmetic.tables import LEAST_EXPONENT, STEPS, TURN
from luksan_vlcek.starts import Vector

ONE = (1.0, 0.0)
_FRACTION_BITS = (1 << 52) - 1


@inlined
def _entry(table: Vector, index: int) -> Pair:
    return table[np.uint64(index), 0], table[np.uint64(index), 1]


@inlined
def power_less_one(d: Pair) -> Pair:
    """2ᵈ − 1, for |d| ≤ 1/2."""
    j = nearest_whole(d[0] * STEPS)
    z = multiply(exact_sum(d[0] - j / STEPS, d[1]), tables.LN_2)
    t, square = z[0], multiply(z, z)
    tail = t * square[0] * (1 / 6 + t * (1 / 24 + t * (1 / 120 + t * (1 / 720 + t / 5040))))
    rest = add(z, (0.5 * square[0], 0.5 * square[1] + tail))
    base = _entry(tables.POWERS_LESS_ONE, int(j) + STEPS // 2)
    return add(add(base, rest), multiply(base, rest))


@inlined
def log2(a: float) -> Pair:
    """For a positive and finite a."""
    lift = 64 if a < 1e-300 else 0  # Subnormal numbers have no leading bit.
    bits = bits_of(a * power_of_two(lift))
    # a = m·2ⁿ with m in [3/4, 3/2), so that nothing cancels near a = 1.
    n = ((bits + (1 << 51)) >> 52) - 1023
    m = from_bits(bits - (n << 52))
    j = nearest_whole(m * STEPS)
    # log(m/c) = 2·artanh z.
    z = divide((m - j / STEPS, 0.0), exact_sum(m, j / STEPS))
    square = multiply(z, z)
    tail = square[0] * (1 / 5 + square[0] * (1 / 7 + square[0] / 9))
    rest = add(z, multiply(multiply(z, square), add(tables.THIRD, (tail, 0.0))))
    base = add((float(n - lift), 0.0), _entry(tables.LOGARITHMS, int(j) - 3 * STEPS // 4))
    return add(base, multiply(scaled(rest, 2.0), tables.LOG2_E))


@inlined
def _reduced(x: float) -> tuple[int, Pair]:
    """The nearest whole number of table steps in an angle x ≥ 0, and the angle left over.

    As in Payne and Hanek's method, whole turns are taken out of the power of two beforehand, so
    that the largest double is reduced as precisely as any.
    """
    exponent = (bits_of(x) >> 52) - 1075
    if exponent < LEAST_EXPONENT:
        return 0, (x, 0.0)
    m, row = float((bits_of(x) & _FRACTION_BITS) | (1 << 52)), np.uint64(exponent - LEAST_EXPONENT)
    first, first_error = exact_product(m, tables.STEPS_OF_POWERS[row, 0])
    second, second_error = exact_product(m, tables.STEPS_OF_POWERS[row, 1])
    whole = int(first + math.copysign(0.5, first))
    middle, middle_error = exact_sum(first_error, second)
    steps, error = exact_sum(first - whole, middle)
    more = nearest_whole(steps)
    low = (error + middle_error) + (second_error + m * tables.STEPS_OF_POWERS[row, 2])
    return whole + int(more), multiply(exact_sum(steps - more, low), tables.ANGLE_STEP)


@inlined
def shifted_sine(x: float, quarter_turns: int) -> Pair:
    """sin(x + quarter_turns·π/2), for a finite x ≥ 0."""
    steps, r = _reduced(x)
    steps += quarter_turns * (TURN // 4)
    sine = _entry(tables.SINES, steps & (TURN - 1))
    cosine = _entry(tables.SINES, (steps + TURN // 4) & (TURN - 1))
    square = multiply(r, r)
    q = square[0]
    sin_r = normalized(r[0], r[1] - r[0] * q * (1 / 6 - q * (1 / 120 - q / 5040)))
    cos_r_less_one = normalized(
        -0.5 * q, q * q * (1 / 24 - q * (1 / 720 - q / 40320)) - 0.5 * square[1]
    )
    return add(sine, add(multiply(cosine, sin_r), multiply(sine, cos_r_less_one)))


@inlined
def arctangent(x: float) -> Pair:
    """For x ≥ 0. Above 1 it is π/2 less the arctangent of 1/x."""
    rise, run = min(x, 1.0), max(min(x, 1e100), 1.0)
    j = nearest_whole(rise / run * STEPS)
    above = add((rise, 0.0), exact_product(-j / STEPS, run))
    z = divide(above, add((run, 0.0), exact_product(j / STEPS, rise)))
    q = z[0] * z[0]
    rest = normalized(z[0], z[1] - z[0] * q * (1 / 3 - q * (1 / 5 - q * (1 / 7 - q / 9))))
    angle = add(_entry(tables.ARCTANGENTS, int(j)), rest)
    return add(tables.HALF_PI, scaled(angle, -1.0)) if x > 1 else angle
