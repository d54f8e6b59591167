"""A solver's own statistics: the numbers that it reports beside its answer."""

import dataclasses
import math
from collections.abc import Mapping
from contextlib import suppress
from numbers import Real
from typing import Any

from pnetbench.bench.record import LONGEST_STATISTIC_NAME, is_statistic_name, plain_statistic

# Each is a column of every file and frame. More than this are probably a trace of the iterations.
MOST_STATISTICS = 100
# What is the answer itself, or what the harness measures better.
_NOT_STATISTICS = (
    "x",
    "fun",
    "jac",
    "grad",
    "success",
    "status",
    "message",
    "nit",
    "execution_time",
)


def returned_statistics(result: Any) -> dict[str, float]:
    """Return the further numbers in a solver's result, which may be a mapping or an object."""
    parts = result.items() if isinstance(result, Mapping) else _attributes(result).items()
    numbers = {name: _number(value) for name, value in parts if is_statistic_name(name)}
    return {
        name: number
        for name, number in numbers.items()
        if number is not None and name not in _NOT_STATISTICS and not name.startswith("_")
    }


def kept_statistics(reported: Mapping[Any, Any]) -> tuple[dict[str, float], list[str]]:
    """Return those that a row can hold, and a remark on each kind that it cannot."""
    numbers = {name: _number(value) for name, value in reported.items() if is_statistic_name(name)}
    kept = {name: number for name, number in numbers.items() if number is not None}
    remarks = []
    if len(numbers) < len(reported):
        remarks.append(
            f"a statistic is left out unless its name is text of 1 to {LONGEST_STATISTIC_NAME} "
            "printable characters, with no space at either end"
        )
    if others := [name for name in numbers if name not in kept]:
        remarks.append(f"statistics that are not numbers are left out: {', '.join(others)}")
    if len(kept) > MOST_STATISTICS:
        remarks.append(f"only the first {MOST_STATISTICS} statistics of a run are kept")
    return dict(list(kept.items())[:MOST_STATISTICS]), remarks


def _attributes(result: Any) -> dict[str, Any]:
    if dataclasses.is_dataclass(result):
        names = [field.name for field in dataclasses.fields(result)]
    else:
        names = list(getattr(result, "_fields", None) or getattr(result, "__dict__", ()))
    return {name: getattr(result, name, None) for name in names}


def _number(value: Any) -> float | None:
    """An array with no dimensions counts, whichever library it is from. NaN does not."""
    with suppress(Exception):
        number = value.item() if getattr(value, "shape", None) == () else value
        if isinstance(number, Real) and not math.isnan(number):
            return plain_statistic(float(number))
    return None
