"""A row as a flat mapping, which JSON and CSV share, and the checks on reading one."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from pnetbench.bench.record import Case, Row, Variation, as_recorded
from pnetbench.errors import encodable
from pnetbench.formats.fields import FIELD_NAMED, FIELDS, FORMAT_VERSION, REQUIRED

# A row takes about 1 kB of memory, however short its line. No file of our own within the limit on
# bytes has this many.
MOST_ROWS = 500_000

_NEWER_FIELDS = [field for field in FIELDS if field.since > 1]


class FormatError(ValueError):
    """What is wrong with a file, and on which line."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


def check_row_count(rows: int, line: int) -> None:
    if rows >= MOST_ROWS:
        raise FormatError(line, f"more than the limit of {MOST_ROWS:,} rows; split the file")


def version_for(rows: Iterable[Row]) -> int:
    """The oldest format that holds the rows. An older reader would overlook what is newer."""
    needed = (
        f.since for row in rows for f in _NEWER_FIELDS if f.is_set_in(row) and f.value_in(row)
    )
    return max(needed, default=1)


def check_version(version: object) -> None:
    if type(version) is not int or version < 1:
        raise ValueError(f"the format version must be a whole number, not {version!r:.40}")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"format version {version} is newer than this release reads ({FORMAT_VERSION}); "
            "upgrade pnet-bench"
        )


def cells_of(row: Row) -> dict[str, Any]:
    return {
        field.name: _storable(field.kind.write(field.value_in(row)))
        for field in FIELDS
        if field.always or field.is_set_in(row)
    }


def row_of(cells: Mapping[str, Any]) -> Row:
    """The row that `cells_of` describes. Raises ValueError, naming the field at fault."""
    if missing := [name for name in REQUIRED if name not in cells]:
        raise ValueError(f"the row has no {', '.join(missing)}")
    known = _read(cells)
    needed = ["suite", "problem", "nf", "solver"]
    if "status" not in known:
        needed += ["nit", "nfv", "nfg", "iterm"]
    if empty := [name for name in needed if known.get(name) is None]:
        raise ValueError(f"the row has no value for {', '.join(empty)}")
    known["solver"] = as_recorded(known["solver"])
    if isinstance(known["problem"], str):
        known["problem"] = as_recorded(known["problem"])
    known.setdefault("name", str(known["problem"]))

    parts: dict[type, dict[str, Any]] = {Case: {}, Variation: {}, Row: {}}
    for name, value in known.items():
        parts[FIELD_NAMED[name].owner][name] = value
    row = Row(case=Case(**parts[Case], variation=Variation(**parts[Variation])), **parts[Row])
    if row.solved and math.isnan(row.f):
        raise ValueError("the row is solved but has no value for f")
    return row


def _storable(value: Any) -> Any:
    """Strict JSON has no NaN or infinity: the first becomes null, the others text."""
    if isinstance(value, Mapping):
        return {name: _storable(item) for name, item in value.items()}
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return encodable(value) if isinstance(value, str) else value


def _read(cells: Mapping[str, Any]) -> dict[str, Any]:
    known = {}
    try:
        for name, value in cells.items():
            if value is not None and name in FIELD_NAMED:
                known[name] = FIELD_NAMED[name].kind.read(value)
    except (TypeError, ValueError, KeyError, OverflowError):
        expected = FIELD_NAMED[name].kind.expected
        raise ValueError(f"{name} must be {expected}, not {value!r:.40}") from None
    return known
