"""The stored fields of a row, and a row as the flat mapping that JSON and CSV share.

To add a field, give `Case` or `Row` the attribute, and add a line to the end of `FIELDS`.
"""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pnetbench.errors import encodable
from pnetbench.records import kinds
from pnetbench.records.grouping import grouped
from pnetbench.records.kinds import Cell, Kind
from pnetbench.records.migration import upgraded
from pnetbench.records.record import FAULTS, MOST_ROWS, Case, Row, Variation, split_solver

FORMAT = 6

Hashes = dict[str, dict[str, str]]  # By field, and then by solver or problem.


class FormatError(ValueError):
    """What is wrong with a file, and on which line."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


@dataclass(frozen=True)
class Field:
    name: str
    owner: type  # Case, Variation or Row.
    kind: Kind
    always: bool = False  # Whether it is written even at its default value.

    @property
    def is_long(self) -> bool:
        return self.kind.cell is Cell.JSON or self.kind is kinds.TRACE

    def value_in(self, row: Row) -> Any:
        if self.owner is Row:
            return getattr(row, self.name)
        return getattr(row.case if self.owner is Case else row.case.variation, self.name)

    def is_set_in(self, row: Row) -> bool:
        value = self.value_in(row)
        return value is not None and value != self._default

    @cached_property
    def _default(self) -> Any:
        return next(f.default for f in dataclasses.fields(self.owner) if f.name == self.name)


FIELDS = (  # In the order of CSV's columns, which scripts may read by position.
    Field("suite", Case, kinds.WORD, always=True),
    Field("problem", Case, kinds.NUMBER_OR_NAME, always=True),
    Field("name", Case, kinds.TEXT, always=True),
    Field("nf", Case, kinds.COUNT, always=True),
    Field("solver", Case, kinds.TEXT, always=True),
    Field("options", Case, kinds.OPTIONS, always=True),
    *(Field(name, Row, kinds.COUNT, always=True) for name in ("nit", "nfv", "nfg", "nres")),
    *(Field(name, Row, kinds.REAL, always=True) for name in ("f", "g")),
    Field("iterm", Row, kinds.CODE, always=True),
    Field("seconds", Row, kinds.REAL, always=True),
    Field("tol", Case, kinds.REAL),
    Field("budget", Case, kinds.COUNT),
    Field("timeout", Case, kinds.REAL),
    Field("status", Row, kinds.STATUS),
    Field("claimed", Row, kinds.TRUTH),
    Field("violation", Row, kinds.REAL),
    Field("message", Row, kinds.TEXT),
    Field("shuffle", Variation, kinds.TRUTH),
    Field("rescale", Variation, kinds.REAL),
    Field("perturb", Variation, kinds.REAL),
    Field("seed", Variation, kinds.COUNT),
    Field("reached", Row, kinds.REACHED),
    Field("math", Case, kinds.ARITHMETIC),
    Field("used_qdldl", Row, kinds.TRUTH),
    Field("path", Row, kinds.PATH),
    Field("nfh", Row, kinds.COUNT),
    Field("given_structure", Row, kinds.TRUTH),
    Field("library_hash", Row, kinds.TEXT),
    Field("parameters", Case, kinds.PARAMETERS),
    Field("judged_by", Row, kinds.TEXT),
    Field("spec", Case, kinds.TEXT),
    Field("rtol", Case, kinds.REAL),
    Field("f0", Row, kinds.REAL),
    Field("g0", Row, kinds.REAL),
    Field("budget_rule", Case, kinds.TEXT),
    Field("solver_hash", Row, kinds.TEXT),
    Field("problem_hash", Row, kinds.TEXT),
    Field("bounded", Row, kinds.TRUTH),
    Field("f_trace", Row, kinds.TRACE),
    Field("g_trace", Row, kinds.TRACE),
    Field("stats", Row, kinds.STATISTICS),
    Field("coarse_trace", Row, kinds.TRUTH),
    Field("norm", Case, kinds.COUNT),
)
FIELD_NAMED = {field.name: field for field in FIELDS}
REQUIRED = ("suite", "problem", "nf", "solver", "nit", "nfv", "nfg", "f", "g", "iterm")
HASH_FIELDS = ("solver_hash", "library_hash", "problem_hash")
_SHORT_FIRST = sorted(FIELDS, key=lambda field: field.is_long)  # So that a diff shows the counts.


def check_row_count(rows: int, line: int) -> None:
    if rows >= MOST_ROWS:
        raise FormatError(line, f"more than the limit of {MOST_ROWS:,} rows; split the file")


def check_version(version: object) -> None:
    if type(version) is not int or version < 1:
        raise ValueError(f"the format version must be a whole number, not {version!r:.40}")
    if version > FORMAT:
        raise ValueError(
            f"format version {version} is newer than this release reads ({FORMAT}); "
            "upgrade pnet-bench"
        )


def cells_of(row: Row, shared: Hashes) -> dict[str, Any]:
    """Return a row's stored fields as JSON's values, without the hashes that are shared."""
    cells = {
        field.name: _storable(field.kind.write(field.value_in(row)))
        for field in _SHORT_FIRST
        if field.always or field.is_set_in(row)
    }
    for field, name in hashed_parts(row):
        if name in shared.get(field, ()):
            cells.pop(field, None)
    return cells


def row_of(cells: Mapping[str, Any]) -> Row:
    """Return the row that the cells describe. Raises ValueError, naming the field at fault."""
    if missing := [name for name in REQUIRED if name not in cells]:
        raise ValueError(f"the row has no {', '.join(missing)}")
    cells, carried = upgraded(cells)
    known = _read(cells)
    needed = ["suite", "problem", "nf", "solver"]
    if "status" not in known:
        needed += ["nit", "nfv", "nfg", "iterm"]
    if empty := [name for name in needed if known.get(name) is None]:
        raise ValueError(f"the row has no value for {', '.join(empty)}")
    known.setdefault("name", str(known["problem"]))

    parts: dict[type, dict[str, Any]] = {Case: {}, Variation: {}, Row: {"carried": carried}}
    for name, value in known.items():
        parts[FIELD_NAMED[name].owner][name] = value
    row = Row(case=Case(**parts[Case], variation=Variation(**parts[Variation])), **parts[Row])
    if row.solved and math.isnan(row.f):
        raise ValueError("the row is solved but has no value for f")
    return row


def hashed_parts(row: Row) -> Iterator[tuple[str, str]]:
    """Yield each field that may hold a hash, and the solver or problem that it would be of."""
    solver, collection = split_solver(row.case.solver)[0], str(row.case.problem).partition("[")[0]
    return zip(HASH_FIELDS, (solver, solver, collection), strict=True)


def hashes_in(rows: Iterable[Row]) -> dict[tuple[str, str, str | None], None]:
    """Return the different hashes that rows have or lack. A run that broke off may have none."""
    found = ((f, name, getattr(row, f), row) for row in rows for f, name in hashed_parts(row))
    return {
        (f, name, text): None for f, name, text, row in found if text or row.status not in FAULTS
    }


def shared_hashes(rows: Iterable[Row]) -> Hashes:
    """Return the hash of each solver and problem whose rows all have the same one."""
    shared: Hashes = {}
    for (field, name), own in grouped(hashes_in(rows), lambda found: found[:2]).items():
        if len(own) == 1 and (text := own[0][2]):
            shared.setdefault(field, {})[name] = text
    return shared


def with_hashes(row: Row, shared: Hashes) -> Row:
    """Return the row with each shared hash that it does not have of its own."""
    found = {f: shared.get(f, {}).get(name) for f, name in hashed_parts(row)} if shared else {}
    lacking: dict[str, Any] = {f: text for f, text in found.items() if text and not getattr(row, f)}
    return replace(row, **lacking) if lacking else row


def _storable(value: Any) -> Any:
    """Return a value for strict JSON, in which NaN becomes null and an infinity text."""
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
