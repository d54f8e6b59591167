"""The numbers in other people's tables. What could be read in two ways is refused."""

import math
import re
from collections.abc import Iterable

from pnetbench.formats.sheets import GROUPED, NUMBER, plain_number

UNKNOWN = ("", "-", "–", "—", "na", "n/a", "#n/a", "nan", "none", "null", "missing", "inf")


def count_in(column: str, text: str) -> int | None:
    if text.lower() in UNKNOWN:
        return None
    if re.fullmatch(r"\d+[.,]000", text):
        raise ValueError(f"{column} is {text!r}, which is ambiguous; save it without separators")
    number = re.sub(r"\D", "", text) if GROUPED.fullmatch(text) else plain_number(text)
    if not (NUMBER.fullmatch(number) and float(number).is_integer() and 0 <= float(number) < 1e18):
        raise ValueError(f"{column} must be a whole number, 0 or more, not {text!r:.40}")
    return int(float(number))


def decimal_mark(texts: Iterable[str]) -> str:
    """Told by the numbers that can be read in only one way; "" if they do not agree."""
    marks, has_comma = set(), False
    for text in texts:
        has_comma |= "," in text
        if not GROUPED.fullmatch(text.lstrip("+-\N{MINUS SIGN}")):
            marks.update(re.findall(r"[.,]", text)[-1:])
    if not marks and not has_comma:
        return "."
    return marks.pop() if len(marks) == 1 else ""


def real_in(column: str, text: str, mark: str) -> float | None:
    if text.lower().lstrip("-") in UNKNOWN:
        return None
    whole, point, rest = text.partition(mark) if mark else (text, "", "")
    if GROUPED.fullmatch(digits := whole.lstrip("+-\N{MINUS SIGN}")):
        if not mark:
            raise ValueError(
                f"{column} is {text!r}, which is ambiguous; save it without separators"
            )
        whole = whole.removesuffix(digits) + re.sub(r"\D", "", digits)
    number = plain_number(whole + point + rest)
    if not NUMBER.fullmatch(number) or not math.isfinite(float(number)):
        raise ValueError(f"{column} must be a number, not {text!r:.40}")
    return float(number)
