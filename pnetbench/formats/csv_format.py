"""CSV, written for spreadsheets and read back after one has saved it.

It holds all of a row but its history, and of the provenance only the fingerprint.
"""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any

from pnetbench.bench.judging.published import printing_error
from pnetbench.bench.record import FINGERPRINT, Record, Row
from pnetbench.formats.cells import (
    REQUIRED_FIELDS,
    FormatError,
    cells_of,
    check_version,
    row_of,
    version_for,
)
from pnetbench.solver.core.options import OPTION_TYPES

_DELIMITERS = ",;\t"
_TEXT_COLUMNS = ("suite", "name", "solver", "status", "message", FINGERPRINT)
_REAL_COLUMNS = ("f", "g", "seconds", "tol", "timeout", "violation", "rescale", "perturb")
_OTHER_OPTIONS = "other_options"  # A peer's options, as JSON; ours have a column each.
# A spreadsheet runs text that starts like this as a formula, unless an apostrophe goes first.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*")
_DOUBLE_DIGITS = 16  # Spreadsheets keep 15 at most.
_GENERAL_DIGITS = 6  # The fewest that their General format keeps of a plain decimal.


def write_table(rows: Iterable[Mapping[str, Any]]) -> str:
    """Any mappings as CSV, with text that stays text."""
    rows = list(rows)
    out = io.StringIO()
    columns = list(dict.fromkeys(name for row in rows for name in row))
    writer = csv.DictWriter(out, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: _defused(value) for name, value in row.items()} for row in rows)
    return out.getvalue()


def write_csv(record: Record) -> str:
    rows = [_flat(row) for row in record.rows]
    columns = dict.fromkeys(name for row in rows for name in row) or dict.fromkeys(REQUIRED_FIELDS)
    # The version goes last: a line that has it was not cut short.
    tail = {FINGERPRINT: record.fingerprint, "format": version_for(record.rows)}
    return write_table(columns | row | tail for row in rows)


def find_header(lines: list[str]) -> tuple[int, str] | None:
    """The index and delimiter of our header line, which a title may precede."""
    for index, line in enumerate(lines[:50]):
        for delimiter in _DELIMITERS:
            if {"suite", "problem"} <= {c.strip(' "').lower() for c in line.split(delimiter)}:
                return index, delimiter
    return None


def read_csv(lines: list[str], header_index: int, delimiter: str) -> Record:
    rows, fingerprints, f_texts = [], set(), []
    records = list(_records(lines, header_index, delimiter))
    reals = " ".join(texts[name] for _, texts in records for name in ("f", "g"))
    for line, texts in records:
        try:
            if "." in reals and "," in reals and _GROUPED.fullmatch(texts["f"].lstrip("-")):
                # Where both marks occur, 761,775 may be either of two numbers.
                raise ValueError(f"f is {texts['f']}; save the file without thousands separators")
            cells = {name: _value(name, text) for name, text in texts.items()}
            if "format" in cells:
                if cells["format"] is None:
                    raise ValueError("the row is cut short")
                check_version(cells["format"])
            rows.append(row_of(cells | {"options": _options(cells)}))
        except ValueError as error:
            raise FormatError(line, str(error)) from None
        fingerprints.add(cells.get(FINGERPRINT))
        f_texts.append(_plain_number(texts["f"]))
    rows = [replace(r, f_error=e) for r, e in zip(rows, _printing_errors(f_texts), strict=True)]
    fingerprint = fingerprints.pop() if len(fingerprints) == 1 else None
    return Record(rows, {FINGERPRINT: fingerprint} if fingerprint else {})


def _flat(row: Row) -> dict[str, Any]:
    cells = cells_of(row)
    cells.pop("history", None)
    cells.pop("history_costs", None)
    if "reached" in cells:
        cells["reached"] = json.dumps(cells["reached"])
    options = cells.pop("options")
    if options.keys() == OPTION_TYPES.keys():
        return {**cells, **options}
    return cells | ({_OTHER_OPTIONS: json.dumps(options)} if options else {})


