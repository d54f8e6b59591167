"""CSV, written for spreadsheets and read back after one has saved it.

It holds all of a row but its history. Of the provenance it has only the release, the fingerprints
and the processor.
"""

import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import cache, lru_cache
from typing import Any

from pnetbench.bench.judging.published import printing_error
from pnetbench.bench.record import (
    FINGERPRINT,
    OTHER_FINGERPRINTS,
    PROCESSOR,
    STATISTIC,
    Record,
    Row,
)
from pnetbench.formats.cells import FormatError, cells_of, check_version, row_of, version_for
from pnetbench.formats.fields import FIELD_NAMED, FIELDS, LAST, REQUIRED
from pnetbench.formats.kinds import Cell
from pnetbench.formats.sheets import GROUPED, NUMBER, Header, plain_number, records
from pnetbench.solver.core.options import OPTION_TYPES, UNSET

_RELEASE = "release"
_ORIGIN_COLUMNS = (FINGERPRINT, _RELEASE, OTHER_FINGERPRINTS, PROCESSOR)
_OTHER_OPTIONS = "other_options"  # A peer's options, as JSON; ours have a column each.
_CELLS = {
    **{name: Cell.REAL for name, kind in OPTION_TYPES.items() if kind is float},
    **dict.fromkeys((*_ORIGIN_COLUMNS, _OTHER_OPTIONS), Cell.TEXT),
    **{field.name: field.kind.cell for field in FIELDS},
}
_PLACES = {f.name: f.csv_place for f in FIELDS if f.csv_place} | {
    _RELEASE: 3,
    OTHER_FINGERPRINTS: 6,
    PROCESSOR: LAST,
}
_LATER_COLUMNS = sorted(_PLACES, key=_PLACES.__getitem__)
# A spreadsheet runs text that starts like this as a formula, unless an apostrophe goes first.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")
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
    columns = dict.fromkeys(name for row in rows for name in row) or dict.fromkeys(REQUIRED)
    tail = _tail(record, version_for(record.rows))
    later = [name for name in _LATER_COLUMNS if name in columns | tail]
    later += [name for name in columns if name.startswith(STATISTIC)]
    ordered = dict.fromkeys([*(name for name in columns | tail if name not in later), *later])
    return write_table(ordered | row | tail for row in rows)


def csv_line(row: Row, record: Record, header: str) -> str | None:
    """One more line for the record's file; None if the row needs a column that it lacks."""
    columns = dict.fromkeys(next(csv.reader([header])))
    cells = _flat(row) | _tail(record, version_for([row]))
    if not cells.keys() <= columns.keys():
        return None
    return write_table([columns | cells]).partition("\n")[2]


def is_our_header(columns: list[str]) -> bool:
    return {"suite", "problem"} <= set(columns) and bool({"iterm", "format"} & set(columns))


def read_csv(lines: list[str], header: Header) -> Record:
    if missing := [name for name in REQUIRED if name not in header.columns]:
        raise FormatError(header.line, f"the header has no column {', '.join(missing)}")
    rows, origins, f_texts = [], set(), []
    header = header._replace(columns=list(map(_column, header.columns, header.titles)))
    statistics = [name for name in header.columns if name.startswith(STATISTIC)]

    def found() -> Iterator[tuple[int, dict[str, str]]]:
        """A line with neither name is a spreadsheet's sums, which need not be labelled."""
        return (
            (n, texts) for n, texts in records(lines, header) if texts["suite"] or texts["solver"]
        )

    @cache
    def marks() -> set[str]:
        """The points and commas in numbers that need not be whole."""
        return {".", ","} & set("".join(texts[name] for _, texts in found() for name in ("f", "g")))

    for line, texts in found():
        try:
            if GROUPED.fullmatch(texts["f"].lstrip("-")) and len(marks()) == 2:
                # Where both marks occur, 761,775 may be either of two numbers.
                raise ValueError(f"f is {texts['f']}; save the file without thousands separators")
            stats = _statistics({name: texts.pop(name) for name in statistics}, marks)
            cells = {name: _value(name, text) for name, text in texts.items()} | {"stats": stats}
            if "format" in cells:
                if cells["format"] is None:
                    raise ValueError("the row is cut short")
                check_version(cells["format"])
            rows.append(row_of(cells | {"options": _options(cells)}))
        except ValueError as error:
            raise FormatError(line, str(error)) from None
        origins.add(tuple(map(cells.get, _ORIGIN_COLUMNS)))
        f_texts.append(plain_number(texts["f"]))
    errors = zip(rows, _printing_errors(f_texts), strict=True)
    return Record([replace(r, f_error=e) if e else r for r, e in errors], _provenance(origins))


def _column(key: str, title: str) -> str:
    """A statistic's name keeps its capitals and spaces."""
    return STATISTIC + title[len(STATISTIC) :] if key.startswith(STATISTIC) else key


def _statistics(texts: Mapping[str, str], marks: Callable[[], set[str]]) -> dict[str, Any] | None:
    """In 1,234 the comma sets off thousands, unless the file has it as its decimal mark."""
    stats = {}
    for column, text in texts.items():
        grouped = GROUPED.fullmatch(text.lstrip("-"))
        if grouped and len(marks()) == 2:
            raise ValueError(f"{column} is {text}; save the file without thousands separators")
        if grouped and grouped[1] not in (marks() or {"."}):
            text = text.replace(grouped[1], "")
        if text:
            stats[column.removeprefix(STATISTIC)] = _value("f", text)
    return stats or None


