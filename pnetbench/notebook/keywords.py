"""Checking what a Python caller passes, with errors that name the keyword."""

import inspect
import math
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from numbers import Integral, Real
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from pnetbench.errors import InputError, suggestion

P = ParamSpec("P")
T = TypeVar("T")

# A flag that may be repeated is singular, and a list is plural. Either spelling is taken.
_OTHER_SPELLINGS = {
    "solver": "solvers",
    "method": "solvers",
    "problem": "problems",
    "suites": "suite",
    "labels": "label",
    "columns": "column",
    "tables": "table",
    "tolg": "tol",
}


def entrance(function: Callable[P, T]) -> Callable[P, T]:
    """Make a public function answer bad input in one line, in terms of keywords and not flags."""
    known = [name for name in inspect.signature(function).parameters if name != "self"]

    @wraps(function)
    def entered(*arguments: Any, **keywords: Any) -> T:
        spelled = _spelled(function.__name__, keywords, known)
        try:
            return function(*arguments, **spelled)
        except InputError as error:
            message = with_keywords(str(error))
        raise InputError(message)  # Out here, it has none of our inner calls in its traceback.

    return entered


def with_keywords(message: str) -> str:
    """Rewrite each flag in a message as its keyword: --max-nf becomes `max_nf`."""
    flag = r"(?<![^\s(])--([a-z][a-z-]*)(?: [A-Z]+\b(?!=))?"
    return re.sub(flag, lambda found: f"`{found[1].replace('-', '_')}`", message)


def _spelled(function: str, keywords: Mapping[str, Any], known: list[str]) -> dict[str, Any]:
    spelled: dict[str, Any] = {}
    for typed, value in keywords.items():
        name = typed if typed in known else _OTHER_SPELLINGS.get(typed, typed)
        if name not in known:
            raise TypeError(f"{function}() has no keyword {typed!r}; {suggestion(typed, known)}")
        if name in spelled:
            raise TypeError(f"{function}() got `{name}` twice, in two spellings")
        spelled[name] = value
    return spelled


def refusal(keyword: str, expected: str, value: object) -> InputError:
    shown = " ".join(repr(value).split())
    shown = shown if len(shown) <= 60 else f"{shown[:60]}…"
    return InputError(f"`{keyword}` must be {expected}, not {shown}")


def positive(keyword: str, value: Any) -> float | None:
    if value is not None and not (_is_number(value) and 0 < value < math.inf):
        raise refusal(keyword, "a positive number", value)
    return None if value is None else float(value)


def count(keyword: str, value: Any, most: int = 10**9) -> int:
    """A whole number, which may be written as 1e4."""
    if not (_is_number(value) and 1 <= value <= most and value == int(value)):
        raise refusal(keyword, f"a whole number from 1 to {most:,}", value)
    return int(value)


def optional_count(keyword: str, value: Any, most: int = 10**9) -> int | None:
    return None if value is None else count(keyword, value, most)


def truth(keyword: str, value: Any) -> bool:
    """Text is refused, since "no" would count as true."""
    if isinstance(value, str) or not (
        value is None or isinstance(value, Integral) or _is_bool(value)
    ):
        raise refusal(keyword, "True or False", value)
    return bool(value)


def one_of(keyword: str, value: Any, choices: Sequence[str]) -> str:
    if not isinstance(value, str):
        raise refusal(keyword, f"one of {', '.join(choices)}", value)
    if value.lower() not in choices:
        raise InputError(f"`{keyword}` cannot be {value!r}; {suggestion(value, choices)}")
    return value.lower()


def some_of(keyword: str, value: Any, choices: Sequence[str]) -> list[str]:
    items = (item.strip() for text in texts(keyword, value) for item in text.split(","))
    return list(dict.fromkeys(one_of(keyword, item, choices) for item in items))


def path(keyword: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike) or not value or "\0" in str(value):
        raise refusal(keyword, "a path", value)
    return Path(value).expanduser()


def optional_path(keyword: str, value: Any) -> Path | None:
    return None if value is None else path(keyword, value)


def listed(value: Any) -> list[Any]:
    """Return one item or several as a list. None is an empty one."""
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        return [] if value is None else [value]
    return list(value)


def is_text(value: Any) -> bool:
    """Whether a flag could have been given this: a name, a path or a whole number."""
    return isinstance(value, str | os.PathLike | Integral) and not _is_bool(value)


def texts(keyword: str, value: Any) -> list[str]:
    """Return one name or several as a flag would get them."""
    items = listed(value)
    for item in items:
        if not is_text(item):
            raise refusal(keyword, "a name or a list of names", item)
    return list(map(str, items))


def pairs(keyword: str, value: Any) -> list[str]:
    """Return a dictionary as NAME=VALUE texts. Such texts are taken too."""
    if isinstance(value, Mapping):
        return [f"{name}={'' if item is None else item}" for name, item in value.items()]
    return texts(keyword, value)


def _is_bool(value: Any) -> bool:
    return type(value).__name__ in ("bool", "bool_")  # NumPy's too.


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not _is_bool(value)
