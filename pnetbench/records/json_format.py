"""Our own format: strict JSON that holds everything, one row to a line."""

import json
import math
import re
from contextlib import suppress
from typing import Any

from pnetbench.records.fields import (
    FORMAT,
    FormatError,
    Hashes,
    cells_of,
    check_row_count,
    check_version,
    row_of,
    shared_hashes,
    with_hashes,
)
from pnetbench.records.record import FINGERPRINT, Record, Row

JSON_END = "\n ]}\n"


def write_json(record: Record) -> str:
    shared = shared_hashes(record.rows)
    origin = _dump(dict(record.provenance))
    head = f'"format": {FORMAT}, "hashes": {_dump(shared)},\n "provenance": {origin}'
    rows = ",\n".join(json_line(row, shared) for row in record.rows)
    return f'{{{head},\n "rows": [\n{rows}{JSON_END}'


def json_line(row: Row, shared: Hashes) -> str:
    return f"  {_dump({**cells_of(row, shared), **(row.carried or {})})}"


def without_torn_row(data: bytes) -> bytes:
    """Return our file as it was before a kill in the middle of adding a row."""
    data = data.replace(b"\r\n", b"\n")  # As git may have checked it out.
    if re.search(rb"\n\s*\]\s*\}\s*$", data[-50:]) or b'\n "rows": [\n  {' not in data:
        return data
    whole_rows, separator, _ = data.rpartition(b",\n  {")
    return whole_rows + JSON_END.encode() if separator else data


def read_json(text: str) -> Record:
    document = _parse(text)
    if not isinstance(document, dict) or "format" not in document:
        raise FormatError(1, 'this JSON has no "format", so it is not a pnet-bench result file')
    try:
        check_version(document["format"])
    except ValueError as error:
        raise FormatError(_line_of(text, '"format"'), str(error)) from None
    provenance, items = document.get("provenance", {}), document.get("rows")
    if not isinstance(provenance, dict) or not isinstance(provenance.get(FINGERPRINT, ""), str):
        raise FormatError(_line_of(text, '"provenance"'), "the provenance is malformed")
    if not isinstance(items, list):
        raise FormatError(_line_of(text, '"rows"'), '"rows" must be a list')
    if not _are_hashes(shared := document.get("hashes", {})):
        raise FormatError(_line_of(text, '"hashes"'), "the hashes are malformed")
    check_row_count(len(items) - 1, _line_of(text, '"rows"'))
    rows = []
    for index, item in enumerate(items):
        try:
            rows.append(with_hashes(item if isinstance(item, Row) else _row(item), shared))
        except ValueError as error:
            raise FormatError(_line_of_row(text, index), f"row {index + 1}: {error}") from None
    return Record(rows, provenance)


def _are_hashes(value: Any) -> bool:
    return isinstance(value, dict) and all(
        isinstance(own, dict) and all(isinstance(text, str) for text in own.values())
        for own in value.values()
    )


def _row(item: Any) -> Row:
    if not isinstance(item, dict):
        raise ValueError("a row must be an object")
    if item.get("violation", 0) is None:  # Written, and so NaN rather than unknown.
        item["violation"] = math.nan
    return row_of(item)


def _row_at_once(item: dict[str, Any]) -> Any:
    """Make a row while parsing, since it takes less memory than its object.

    Faults are named later.
    """
    if "iterm" in item:
        with suppress(ValueError):
            return _row(item)
    return item


def _dump(value: object) -> str:
    return json.dumps(value, allow_nan=False)


def _parse(text: str) -> Any:
    try:
        return json.loads(text, object_hook=_row_at_once)
    except json.JSONDecodeError as error:
        cut = not re.search(r"\]\s*\}\s*$", text)
        cause = "the file is cut short or is not valid JSON" if cut else "not valid JSON"
        raise FormatError(error.lineno, f"{cause} ({error.msg})") from None
    except (RecursionError, ValueError):
        raise FormatError(1, "the JSON is nested too deeply or holds a huge number") from None


def _line_of(text: str, word: str) -> int:
    return text.count("\n", 0, max(text.find(word), 0)) + 1


def _line_of_row(text: str, index: int) -> int:
    """Find a row's line by walking the list again, since the parser keeps no positions."""
    opening = re.search(r'"rows"\s*:\s*\[\s*', text)
    position, decoder, gap = (
        opening.end() if opening else 0,
        json.JSONDecoder(),
        re.compile(r"[\s,]*"),
    )
    try:
        for _ in range(index):
            position = decoder.raw_decode(text, position)[1]
            position = skipped.end() if (skipped := gap.match(text, position)) else position
    except ValueError:  # That "rows" was some other key.
        return 1
    return text.count("\n", 0, position) + 1
