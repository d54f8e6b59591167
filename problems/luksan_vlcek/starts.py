"""Starting points, as functions of the size."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Start = Callable[..., Vector]  # It takes the size, and perhaps the exp to use.


def repeating(*pattern: float, head: tuple[float, ...] = ()) -> Start:
    """The pattern over and over, with `head` written over the first entries."""

    def start(n: int) -> Vector:
        x = np.tile(np.array(pattern, dtype=np.float64), n // len(pattern) + 1)[:n]
        x[: len(head)] = head
        return x

    return start


def reciprocal(n: int) -> Vector:
    return np.full(n, 1 / n)


def ramp(n: int) -> Vector:
    return 1 / (n + 1) * _nodes(n)


def raised_ramp(n: int) -> Vector:
    return ramp(n) + 1


def exponential_ramp(n: int, exp: Callable[[float], float] = math.exp) -> Vector:
    return (exp(2.0) / (n + 1) * _nodes(n) + 1) / 3


def sag(n: int) -> Vector:
    t = ramp(n)
    return t * (t - 1)


def arch(n: int) -> Vector:
    h, i = 1 / (n + 1), _nodes(n)
    return i * (n + 1 - i) * (h * h)


def _nodes(n: int) -> Vector:
    return np.arange(1, n + 1, dtype=np.float64)
