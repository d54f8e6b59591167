"""The next step of a line search, from the values and slopes at two earlier ones."""

import math
from typing import NamedTuple

from pnetbench.solver.core.vectors import quotient

HUGE_VALUE = 1e20  # PNET fits no curve through a value this large.


class Sample(NamedTuple):
    step: float
    f: float
    slope: float

    @property
    def finite(self) -> bool:
        return math.isfinite(self.f) and math.isfinite(self.slope)


def extrapolate(lower: Sample, upper: Sample) -> float:
    """A step beyond `upper`, where f still falls."""
    for divisor in _divisors(lower, upper, HUGE_VALUE):
        if 0 < divisor < 1:
            step = lower.step + (upper.step - lower.step) / divisor
            return min(max(step, 1.1 * upper.step), 1000 * upper.step)
    return 4 * upper.step


def interpolate(lower: Sample, upper: Sample, huge: float = HUGE_VALUE) -> float:
    """A step between the two, kept away from both."""
    length = upper.step - lower.step
    margin = 0.01 if lower.step == 0 else 0.1
    for divisor in _divisors(lower, upper, huge):
        if divisor > 1:
            step = lower.step + length / divisor
            return min(max(step, lower.step + margin * length), lower.step + 0.9 * length)
    return 0.5 * (lower.step + upper.step)


def _divisors(lower: Sample, upper: Sample, huge: float) -> list[float]:
    """Each d puts a model's minimum at lower + length/d: cubic, secant, then quadratic."""
    if not upper.finite or upper.f >= huge:
        return []
    a = quotient(upper.f - lower.f, lower.slope * (upper.step - lower.step))
    b = quotient(upper.slope, lower.slope)
    c = b - 2 * a + 1
    e = b - 3 * a + 2
    discriminant = e * e - 3 * c
    cubic = [e + math.sqrt(discriminant)] if discriminant >= 0 else []
    return [*cubic, 1 - b, 2 * (1 - a)]
