"""Running a file's constructor, in time that is linear in what it stores.

S2MPJ grows NumPy arrays by one entry at a time, which copies each of them every time. Here the
constructor's arrays are lists, and its helpers grow them in place.
"""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from cutest_problems.memory import no_collection
from cutest_problems.parameters import Number
from cutest_problems.s2mpj import files

_REWRITES = [
    # The namespace has these names already, and `np` must stay open to replacement.
    (r"^from s2mpjlib import \*", ""),
    (r"import numpy as np$", "pass"),
    (r"np\.array\(\[\](?:,dtype=\w+)?\)", "[]"),
    (r"(\w+) *= np\.append\(\1,\[(.*)\]\)$", r"\1.append(\2)"),
    (r"(\w+) *= np\.append\(\1,(float\(.*\))\)$", r"\1.append(\2)"),
    (r"np\.where\((.*)==('[^']*')\)\[0\]$", r"[\1.index(\2)]"),
]


def quick_instance(name: str, arguments: Sequence[Number]) -> Any:
    source = files.problem_source(name)
    for pattern, replacement in _REWRITES:
        source = re.sub(pattern, replacement, source, flags=re.MULTILINE)
    names: dict[str, Any] = library() | {
        "arrset": _set_entry,
        "loaset": _set_row_entry,
        "s2mpj_nlx": _variable,
    }
    exec(compile(source, f"<{name}>", "exec"), names)
    with no_collection():
        return names[name](*arguments)


def plain_instance(name: str, arguments: Sequence[Number]) -> Any:
    """The file's problem as S2MPJ itself builds it."""
    source = re.sub(*_REWRITES[0], files.problem_source(name), flags=re.MULTILINE)
    names = dict(library())
    exec(compile(source, f"<{name}>", "exec"), names)
    return names[name](*arguments)


@cache
def library() -> dict[str, Any]:
    """The names of s2mpjlib, which is on no import path."""
    names: dict[str, Any] = {"__name__": "s2mpjlib"}
    exec(compile(files.library_source(), "<s2mpjlib>", "exec"), names)
    return names


def _set_entry(entries: Any, place: int, value: Any) -> Any:
    missing = place + 1 - len(entries)
    if missing > 0:
        if isinstance(entries, np.ndarray):
            entries = entries.ravel().tolist()
        entries += [None] * missing
    entries[place] = value
    return entries


def _set_row_entry(rows: list[Any], row: int, place: int, value: Any) -> list[Any]:
    if row >= len(rows):
        rows += [None] * (row + 1 - len(rows))
    entries = rows[row]
    if entries is None:
        entries = rows[row] = []
    if place >= len(entries):
        entries += [None] * (place + 1 - len(entries))
    entries[place] = value
    return rows


def _variable(problem: Any, name: str, places: dict[str, int], *defaults: Any) -> Any:
    """An element's variable. Only one that the file has not declared needs S2MPJ's help."""
    if name in places:
        return places[name], places
    return library()["s2mpj_nlx"](problem, name, places, *defaults)
