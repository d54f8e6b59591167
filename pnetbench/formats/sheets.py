"""The lines of a CSV file as a spreadsheet or a person may have left them."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from pnetbench.formats.cells import FormatError, check_row_count

NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?", re.ASCII | re.IGNORECASE)
GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*")
_DELIMITERS = ",;\t|"
_TOTAL = re.compile(r"(?:grand |sub-?)?totals?:?", re.IGNORECASE)
_OTHER_SUMMARY = re.compile(r"(?:sum|mean|average|median):?", re.IGNORECASE)


class Header(NamedTuple):
    line: int  # From 1.
    delimiter: str
    columns: list[str]  # In lower case, with underscores between words.
    titles: list[str]  # As they are written.


def find_header(
    lines: list[str], fits: Callable[[list[str]], bool], delimiters: str = _DELIMITERS
) -> Header | None:
    """The first line that fits, since a title may precede it."""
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
    """Of a table whose titles are all unknown: the first line with two of them."""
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
    """Each row with its line, without empty ones, repeated headers and totals."""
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
    """A problem may be called Sum, but then its row has another name in it, the solver's."""
    first = next(filter(None, cells))
    if _TOTAL.fullmatch(first):
        return True
    if not _OTHER_SUMMARY.fullmatch(first):
        return False
    return sum(bool(cell) and not NUMBER.fullmatch(plain_number(cell)) for cell in cells) == 1
