"""The C math library, whose results are plain doubles."""

from math import atan, cos, exp, log, pow, sin

import numpy as np

from luksan_vlcek._compile import inlined
from luksan_vlcek.starts import Vector

__all__ = ["atan", "cos", "empty", "exp", "get", "log", "pow", "put", "sin"]


@inlined
def empty(n: int) -> Vector:
    return np.empty(n)


@inlined
def put(results: Vector, i: int, result: float) -> None:
    results[i] = result


@inlined
def get(results: Vector, i: int) -> float:
    result: float = results[i]
    return result
