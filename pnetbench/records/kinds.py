"""The kinds of value that a file holds, each with the check that is made on reading one."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache
from typing import Any

from luksan_vlcek.arithmetic import ARITHMETICS
from pnetbench.errors import encodable
from pnetbench.records.record import (
    LARGEST_COUNT,
    Mark,
    Reached,
    Status,
    is_statistic_name,
    plain_statistic,
)
from pnetbench.records.traces import unpacked

_INFINITIES = {"Infinity": math.inf, "-Infinity": -math.inf}


class Cell(Enum):
    """What the text in a CSV cell stands for."""

    TEXT = auto()
    WORD = auto()  # Text whose case a spreadsheet may have changed.
    WHOLE = auto()  # A whole number, or else text.
    REAL = auto()
    TRUTH = auto()
    JSON = auto()


@dataclass(frozen=True)
class Kind:
    read: Callable[[Any], Any]  # From a value of JSON's. It raises if the value is not of the kind.
    expected: str  # For the complaint.
    cell: Cell
    write: Callable[[Any], Any] = lambda value: value


def _exactly(*types: type) -> Callable[[Any], Any]:
    def read(value: Any) -> Any:
        if type(value) not in types:
            raise TypeError
        # JSON can spell half a character, which nothing can print.
        return encodable(value) if isinstance(value, str) else value

    return read


def _count(value: Any) -> int:
    if type(value) is not int or not 0 <= value <= LARGEST_COUNT:
        raise ValueError
    return value


def _real(value: Any) -> float:
    return _INFINITIES[value] if isinstance(value, str) else float(_NUMBER(value))


def _options(value: Any) -> Mapping[str, Any]:
    """Check a row's options.

    Rows with the same options share them, since they are most of a row's memory.
    """
    options = _checked_options(value)
    return _shared(tuple(options.items()), tuple(map(type, options.values())))


@lru_cache(maxsize=256)
def _shared(items: tuple[tuple[str, Any], ...], types: tuple[type, ...]) -> Mapping[str, Any]:
    """Return one mapping for equal options. `types` keeps 1 and 1.0 apart in the cache."""
    return dict(items)


def _checked_options(value: Any) -> dict[str, Any]:
    if _PLAIN.issuperset(map(type, _MAPPING(value).values())):  # As nearly always, and far faster.
        return dict(value)
    scalar = _exactly(str, *_PLAIN)
    return {name: _INFINITIES.get(scalar(v), scalar(v)) for name, v in value.items()}


def _parameters(value: Any) -> dict[str, float]:
    return {_exactly(str)(name): _NUMBER(number) for name, number in _MAPPING(value).items()}


def _statistics(value: Any) -> dict[str, float]:
    if not all(map(is_statistic_name, _MAPPING(value))):
        raise ValueError
    return {name: plain_statistic(_real(number)) for name, number in value.items()}


def _reached(value: Any) -> tuple[Reached, ...]:
    return tuple(
        Reached(_real(e["accuracy"]), _count(e["nfv"]), _count(e["nfg"]), _real(e["seconds"]))
        for e in _exactly(list)(value)
    )


def _trace(value: Any) -> str:
    unpacked(_exactly(str)(value))
    return str(value)


def _path(value: Any) -> tuple[Mark, ...]:
    return tuple(
        Mark(_count(calls), _count(nfv), _real(place), _real(size))
        for calls, nfv, place, size in _exactly(list)(value)
    )


_PLAIN = frozenset[type]([int, float, bool, type(None)])
_MAPPING = _exactly(dict)
_NUMBER = _exactly(int, float)

TEXT = Kind(_exactly(str), "text", Cell.TEXT)
WORD = Kind(_exactly(str), "text", Cell.WORD)
COUNT = Kind(_count, "a whole number, 0 or more", Cell.WHOLE)
CODE = Kind(_exactly(int), "a whole number", Cell.WHOLE)
REAL = Kind(_real, "a number", Cell.REAL)
TRUTH = Kind(_exactly(bool), "true or false", Cell.TRUTH)
NUMBER_OR_NAME = Kind(_exactly(int, str), "a number or a name", Cell.WHOLE)
STATUS = Kind(Status, f"one of {', '.join(Status)}", Cell.WORD)
ARITHMETIC = Kind(
    lambda text: ARITHMETICS[ARITHMETICS.index(text)], " or ".join(ARITHMETICS), Cell.WORD
)
OPTIONS = Kind(_options, "a mapping of names to values", Cell.JSON)
PARAMETERS = Kind(_parameters, "a mapping of names to numbers", Cell.JSON)
STATISTICS = Kind(_statistics, "a mapping of names to numbers", Cell.JSON)
TRACE = Kind(_trace, "a packed trace, as it was written", Cell.TEXT)
PATH = Kind(_path, "a list of [calls, nfv, place, size] marks", Cell.JSON)
REACHED = Kind(
    _reached,
    "a list of objects with accuracy, nfv, nfg and seconds",
    Cell.JSON,
    write=lambda entries: [entry._asdict() for entry in entries],
)