def _defused(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    value = re.sub(r"\r\n?", "\n", value)  # The csv module would not quote a lone return.
    return f"'{value}" if _FORMULA.match(value) else value


def _column(title: str) -> str:
    return re.sub(r"[\s-]+", "_", title.strip().lower())


def _records(lines: list[str], first: int, delimiter: str) -> Iterator[tuple[int, dict[str, str]]]:
    reader = csv.reader((f"{line}\n" for line in lines[first:]), delimiter=delimiter, strict=True)
    try:
        header = [_column(name) for name in next(reader)]
        while not header[-1]:
            header.pop()
        if twice := {name for name in header if name and header.count(name) > 1}:
            raise FormatError(first + 1, f"the column {min(twice)} appears twice")
        if missing := [name for name in REQUIRED_FIELDS if name not in header]:
            raise FormatError(first + 1, f"the header has no column {', '.join(missing)}")
        for raw in reader:
            line, cells = first + reader.line_num, [cell.strip() for cell in raw]
            if not any(cells) or [_column(cell) for cell in cells[: len(header)]] == header:
                continue
            if len(cells) < len(header) or any(cells[len(header) :]):
                cause = "is cut short" if len(cells) < len(header) else "has too many cells"
                raise FormatError(line, f"the row {cause}: {len(cells)}, not {len(header)}")
            yield line, dict(zip(header, cells, strict=False))
    except csv.Error as error:
        raise FormatError(first + reader.line_num, f"not valid CSV ({error})") from None


def _value(column: str, text: str) -> Any:
    """What a cell holds. Text that should be a number stays text, for `row_of` to refuse."""
    if text.startswith("'") and _FORMULA.match(text):
        text = text[1:]
    if not text:
        return None
    if column in ("suite", "status"):
        return text.lower()
    if column in (*_TEXT_COLUMNS, _OTHER_OPTIONS):
        return text
    if column == "reached":
        with suppress(ValueError, RecursionError):
            return json.loads(text)
    if column in ("claimed", "shuffle"):
        return {"true": True, "false": False}.get(text.lower(), text)
    real = column in _REAL_COLUMNS or OPTION_TYPES.get(column) is float
    if not real and _GROUPED.fullmatch(text):
        if column != "format" and not text.endswith(("0.000", ".000", ",000")):
            return int(re.sub(r"\D", "", text))
        raise ValueError(f"{column} is {text!r}, which is ambiguous; save it without separators")
    number = _plain_number(text)
    if not _NUMBER.fullmatch(number):
        return text
    exact = Decimal(number)
    return int(exact) if not real and exact == exact.to_integral() else float(number)


def _plain_number(text: str) -> str:
    return text.replace("\N{MINUS SIGN}", "-").replace(",", ".").lower().replace("d", "e")


def _options(cells: Mapping[str, Any]) -> Any:
    ours = {name: cells[name] for name in OPTION_TYPES if cells.get(name) is not None}
    for name, value in ours.items():
        if isinstance(value, str):
            raise ValueError(f"{name} must be a number, not {value!r:.40}")
    try:
        return ours or json.loads(cells.get(_OTHER_OPTIONS) or "{}")
    except (ValueError, RecursionError):
        raise ValueError(f"{_OTHER_OPTIONS} is not valid JSON") from None


def _printing_errors(texts: list[str]) -> list[float]:
    """How far saving may have moved each f, judging by the digits in the whole column."""
    numbers = [text for text in texts if _NUMBER.fullmatch(text)]
    if any(len(Decimal(text).as_tuple().digits) >= _DOUBLE_DIGITS for text in numbers):
        return [0.0] * len(texts)
    decimals = [len(text.partition(".")[2]) for text in numbers if "e" not in text]
    fixed_decimals = len(decimals) == len(numbers) > 1 and len(set(decimals)) == 1
    return [_printing_error(text, fixed_decimals) for text in texts]


def _printing_error(text: str, fixed_decimals: bool) -> float:
    if not _NUMBER.fullmatch(text):
        return 0.0
    if fixed_decimals:  # Here 0.00 can be anything small.
        return printing_error(re.sub(r"\d", "1", text))
    if "e" in text:
        return printing_error(text)
    # Trailing zeros were dropped, so "1" is closer to 1 than its one digit says.
    return min(printing_error(text), printing_error(f"{float(text):.{_GENERAL_DIGITS - 1}e}"))
