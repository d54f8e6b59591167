"""The time that a solver takes, without the harness's work, compiling or imports."""

import builtins
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Any

from numba.core.event import Listener, install_listener


class Clock:
    """It stands still inside `with clock:`, on the thread that made it."""

    def __init__(self) -> None:
        self._thread = threading.get_ident()
        self._depth = 0
        self._zero = self._stopped = perf_counter()

    def seconds(self) -> float:
        return round((self._stopped if self._depth else perf_counter()) - self._zero, 6)

    def __enter__(self) -> None:
        if threading.get_ident() == self._thread:
            if not self._depth:
                self._stopped = perf_counter()
            self._depth += 1

    def __exit__(self, *_: object) -> None:
        if threading.get_ident() == self._thread:
            self._depth -= 1
            if not self._depth:
                self._zero += perf_counter() - self._stopped


class _Compiling(Listener):  # type: ignore[misc]
    def __init__(self, clock: Clock) -> None:
        self._clock = clock

    def on_start(self, event: Any) -> None:
        self._clock.__enter__()

    def on_end(self, event: Any) -> None:
        self._clock.__exit__()


@contextmanager
def running_clock() -> Iterator[Clock]:
    """Imports are left out so that a user's solver needs no extra call to warm it up."""
    clock, usual_import = Clock(), builtins.__import__

    def untimed_import(*arguments: Any, **keywords: Any) -> Any:
        with clock:
            return usual_import(*arguments, **keywords)

    builtins.__import__ = untimed_import
    try:
        with install_listener("numba:compiler_lock", _Compiling(clock)):
            yield clock
    finally:
        builtins.__import__ = usual_import
