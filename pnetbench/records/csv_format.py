"""CSV, written for spreadsheets and read back after one has saved it.

Of the provenance it has only the release, the fingerprints and the processor. A hash that all rows
of a solver or problem share stands in the first of them alone.
"""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache
from typing import Any

from pnetbench.records.fields import (
    FIELDS,
    FORMAT,
    REQUIRED,
    FormatError,
    Hashes,
    cells_of,
    check_version,
    hashed_parts,
    hashes_in,
    row_of,
    shared_hashes,
    with_hashes,
)
from pnetbench.records.kinds import Cell
from pnetbench.records.record import (
    FINGERPRINT,
    OTHER_FINGERPRINTS,
    PROCESSOR,
    STATISTIC,
    Record,
    Row,
)
from pnetbench.records.sheets import (
    NUMBER,
    Header,
    decimal_mark,
    plain_real,
    plain_whole,
    printing_error,
    records,
)
from pnetbench.solver.core.options import OPTION_TYPES, UNSET

_RELEASE = "release"
_ORIGIN_COLUMNS = (FINGERPRINT, _RELEASE, OTHER_FINGERPRINTS, PROCESSOR)
_OTHER_OPTIONS = "other_options"  # A peer's options, as JSON; ours have a column each.
_CELLS = {
    **{name: Cell.REAL if kind is float else Cell.WHOLE for name, kind in OPTION_TYPES.items()},
    "format": Cell.WHOLE,
    **{field.name: field.kind.cell for field in FIELDS},
}
# The columns that are no field of a row, each after the field that it follows.
_INSERTED = {
    "message": (*OPTION_TYPES, _OTHER_OPTIONS, FINGERPRINT, "format"),
    "reached": (_RELEASE,),
    "used_qdldl": (OTHER_FINGERPRINTS,),
    "g_trace": (PROCESSOR,),
}
_ORDER = [name for field in FIELDS for name in (field.name, *_INSERTED.get(field.name, ()))]
# A spreadsheet runs text that starts like this as a formula, unless an apostrophe goes first.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")
_DOUBLE_DIGITS = 16  # Spreadsheets keep 15 at most.
_GENERAL_DIGITS = 6  # The fewest that their General format keeps of a plain decimal.


def write_table(rows: Iterable[Mapping[str, Any]]) -> str:
    """Write any mappings as CSV, with text that stays text."""
    rows = list(rows)
    out = io.StringIO()
    columns = list(dict.fromkeys(name for row in rows for name in row))
    writer = csv.DictWriter(out, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: _defused(value) for name, value in row.items()} for row in rows)
    return out.getvalue()


def write_csv(record: Record) -> str:
    shared, written, tail = shared_hashes(record.rows), Hashes(), _tail(record)
    lines = []
    for row in record.rows:
        lines.append(_flat(row, written) | tail)
        for field, name in hashed_parts(row):
            if field in lines[-1] and name in shared.get(field, ()):
                written.setdefault(field, {})[name] = shared[field][name]
    used = dict.fromkeys(name for line in lines for name in line)
    columns = dict.fromkeys(name for name in _ORDER if name in used) | used
    return write_table(columns | line for line in lines)


def csv_line(row: Row, record: Record, shared: Hashes, header: str) -> str | None:
    """Return one more line for the record's file, or None if that lacks a column for it."""
    columns = dict.fromkeys(next(csv.reader([header])))
    cells = _flat(row, shared) | _tail(record)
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
        """Yield the lines that are rows.

        A line with neither name is a spreadsheet's sums, which need not be labelled.
        """
        return (
            (n, texts) for n, texts in records(lines, header) if texts["suite"] or texts["solver"]
        )

    reals = [name for name in ("f", "g", "seconds") if name in header.columns]
    mark = decimal_mark(texts[name] for _, texts in found() for name in reals)
    for line, texts in found():
        try:
            cells = {name: _value(name, text, mark) for name, text in texts.items()}
            stats = {
                name.removeprefix(STATISTIC): cells[name] for name in statistics if texts[name]
            }
            if "format" in cells:
                if cells["format"] is None:
                    raise ValueError("the row is cut short")
                check_version(cells["format"])
            rows.append(row_of(cells | {"options": _options(cells), "stats": stats or None}))
        except ValueError as error:
            raise FormatError(line, str(error)) from None
        origins.add(tuple(map(cells.get, _ORIGIN_COLUMNS)))
        f_texts.append(plain_real("f", texts["f"], mark))
    shared: Hashes = {}
    for field, name, text in hashes_in(rows):
        if text:
            shared.setdefault(field, {}).setdefault(name, text)
    rows = [with_hashes(row, shared) for row in rows]
    errors = zip(rows, _printing_errors(f_texts), strict=True)
    return Record([replace(r, f_error=e) if e else r for r, e in errors], _provenance(origins))


def _column(key: str, title: str) -> str:
    """Return a column's key. A statistic's name keeps its capitals and spaces."""
    return STATISTIC + title[len(STATISTIC) :] if key.startswith(STATISTIC) else key


def _tail(record: Record) -> dict[str, Any]:
    """Return the cells that every line repeats."""
    others = record.provenance.get(OTHER_FINGERPRINTS) or {}
    optional = {
        # The letter keeps a spreadsheet from taking the release for a date.
        _RELEASE: record.release and f"v{record.release}",
        OTHER_FINGERPRINTS: " ".join(f"{name}={text}" for name, text in others.items()),
        PROCESSOR: record.provenance.get(PROCESSOR),
    }
    given = {name: text for name, text in optional.items() if text}
    return {FINGERPRINT: record.provenance.get(FINGERPRINT), "format": FORMAT, **given}


def _provenance(origins: set[tuple[Any, ...]]) -> dict[str, Any]:
    """Return what all the rows agree on."""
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


def _flat(row: Row, shared: Hashes) -> dict[str, Any]:
    """Return a row's cells, with a column for each statistic and for each of our options."""
    cells = cells_of(row, shared)
    options, stats = cells.pop("options"), cells.pop("stats", {})
    cells |= {name: json.dumps(v) for name, v in cells.items() if _CELLS[name] is Cell.JSON}
    cells |= {STATISTIC + name: value for name, value in stats.items()}
    if options.keys() == OPTION_TYPES.keys():
        return {**cells, **options}
    return cells | ({_OTHER_OPTIONS: json.dumps(options)} if options else {})


def _defused(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    value = re.sub(r"\r\n?", "\n", value)  # The csv module would not quote a lone return.
    return f"'{value}" if _FORMULA.match(value) else value


@lru_cache(maxsize=4096)  # Most columns hold the same few texts in row after row.
def _value(column: str, text: str, mark: str) -> Any:
    """Return what a cell holds. Text that should be a number stays text, for `row_of` to refuse."""
    if text.startswith("'") and _FORMULA.match(text):
        text = text[1:]
    if not text:
        return None
    cell = Cell.REAL if column.startswith(STATISTIC) else _CELLS.get(column, Cell.TEXT)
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
    number = plain_real(column, text, mark) if real else plain_whole(column, text)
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
    """Return how far saving may have moved each f, judging by the digits in the whole column."""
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
