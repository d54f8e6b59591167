"""Numbers of about 106 bits, as the sum of two doubles (Dekker, Knuth).

Only IEEE's own operations are used, so every machine gives the same bits. Products need factors
below 1e300.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numba import float64
from numba.extending import intrinsic, overload

from luksan_vlcek._compile import SETTINGS, inlined

Pair = tuple[float, float]  # The first is the sum, rounded to a double.

_SPLITTER = 2.0**27 + 1
_TO_WHOLE = 1.5 * 2.0**52  # Doubles of this size have no fraction.
_EXPONENT_BITS = 0x7FF << 52
# Between these, no part of Dekker's product overflows or underflows, so it is exact.
_LEAST_PRODUCT, _LARGEST_FACTOR = 1e-270, 1e150


@inlined
def exact_sum(a: float, b: float) -> Pair:
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


@inlined
def normalized(large: float, small: float) -> Pair:
    """The exact sum of two doubles, of which the first is no smaller."""
    total = large + small
    return total, small - (total - large)


def exact_product(a: float, b: float) -> Pair:
    """A product and its rounding error."""
    return _split_product(a, b)


@inlined
def _split_product(a: float, b: float) -> Pair:
    """Dekker's way, from the products of the factors' halves."""
    a_high, b_high = _SPLITTER * a - (_SPLITTER * a - a), _SPLITTER * b - (_SPLITTER * b - b)
    a_low, b_low, product = a - a_high, b - b_high, a * b
    return product, ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low


@overload(exact_product, jit_options=SETTINGS, strict=False)  # type: ignore[untyped-decorator]
def _compiled_product(a: Any, b: Any) -> Callable[[float, float], Pair]:
    """Fuse only where the processor can. Elsewhere LLVM would call the C math library."""
    with suppress(ImportError, AttributeError):  # These are numba's internals. The bits are alike.
        from numba.core.registry import cpu_target

        machine, _, features = cpu_target.target_context.codegen().magic_tuple()
        if "+fma" in features.split(",") or machine.startswith(("aarch64", "arm64")):
            return _fused_product
    return exact_product


def _fused_product(a: float, b: float) -> Pair:
    """The same pair from a fused multiply-add, except where Dekker's is not exact."""
    product = a * b
    if (abs(product) > _LEAST_PRODUCT) & (max(abs(a), abs(b)) < _LARGEST_FACTOR):
        return product, _fused_multiply_add(a, b, -product)
    return _split_product(a, b)


@intrinsic  # type: ignore[untyped-decorator]
def _fused_multiply_add(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, rounded once."""
    signature = float64(float64, float64, float64)
    return signature, lambda context, builder, signature, arguments: builder.fma(*arguments)


@inlined
def add(a: Pair, b: Pair) -> Pair:
    total, error = exact_sum(a[0], b[0])
    return normalized(total, error + (a[1] + b[1]))


@inlined
def multiply(a: Pair, b: Pair) -> Pair:
    product, error = exact_product(a[0], b[0])
    return normalized(product, error + (a[0] * b[1] + a[1] * b[0]))


@inlined
def divide(a: Pair, b: Pair) -> Pair:
    quotient = a[0] / b[0]
    product, error = exact_product(quotient, b[0])
    return normalized(quotient, (((a[0] - product) - error) + a[1] - quotient * b[1]) / b[0])


@inlined
def scaled(a: Pair, factor: float) -> Pair:
    """Exact for a sign or a power of two."""
    return a[0] * factor, a[1] * factor


@inlined
def nearest_whole(a: float) -> float:
    return (a + _TO_WHOLE) - _TO_WHOLE


@inlined
def bits_of(a: float) -> int:
    bits: int = np.float64(a).view(np.int64)  # type: ignore[assignment]
    return bits


@inlined
def from_bits(bits: int) -> float:
    return float(np.int64(bits).view(np.float64))


@inlined
def power_of_two(n: int) -> float:
    """For n from −1022 to 1023."""
    return from_bits((n + 1023) << 52)


@inlined
def to_64_bits(a: Pair) -> Pair:
    """The nearest number with 64 significant bits, and the even one on a tie."""
    # A sum just below a power of two has the finer spacing of the numbers below.
    is_nearer_zero = (a[0] > 0) != (a[1] > 0)
    leading_bit = from_bits((bits_of(a[0]) - is_nearer_zero) & _EXPONENT_BITS)
    rounder = 1.5 * 2.0**-11 * leading_bit  # Its last bit is the 64th of the sum.
    return normalized(a[0], (a[1] + rounder) - rounder if a[1] else 0.0)
