"""Requests: the arguments of a job, checked once, whether they come as flags or as keywords.

A request's fields have the keywords' names, which are the flags' with _ for -. Each check takes the
field's name and a value, as a flag's text or as a Python object, and returns what the job needs.
"""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields
from itertools import filterfalse
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Self

import numpy as np

from pnetbench.errors import InputError, flag, suggestion
from pnetbench.records.options import fortran_real

Check = Callable[[str, Any], Any]

_TRUTHS = {
    **dict.fromkeys(("yes", "y", "true", "t", "on", "1"), True),
    **dict.fromkeys(("no", "n", "false", "f", "off", "0"), False),
}


@dataclass(frozen=True)
class Request:
    @classmethod
    def of(cls, **given: Any) -> Self:
        """Return the request for these arguments. None takes the default. Raises InputError."""
        checks = {each.name: each.metadata.get("check") for each in fields(cls)}
        chosen = ((name, value) for name, value in given.items() if value is not None)
        return cls(**{n: check(n, v) if (check := checks[n]) else v for n, v in chosen})


def checked(check: Check, default: Any = None) -> Any:
    """Declare a field of a request."""
    return field(default=default, metadata={"check": check})


def refusal(name: str, expected: str, value: object) -> InputError:
    shown = " ".join(repr(value).split())
    shown = shown if len(shown) <= 60 else f"{shown[:60]}…"
    return InputError(f"{flag(name)} must be {expected}, not {shown}")


def number(name: str, value: Any) -> float:
    """Check a number, which may have Fortran's exponent, as in 1.0D-8."""
    with suppress(ValueError, OverflowError):
        if isinstance(value, str | Real) and not _is_bool(value):
            return float(fortran_real(value))
    raise refusal(name, "a number", value)


def positive(name: str, value: Any) -> float:
    with suppress(InputError):
        if 0 < (found := number(name, value)) < math.inf:
            return found
    raise refusal(name, "a positive number", value)


def whole(least: int = 1, most: int = 10**9) -> Check:
    """Return a check for a whole number, which may be written as 1e4."""

    def check(name: str, value: Any) -> int:
        with suppress(InputError):
            if (found := number(name, value)).is_integer() and least <= found <= most:
                return int(found)
        raise refusal(name, f"a whole number from {least:,} to {most:,}", value)

    return check


def truth(name: str, value: Any) -> bool:
    if _is_bool(value) or isinstance(value, Integral):
        return bool(value)
    if not isinstance(value, str) or value.lower() not in _TRUTHS:
        raise refusal(name, "true or false, or yes or no", value)
    return _TRUTHS[value.lower()]


def text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise refusal(name, "a name", value)
    return value


def one_of(choices: Sequence[str]) -> Check:
    def check(name: str, value: Any) -> str:
        if (word := text(name, value).lower()) not in choices:
            raise InputError(f"{flag(name)} cannot be {value!r}; {suggestion(value, choices)}")
        return word

    return check


def some_of(choices: Sequence[str]) -> Check:
    return lambda name, value: list(
        dict.fromkeys(one_of(choices)(name, word) for word in words(name, value))
    )


def path(name: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike) or not value or "\0" in str(value):
        raise refusal(name, "a path", value)
    return Path(os.path.expanduser(value))


def paths(name: str, value: Any) -> list[Path]:
    return [path(name, item) for item in as_list(value)]


def texts(name: str, value: Any) -> list[str]:
    """Check one name or several, as a flag that may be repeated gets them."""
    items = as_list(value)
    for item in filterfalse(is_text, items):
        raise refusal(name, "a name or a list of names", item)
    return list(map(str, items))


def words(name: str, value: Any) -> list[str]:
    """Check names that may also stand between commas."""
    return [word.strip() for item in texts(name, value) for word in item.split(",")]


def pairs(name: str, value: Any) -> list[str]:
    """Check NAME=VALUE texts, or a dictionary of them."""
    if isinstance(value, Mapping):
        return [f"{key}={'' if item is None else item}" for key, item in value.items()]
    return texts(name, value)


def as_list(value: Any) -> list[Any]:
    """Return one item or several as a list. None is an empty one."""
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        return [] if value is None else [value]
    return list(value)


def is_text(value: Any) -> bool:
    """Tell whether a flag could have been given this: a name, a path or a whole number."""
    return isinstance(value, str | os.PathLike | Integral) and not _is_bool(value)


def _is_bool(value: Any) -> bool:
    return isinstance(value, bool | np.bool_)
