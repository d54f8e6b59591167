"""The lines and numbers of a CSV file, as a spreadsheet or a person may have left them."""

import csv
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from pnetbench.records.fields import FormatError, check_row_count

NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?", re.ASCII | re.IGNORECASE)
GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*")
_DELIMITERS = ",;\t|"
_TOTAL = re.compile(r"(?:grand |sub-?)?totals?:?", re.IGNORECASE)
_OTHER_SUMMARY = re.compile(r"(?:sum|mean|average|median):?", re.IGNORECASE)

UNKNOWN = ("", "-", "–", "—", "na", "n/a", "#n/a", "nan", "none", "null", "missing", "inf")


class Header(NamedTuple):
    line: int  # From 1.
    delimiter: str
    columns: list[str]  # In lower case, with underscores between words.
    titles: list[str]  # As they are written.


def find_header(
    lines: list[str], fits: Callable[[list[str]], bool], delimiters: str = _DELIMITERS
) -> Header | None:
    """Return the first line that fits, since a title may precede it."""
    for number, line in enumerate(lines[:50], start=1):
        for delimiter in delimiters:
            with suppress(csv.Error):
                titles = [title.strip() for title in next(_reader([line], delimiter))]
                columns = list(map(title_key, titles))
                while columns and not columns[-1]:
                    columns.pop()
                if fits(columns):
                    return Header(number, delimiter, columns, titles[: len(columns)])
    return None


def any_header(lines: list[str]) -> Header | None:
    """Return the header of a table with unknown titles: the first line with two of them."""
    filled = [line for line in lines[:50] if line.strip()]
    for delimiter in sorted(_DELIMITERS, key=lambda d: -sum(d in line for line in filled)):
        with suppress(csv.Error):
            widths = [len(cells) for cells in _reader(filled, delimiter) if any(cells)]
            width = max(widths, default=0)
            # Prose has commas too, but not the same number in most lines.
            if width > 1 and widths.count(width) > max(len(widths) / 2, 1):
                return find_header(lines, lambda columns: sum(map(bool, columns)) > 1, delimiter)
    return None


def records(lines: list[str], header: Header) -> Iterator[tuple[int, dict[str, str]]]:
    """Yield each row with its line, without empty ones, repeated headers and totals."""
    columns, reader = header.columns, _reader(islice(lines, header.line, None), header.delimiter)
    if twice := {name for name, count in Counter(columns).items() if name and count > 1}:
        raise FormatError(header.line, f"the column {min(twice)} appears twice")
    try:
        for count, raw in enumerate(reader):
            line, cells = header.line + reader.line_num, [cell.strip() for cell in raw]
            if not any(cells) or _repeats(cells, columns) or _is_total(cells):
                continue
            check_row_count(count, line)
            if len(cells) < len(columns) or any(cells[len(columns) :]):
                cause = "is cut short" if len(cells) < len(columns) else "has too many cells"
                raise FormatError(line, f"the row {cause}: {len(cells)}, not {len(columns)}")
            yield line, dict(zip(columns, cells, strict=False))
    except csv.Error as error:
        raise FormatError(header.line + reader.line_num, f"not valid CSV ({error})") from None


def plain_number(text: str) -> str:
    return text.replace("\N{MINUS SIGN}", "-").replace(",", ".").lower().replace("d", "e")


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    ended = (f"{line}\n" for line in lines)
    return csv.reader(ended, delimiter=delimiter, strict=True, skipinitialspace=True)


def title_key(title: str) -> str:
    return re.sub(r"[\s-]+", "_", title.strip().lower())


def _repeats(cells: list[str], columns: list[str]) -> bool:
    return all(
        title_key(cell) == title_key(column) for cell, column in zip(cells, columns, strict=False)
    )


def _is_total(cells: list[str]) -> bool:
    """Tell whether a line is a spreadsheet's total.

    A problem may be called Sum, but then its row has another name in it, the solver's.
    """
    first = next(filter(None, cells))
    if _TOTAL.fullmatch(first):
        return True
    if not _OTHER_SUMMARY.fullmatch(first):
        return False
    return sum(bool(cell) and not NUMBER.fullmatch(plain_number(cell)) for cell in cells) == 1


def plain_whole(column: str, text: str) -> str:
    """Return a whole number's text without separators. Raises ValueError for such as 1.000."""
    if re.fullmatch(r"\d+[.,]000", text):
        raise _ambiguous(column, text)
    return re.sub(r"\D", "", text) if GROUPED.fullmatch(text) else plain_number(text)


def plain_real(column: str, text: str, mark: str) -> str:
    """Return a number's text as Python reads it, given the file's `decimal_mark`."""
    whole, point, rest = text.partition(mark) if mark else (text, "", "")
    if GROUPED.fullmatch(digits := whole.lstrip("+-\N{MINUS SIGN}")):
        if not mark:
            raise _ambiguous(column, text)
        whole = whole.removesuffix(digits) + re.sub(r"\D", "", digits)
    return plain_number(whole + point + rest)


def _ambiguous(column: str, text: str) -> ValueError:
    cause = f"{column} is {text!r}, which is ambiguous"
    return ValueError(f"{cause}; save the file without thousands separators")


def count_in(column: str, text: str) -> int | None:
    if text.lower() in UNKNOWN:
        return None
    number = plain_whole(column, text)
    if not (NUMBER.fullmatch(number) and float(number).is_integer() and 0 <= float(number) < 1e18):
        raise ValueError(f"{column} must be a whole number, 0 or more, not {text!r:.40}")
    return int(float(number))


def decimal_mark(texts: Iterable[str]) -> str:
    """Tell the decimal mark from the unambiguous numbers, or return "" if they disagree."""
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
    number = plain_real(column, text, mark)
    if not NUMBER.fullmatch(number) or not math.isfinite(float(number)):
        raise ValueError(f"{column} must be a number, not {text!r:.40}")
    return float(number)


def printing_error(text: str) -> float:
    """Return half a unit in the last printed place. Fortran prints zero only for zero itself."""
    number = Decimal(text)
    exponent = number.as_tuple().exponent
    return float(f"0.5e{exponent}") if number.is_finite() and number else 0.0
