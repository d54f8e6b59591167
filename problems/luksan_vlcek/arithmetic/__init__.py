"""The arithmetics that the problems can be evaluated in. Each is a module with the same names.

system      the C math library of this machine
original    a model of the PC on which the published tables were computed

A file of problems is written once, against whichever module `given_to` hands it, and is loaded
once for each arithmetic that is asked for. In the original, a function's result has 64 bits until
one operation uses it or `float` rounds it, so the formulas say `float` where the Fortran stored a
result in a variable.
"""

import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from typing import Any, Protocol, cast

from luksan_vlcek.starts import Vector

SYSTEM, ORIGINAL = ARITHMETICS = ("system", "original")


class Arithmetic(Protocol):
    exp: Callable[[float], float]
    log: Callable[[float], float]
    pow: Callable[[float, float], float]
    sin: Callable[[float], float]
    cos: Callable[[float], float]
    atan: Callable[[float], float]
    # An array of results that keeps all their bits.
    empty: Callable[[int], Vector]
    put: Callable[[Vector, int, float], None]
    get: Callable[[Vector, int], float]


def arithmetic_named(name: str) -> Arithmetic:
    if name not in ARITHMETICS:
        raise ValueError(f"math must be {' or '.join(map(repr, ARITHMETICS))}, not {name!r}")
    if name == ORIGINAL and import_module("numba").config.DISABLE_JIT:
        raise ValueError(
            "the original arithmetic needs numba's compiler; unset NUMBA_DISABLE_JIT, or choose "
            "the system's math"
        )
    return cast(Arithmetic, import_module(f"{__name__}.{name}"))


def given_to(module_name: str) -> Arithmetic:
    """The arithmetic that this copy of a file of problems was loaded for."""
    return arithmetic_named(ORIGINAL if module_name.endswith(f"_in_{ORIGINAL}") else SYSTEM)


@cache
def load_problems(file: str, arithmetic: str) -> Any:
    """A file of problems, such as "chains", with its loops in this arithmetic."""
    name = f"luksan_vlcek.{file}"
    if arithmetic == SYSTEM:
        return import_module(name)
    source = find_spec(name)
    spec = source and spec_from_file_location(f"{name}_in_{arithmetic}", source.origin)
    assert spec is not None and spec.loader is not None
    module = sys.modules[spec.name] = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
