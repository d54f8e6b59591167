"""When the solver's passes over vectors are compiled: not before that pays.

A loop is plain Python, and runs as such at first, with the same bits. So a small problem never
waits for numba, which takes half a second to import and some seconds to compile the solver.

Loops fill arrays that they are given. Returning an array is slower, and turns a Ctrl-C at that
moment into a SystemError.
"""

import math
import sys
from collections.abc import Callable
from functools import cached_property, partial, update_wrapper
from time import perf_counter
from types import FunctionType, SimpleNamespace
from typing import Any, TypeVar, cast

import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

# Seconds spent uncompiled. Each is of the order of what the step that it leads to will cost.
IMPORT_AFTER = 0.25  # In all loops, before numba is imported to load those that are cached.
COMPILE_AFTER = 0.1  # In one loop, before it is compiled.
COMPILE_ALL_AFTER = 2.0  # In all loops.
LONGEST_PLAIN = 5000  # Entries of a vector. One call of a loop then takes milliseconds.

# With NumPy's floats, dividing by zero and the root of a negative number give what numba gives.
_IEEE_MATH = SimpleNamespace(sqrt=np.sqrt, copysign=np.copysign, inf=np.float64(math.inf))
_plain_seconds = 0.0


def compiled(loop: F) -> F:
    state = _Loop(loop)
    # A partial can be pointed at the machine code later, and adds next to nothing to a call.
    entrance = state.entrance = partial(state.call)
    vars(update_wrapper(entrance, loop))["loop"] = state
    return cast(F, entrance)


def inlined(helper: F) -> F:
    """For a helper that only loops call. With no entrance from Python it compiles faster."""
    vars(helper)["loop"] = _Loop(helper)
    return helper


def compile_from_now_on() -> None:
    """For a benchmark, whose times must not depend on what ran before."""
    global _plain_seconds
    _plain_seconds = math.inf


class _Loop:
    def __init__(self, function: Any) -> None:
        self._function, self._seconds = function, 0.0
        self.entrance: Any = None

    def call(self, *arguments: Any) -> Any:
        global _plain_seconds
        if self._compiling_pays(arguments) and self.machine_code is not None:
            self.entrance.__setstate__((self.machine_code, (), None, vars(self.entrance)))
            return self.machine_code(*arguments)
        started = perf_counter()
        with np.errstate(all="ignore"):
            result = self.plain(*map(_as_numpy, arguments))
        seconds = perf_counter() - started
        self._seconds, _plain_seconds = self._seconds + seconds, _plain_seconds + seconds
        return tuple(map(_as_python, result)) if type(result) is tuple else _as_python(result)

    def _compiling_pays(self, arguments: tuple[Any, ...]) -> bool:
        if self._seconds > COMPILE_AFTER or _plain_seconds > COMPILE_ALL_AFTER:
            return True
        if any(type(a) is np.ndarray and a.shape[-1] > LONGEST_PLAIN for a in arguments):
            return True
        return (_plain_seconds > IMPORT_AFTER or "numba" in sys.modules) and self._is_cached

    @cached_property
    def _is_cached(self) -> bool:
        from pnetbench.solver.core.machine_code import is_cached

        return is_cached(self.machine_code)

    @cached_property
    def plain(self) -> Any:
        function = self._copy(lambda callee: callee.plain)
        function.__globals__["math"] = _IEEE_MATH
        constants = tuple(map(_as_numpy, function.__code__.co_consts))
        function.__code__ = function.__code__.replace(co_consts=constants)
        return function

    @cached_property
    def machine_code(self) -> Any:
        """It is made on its first call. None if the user has switched numba off."""
        from pnetbench.solver.core.machine_code import jitted

        return jitted(self._copy(lambda callee: callee.machine_code), self.entrance is None)

    def _copy(self, version: Callable[["_Loop"], Any]) -> FunctionType:
        """The function, calling this version of each loop and helper."""
        code, names = self._function.__code__, self._function.__globals__
        found = ((name, getattr(names.get(name), "loop", None)) for name in code.co_names)
        callees = {name: version(loop) for name, loop in found if isinstance(loop, _Loop)}
        return FunctionType(code, names | callees)


def _as_numpy(value: Any) -> Any:
    return np.float64(value) if type(value) is float else value


def _as_python(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value
