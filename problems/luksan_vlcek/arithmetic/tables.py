"""Constants and tables for the double-double functions, from exact decimal arithmetic."""

from collections.abc import Iterable
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from itertools import accumulate

import numpy as np

from luksan_vlcek.starts import Vector

STEPS = 512  # Table entries for each unit of an argument. What is left is then below 1/1024.
TURN = 2048  # Table entries for a full turn of an angle.
# Angles are doubles m·2ᵉ with a whole m of 53 bits. Those with a lower e need no reducing.
LEAST_EXPONENT, MOST_EXPONENT = -64, 971
_PI_BITS = 1280  # Enough to reduce the largest double, and keep 200 bits.


def _parts(value: Decimal | Fraction, count: int = 2) -> list[float]:
    """Doubles whose sum is the value, each taking what the earlier ones left."""
    parts = []
    for _ in range(count):
        parts.append(float(value))
        value -= type(value)(parts[-1])  # type: ignore[operator]
    return parts


def _pair(value: Decimal | Fraction) -> tuple[float, float]:
    high, low = _parts(value)
    return high, low


def _table(values: Iterable[Decimal | Fraction]) -> Vector:
    return np.array([_parts(value) for value in values])


def _atan(p: int, q: int, bits: int = 160) -> Fraction:
    """Of p/q, well below 1, by its series in fixed point."""
    total, power, k = 0, (p << bits) // q, 1
    while power:
        total += power // k if k % 4 == 1 else -(power // k)
        power, k = power * p * p // (q * q), k + 2
    return Fraction(total, 1 << bits)


def _sines(step: Decimal) -> list[Decimal]:
    """Of each multiple of the step in a full turn, exactly zero at 0 and π."""
    terms = list(accumulate(range(1, 20), lambda term, k: term * step / k, initial=Decimal(1)))
    sine, cosine = (sum(terms[first::4]) - sum(terms[first + 2 :: 4]) for first in (1, 0))
    half = [Decimal(0), Decimal(sine)]
    while len(half) < TURN // 2:
        half.append(2 * cosine * half[-1] - half[-2])
    return half + [-value for value in half]


def _steps_of_powers(pi: Fraction) -> Vector:
    """For each e, the angle 2ᵉ in table steps, less whole turns, in three parts."""
    point = _PI_BITS - LEAST_EXPONENT  # Of fixed-point numbers.
    steps, turn, rows = int(TURN * 2**_PI_BITS / (2 * pi)), TURN << point, []
    for _ in range(LEAST_EXPONENT, MOST_EXPONENT + 1):
        rest, parts = (steps + turn // 2) % turn - turn // 2, []
        rest >>= point - 300
        for _ in range(3):
            parts.append(float(rest))
            rest -= int(parts[-1])
        rows.append(parts)
        steps = 2 * steps % turn
    return np.ldexp(rows, -300)


_PI = 16 * _atan(1, 5, _PI_BITS) - 4 * _atan(1, 239, _PI_BITS)  # Machin's formula.
HALF_PI, ANGLE_STEP = _pair(_PI / 2), _pair(2 * _PI / TURN)
STEPS_OF_POWERS = _steps_of_powers(_PI)
THIRD = _pair(Fraction(1, 3))
# atan(j/STEPS), each from the one before by the addition formula.
ARCTANGENTS = _table(
    accumulate((_atan(STEPS, STEPS**2 + j * (j + 1)) for j in range(STEPS)), initial=Fraction(0))
)
with localcontext(Context(prec=50)):
    _LN_2 = Decimal(2).ln()
    LN_2, LOG2_E = _pair(_LN_2), _pair(1 / _LN_2)
    LN_2_IN_64_BITS = _pair(Fraction(round(_LN_2 * 2**64), 2**64))
    LOG2_E_IN_64_BITS = _pair(Fraction(round(2**63 / _LN_2), 2**63))
    SINES = _table(_sines(2 * Decimal(_PI.numerator) / _PI.denominator / TURN))
    # 2^(j/STEPS) − 1 from j = −STEPS/2, and log₂(j/STEPS) from j = 3·STEPS/4.
    POWERS_LESS_ONE = _table(
        (_LN_2 * j / STEPS).exp() - 1 for j in range(-STEPS // 2, STEPS // 2 + 1)
    )
    LOGARITHMS = _table(
        (Decimal(j) / STEPS).ln() / _LN_2 for j in range(3 * STEPS // 4, 3 * STEPS // 2 + 1)
    )
