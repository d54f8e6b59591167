"""What the meter has seen, in memory that the parent can still read after a crash or a kill."""

import math
from typing import Any

import numpy as np

from pnetbench.bench.record import Reached

# Enough for every power of ten that a float holds, and for a history of 1e10 evaluations.
_MOST_REACHED, _MOST_HISTORY = 330, 160
_HEAD = 9
_NFV, _NFG, _F, _G, _G0, _SECONDS, _REACHED, _HISTORY, _NEXT_MARK = range(_HEAD)
TALLY_BYTES = 8 * (_HEAD + 4 * (_MOST_REACHED + _MOST_HISTORY))
# The history keeps one point each time the cost grows by this factor.
HISTORY_GROWTH = 1.2


class Tally:
    def __init__(self, memory: Any = None) -> None:
        numbers = np.frombuffer(bytearray(TALLY_BYTES) if memory is None else memory)
        self._head = numbers[:_HEAD]
        self._reached, self._history = np.split(numbers[_HEAD:].reshape(-1, 4), [_MOST_REACHED])

    def clear(self) -> None:
        self._head[:] = 0
        self._head[[_F, _G, _G0]] = math.nan

    def note_counts(self, nfv: int, nfg: int, seconds: float) -> None:
        self._head[_NFV], self._head[_NFG], self._head[_SECONDS] = nfv, nfg, seconds

    def note_lowest(self, f: float) -> None:
        """Every point kept in the history is a true one: the last improvement before a mark."""
        head = self._head
        head[_F], head[_G] = f, math.nan
        cost, length = head[_NFV] + head[_NFG], int(head[_HISTORY])
        if cost >= head[_NEXT_MARK]:
            head[_NEXT_MARK], length = cost * HISTORY_GROWTH, length + 1
        self._history[length - 1] = cost, f, head[_NFG], head[_SECONDS]
        head[_HISTORY] = length

    def note_slope_at_lowest(self, g: float) -> None:
        self._head[_G] = g

    def note_slope_at_start(self, g0: float | None) -> None:
        self._head[_G0] = math.nan if g0 is None else g0

    def note_reached(self, accuracy: float) -> None:
        head = self._head
        self._reached[int(head[_REACHED])] = accuracy, head[_NFV], head[_NFG], head[_SECONDS]
        head[_REACHED] += 1

    def figures(self) -> dict[str, Any]:
        """As the fields of a row."""
        head = self._head.tolist()
        history = self._history[: int(head[_HISTORY])].tolist()
        reached = self._reached[: int(head[_REACHED])].tolist()
        return {
            "nfv": int(head[_NFV]),
            "nfg": int(head[_NFG]),
            "f": head[_F],
            "g": head[_G],
            "g0": None if math.isnan(head[_G0]) else head[_G0],
            "seconds": head[_SECONDS],
            "history": tuple((int(cost), f) for cost, f, _, _ in history),
            "history_costs": tuple((int(nfg), seconds) for _, _, nfg, seconds in history),
            "reached": tuple(Reached(a, int(nfv), int(nfg), s) for a, nfv, nfg, s in reached),
        }
