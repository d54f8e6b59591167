"""Finding the rows of a foreign table that only sum up the others, such as a row of means."""

import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

from pnetbench.formats.foreign_columns import COSTS
from pnetbench.formats.sheets import plain_number

Runs = Callable[[], Iterable[tuple[int, dict[str, str]]]]

_KINDS = r"(?:(?:shifted|sh|geometric|geom?|g|arithmetic|arith|harmonic|overall|grand|column) ?)*"
_AVERAGE = re.compile(
    rf"{_KINDS}(?:means?|averages?|avg|medians?|sgm|std ?(?:dev)?|standard deviation)"
    r"(?: (?:of|over|all) .*)?"
)
# A problem may well have one of these names, so its figure must fit as well.
_FOLDS: dict[str, Callable[[list[float]], float]]
_FOLDS = {"total": sum, "totals": sum, "sum": sum, "σ": sum, "min": min, "max": max}
_ROUNDED = 5e-3  # What printing with three digits can do to a sum.


class Summaries(NamedTuple):
    lines: set[int]
    names: list[str]


def summaries_in(runs: Runs) -> Summaries:
    """Return the numbers of the lines that are no problem's, and what they are called."""
    found = {
        line: cells["problem"]
        for line, cells in runs()
        if _AVERAGE.fullmatch(_words(cells["problem"])) or _is_a_fold(cells, runs)
    }
    return Summaries(set(found), list(dict.fromkeys(found.values())))


def _words(name: str) -> str:
    """Digits stay, so that MEAN2 is a name. What is in brackets only explains."""
    name = re.sub(r"\\\w+|\(.*\)", "", name.lower())
    return re.sub(r"(?<=\w)[_-](?=\w)|[^\w ]", "", name).strip()


def _is_a_fold(cells: dict[str, str], runs: Runs) -> bool:
    if not (fold := _FOLDS.get(_words(cells["problem"]).removeprefix("grand "))):
        return False
    names = (_words(other["problem"]) for _, other in runs())
    others = [
        other
        for (_, other), name in zip(runs(), names, strict=True)
        if cells["solver"] in ("", other["solver"])
        if name not in _FOLDS and not _AVERAGE.fullmatch(name)
    ]
    costs = [cost for cost in COSTS if _numbers([cells], cost)]
    if len(others) < 2 or not costs:
        return False
    folded = fold(_numbers(others, costs[0]) or [0])
    return math.isclose(_numbers([cells], costs[0])[0], folded, rel_tol=_ROUNDED)


def _numbers(rows: list[dict[str, str]], role: str) -> list[float]:
    numbers = []
    for cells in rows:
        with suppress(KeyError, ValueError):
            numbers.append(float(plain_number(cells[role])))
    return [number for number in numbers if math.isfinite(number)]
