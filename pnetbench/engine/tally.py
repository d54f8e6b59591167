"""What the meter has seen, in memory that the parent can still read after a crash or a kill."""

import math
import mmap
import os
import secrets
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from enum import Enum
from typing import Any

import numpy as np

from pnetbench.errors import InputError
from pnetbench.records.record import Reached
from pnetbench.records.traces import GROWTH, MOST_POINTS, Point, packed
from pnetbench.usercode.processes import loading_limit

_MOST_REACHED = 330  # Enough for every power of ten that a float holds.
_HEAD = 10
_NFV, _NFG, _F, _G, _F0, _G0, _SECONDS, _REACHED, _RUN, _STRAY = range(_HEAD)
_TRACE = 1 + MOST_POINTS
_PARTS = (_MOST_REACHED, _TRACE, _TRACE)  # In lines of four numbers.
_BYTES = 8 * (_HEAD + 4 * sum(_PARTS))


class _Trace:
    """Its first line has its length, and the counts up to which its last point may be replaced."""

    def __init__(self, lines: Any) -> None:
        self._head, self._points = lines[0], lines[1:]

    def clear(self) -> None:
        self._head[:] = 0, -1, -1, 0

    def add(self, point: Point) -> None:
        length, most_nfv, most_nfg, _ = self._head.tolist()
        if (point.nfv > most_nfv or point.nfg > most_nfg) and length < MOST_POINTS:
            length, most_nfv, most_nfg = length + 1, GROWTH * point.nfv, GROWTH * point.nfg
        self._points[int(length) - 1] = point
        self._head[:3] = length, most_nfv, most_nfg

    def packed(self, base: float) -> str:
        return packed(self._points[: int(self._head[0])], base)


class Tally:
    def __init__(self, memory: Any = None) -> None:
        numbers = np.frombuffer(mmap.mmap(-1, _BYTES) if memory is None else memory)
        self._head = numbers[:_HEAD]
        parts = np.split(numbers[_HEAD:].reshape(-1, 4), np.cumsum(_PARTS[:-1]))
        self._reached = parts[0]
        self._f_trace, self._g_trace = map(_Trace, parts[1:])

    def clear(self) -> None:
        self._head[:] = 0
        self._head[[_F, _G, _F0, _G0]] = math.nan
        self._f_trace.clear()
        self._g_trace.clear()

    def begin_run(self) -> int:
        """Return a number by which a forked child can tell whether its run is still going on."""
        self.clear()
        self._head[_RUN] = run = secrets.randbits(52) + 1
        return run

    def note_stray_call(self, run: int) -> None:
        """Note a call from a process other than the solver's own, which cannot be counted."""
        if self._head[_RUN] == run:
            self._head[_STRAY] = 1

    @property
    def had_stray_call(self) -> bool:
        return bool(self._head[_STRAY])

    def note_counts(self, nfv: int, nfg: int, seconds: float) -> None:
        self._head[_NFV], self._head[_NFG], self._head[_SECONDS] = nfv, nfg, seconds

    def note_lowest(self, f: float) -> None:
        self._head[_F], self._head[_G] = f, math.nan
        self._f_trace.add(self._point(f))

    def note_least_slope(self, g: float) -> None:
        self._g_trace.add(self._point(g))

    def _point(self, value: float) -> Point:
        return Point(self._head[_NFV], self._head[_NFG], self._head[_SECONDS], value)

    def note_slope_at_lowest(self, g: float) -> None:
        self._head[_G] = g

    def note_value_at_start(self, f0: float) -> float:
        """Return the value that had been noted before."""
        before, self._head[_F0] = self._head[_F0], f0
        return float(before)

    def note_slope_at_start(self, g0: float) -> None:
        self._head[_G0] = g0

    def note_reached(self, accuracy: float) -> None:
        head = self._head
        self._reached[int(head[_REACHED])] = accuracy, head[_NFV], head[_NFG], head[_SECONDS]
        head[_REACHED] += 1

    def figures(self) -> dict[str, Any]:
        """Return all that has been noted, as the fields of a row."""
        head = self._head.tolist()
        reached = self._reached[: int(head[_REACHED])].tolist()
        return {
            "nfv": int(head[_NFV]),
            "nfg": int(head[_NFG]),
            "f": head[_F],
            "g": head[_G],
            "f0": None if math.isnan(head[_F0]) else head[_F0],
            "g0": None if math.isnan(head[_G0]) else head[_G0],
            "seconds": head[_SECONDS],
            "reached": tuple(Reached(a, int(nfv), int(nfg), s) for a, nfv, nfg, s in reached),
            "f_trace": self._f_trace.packed(base=head[_F]),
            "g_trace": self._g_trace.packed(base=0.0),
        }


def new_shared_tally() -> tuple[Tally, str]:
    """Return a tally, and the name by which one other process can open it."""
    if sys.platform == "win32":  # A mapped file could not be deleted there.
        name = f"pnet-bench-{secrets.token_hex(8)}"
        return Tally(mmap.mmap(-1, _BYTES, name)), name
    try:
        with tempfile.NamedTemporaryFile(prefix="pnet-bench-", delete=False) as file:
            file.write(bytes(_BYTES))  # Now, since a full disk would later crash whoever maps it.
            file.flush()
            return Tally(mmap.mmap(file.fileno(), 0)), file.name
    except OSError as error:
        raise InputError(f"cannot write a temporary file: {error.strerror}") from None


def open_shared_tally(name: str) -> Tally:
    if sys.platform == "win32":
        return Tally(mmap.mmap(-1, _BYTES, name))
    with open(name, "r+b") as file:
        remove_shared_tally(name)  # Both sides have it open, so no kill can now leave it behind.
        return Tally(mmap.mmap(file.fileno(), 0))


def remove_shared_tally(name: str) -> None:
    with suppress(OSError):
        os.unlink(name)


class Stage(Enum):
    PREPARING = "preparing"  # Our own imports and compiling, which always end.
    LOADING_SOLVER = "loading the solver"
    SETTING_UP = "setting up the problem"
    SOLVING = "solving"

    def limit(self, timeout: float | None) -> float | None:
        """Return the seconds that this stage may take, if they are limited."""
        if self is Stage.PREPARING:
            return None
        return timeout if self is Stage.SOLVING else loading_limit(timeout)


OnStage = Callable[[Stage], None]  # It is called as each stage begins.