def _tail(record: Record, version: int) -> dict[str, Any]:
    """The cells that every line repeats."""
    others = record.provenance.get(OTHER_FINGERPRINTS) or {}
    optional = {
        # The letter keeps a spreadsheet from taking the release for a date.
        _RELEASE: record.release and f"v{record.release}",
        OTHER_FINGERPRINTS: " ".join(f"{name}={text}" for name, text in others.items()),
        PROCESSOR: record.provenance.get(PROCESSOR),
    }
    given = {name: text for name, text in optional.items() if text}
    return {FINGERPRINT: record.provenance.get(FINGERPRINT), "format": version, **given}


def _provenance(origins: set[tuple[Any, ...]]) -> dict[str, Any]:
    """What all the rows agree on."""
    columns = zip(_ORIGIN_COLUMNS, map(set, zip(*origins, strict=True)), strict=False)
    agreed = {name: texts.pop() for name, texts in columns if len(texts) == 1 and all(texts)}
    provenance: dict[str, Any] = {}
    if _RELEASE in agreed:
        provenance["versions"] = {"pnet-bench": agreed[_RELEASE].removeprefix("v")}
    provenance |= {name: agreed[name] for name in (FINGERPRINT, PROCESSOR) if name in agreed}
    if OTHER_FINGERPRINTS in agreed:
        provenance[OTHER_FINGERPRINTS] = dict(
            re.findall(r"(\w+)=(\S+)", agreed[OTHER_FINGERPRINTS])
        )
    return provenance


def _flat(row: Row) -> dict[str, Any]:
    stored = cells_of(row)
    cells = {name: v for name, v in stored.items() if FIELD_NAMED[name].csv_place is not None}
    options = cells.pop("options")
    cells |= {name: json.dumps(v) for name, v in cells.items() if _CELLS[name] is Cell.JSON}
    cells |= {STATISTIC + name: value for name, value in stored.get("stats", {}).items()}
    if options.keys() == OPTION_TYPES.keys():
        return {**cells, **options}
    return cells | ({_OTHER_OPTIONS: json.dumps(options)} if options else {})


def _defused(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    value = re.sub(r"\r\n?", "\n", value)  # The csv module would not quote a lone return.
    return f"'{value}" if _FORMULA.match(value) else value


@lru_cache(maxsize=4096)  # Most columns hold the same few texts in row after row.
def _value(column: str, text: str) -> Any:
    """What a cell holds. Text that should be a number stays text, for `row_of` to refuse."""
    if text.startswith("'") and _FORMULA.match(text):
        text = text[1:]
    if not text:
        return None
    cell = _CELLS.get(column, Cell.WHOLE)
    if cell is Cell.WORD:
        return text.lower()
    if cell is Cell.TEXT:
        return text
    if cell is Cell.JSON:
        with suppress(ValueError, RecursionError):
            return json.loads(text)
    if cell is Cell.TRUTH:
        return {"true": True, "false": False}.get(text.lower(), text)
    real = cell is Cell.REAL
    if not real and GROUPED.fullmatch(text):
        if column != "format" and not text.endswith(("0.000", ".000", ",000")):
            return int(re.sub(r"\D", "", text))
        raise ValueError(f"{column} is {text!r}, which is ambiguous; save it without separators")
    number = plain_number(text)
    if not NUMBER.fullmatch(number):
        return text
    exact = Decimal(number)
    return int(exact) if not real and exact == exact.to_integral() else float(number)


def _options(cells: Mapping[str, Any]) -> Any:
    ours = {name: cells[name] for name in OPTION_TYPES if cells.get(name) is not None}
    for name, value in ours.items():
        if isinstance(value, str):
            raise ValueError(f"{name} must be a number, not {value!r:.40}")
    if ours:  # An empty cell is an option left unset.
        ours = {
            name: cells[name]
            for name in OPTION_TYPES
            if name in ours or (name in UNSET and name in cells)
        }
    try:
        return ours or json.loads(cells.get(_OTHER_OPTIONS) or "{}")
    except (ValueError, RecursionError):
        raise ValueError(f"{_OTHER_OPTIONS} is not valid JSON") from None


def _printing_errors(texts: list[str]) -> list[float]:
    """How far saving may have moved each f, judging by the digits in the whole column."""
    numbers = [text for text in texts if NUMBER.fullmatch(text)]
    if any(len(Decimal(text).as_tuple().digits) >= _DOUBLE_DIGITS for text in numbers):
        return [0.0] * len(texts)
    decimals = [len(text.partition(".")[2]) for text in numbers if "e" not in text]
    fixed_decimals = len(decimals) == len(numbers) > 1 and len(set(decimals)) == 1
    return [_printing_error(text, fixed_decimals) for text in texts]


def _printing_error(text: str, fixed_decimals: bool) -> float:
    if not NUMBER.fullmatch(text):
        return 0.0
    if fixed_decimals:  # Here 0.00 can be anything small.
        return printing_error(re.sub(r"\d", "1", text))
    if "e" in text:
        return printing_error(text)
    # Trailing zeros were dropped, so "1" is closer to 1 than its one digit says.
    return min(printing_error(text), printing_error(f"{float(text):.{_GENERAL_DIGITS - 1}e}"))
