"""A row as a flat mapping, which JSON and CSV share, and the checks on reading one."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any

from luksan_vlcek.arithmetic import ARITHMETICS, ORIGINAL
from pnetbench.bench.record import Case, Mark, Reached, Row, Status, Variation, with_forward_slashes

FORMAT_VERSION = 4  # The newest that this release reads.
# A row takes about 1 kB of memory, however short its line. No file of our own within the limit on
# bytes has this many.
MOST_ROWS = 500_000

CASE_FIELDS = ("suite", "problem", "name", "nf", "solver", "options")
FIGURE_FIELDS = ("nit", "nfv", "nfg", "nres", "f", "g", "iterm", "seconds")
# These appear only where they have a value.
RULE_FIELDS = ("tol", "budget", "timeout")
FINDING_FIELDS = (
    "status",
    "claimed",
    "violation",
    "message",
    "reached",
    "history",
    "history_costs",
    "used_qdldl",
    "path",
    "nfh",
    "given_structure",
    "library_hash",
    "judged_by",
)
VARIATION_FIELDS = ("shuffle", "rescale", "perturb", "seed")
REQUIRED_FIELDS = ("suite", "problem", "nf", "solver", "nit", "nfv", "nfg", "f", "g", "iterm")

_INFINITIES = {"Infinity": math.inf, "-Infinity": -math.inf}
_LARGEST_COUNT = 2**63


class FormatError(ValueError):
    """What is wrong with a file, and on which line."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


def check_row_count(rows: int, line: int) -> None:
    if rows >= MOST_ROWS:
        raise FormatError(line, f"more than the limit of {MOST_ROWS:,} rows; split the file")


def version_for(rows: Iterable[Row]) -> int:
    """The oldest format that holds the rows. An older reader would overlook what is newer."""
    plain, cases = Variation(), [row.case for row in rows]
    if any(case.parameters for case in cases):
        return 4
    if any(case.math == ORIGINAL for case in cases):
        return 3
    return 1 if all(case.variation == plain for case in cases) else 2


def check_version(version: object) -> None:
    if type(version) is not int or version < 1:
        raise ValueError(f"the format version must be a whole number, not {version!r:.40}")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"format version {version} is newer than this release reads ({FORMAT_VERSION}); "
            "upgrade pnet-bench"
        )


def cells_of(row: Row) -> dict[str, Any]:
    cells = {name: getattr(row.case, name) for name in CASE_FIELDS}
    cells |= {name: getattr(row, name) for name in FIGURE_FIELDS}
    optional = {name: getattr(row.case, name) for name in RULE_FIELDS}
    optional |= {name: getattr(row.case.variation, name) or None for name in VARIATION_FIELDS}
    optional["math"] = row.case.math if row.case.math == ORIGINAL else None
    optional |= {name: getattr(row, name) for name in FINDING_FIELDS}
    optional["parameters"] = row.case.parameters
    if row.reached:
        optional["reached"] = [entry._asdict() for entry in row.reached]
    cells |= {name: value for name, value in optional.items() if value is not None}
    return {name: _storable(value) for name, value in cells.items()}


def row_of(cells: Mapping[str, Any]) -> Row:
    """The row that `cells_of` describes. Raises ValueError, naming the field at fault."""
    if missing := [name for name in REQUIRED_FIELDS if name not in cells]:
        raise ValueError(f"the row has no {', '.join(missing)}")
    known = _read(cells)
    needed = ["suite", "problem", "nf", "solver"]
    if "status" not in known:
        needed += ["nit", "nfv", "nfg", "iterm"]
    if empty := [name for name in needed if name not in known]:
        raise ValueError(f"the row has no value for {', '.join(empty)}")
    known["solver"] = with_forward_slashes(known["solver"])
    if isinstance(known["problem"], str):
        known["problem"] = with_forward_slashes(known["problem"])
    known.setdefault("name", str(known["problem"]))

    def taken(names: tuple[str, ...]) -> dict[str, Any]:
        return {name: known.pop(name) for name in names if name in known}

    case = Case(
        **taken((*CASE_FIELDS, *RULE_FIELDS, "math", "parameters")),
        variation=Variation(**taken(VARIATION_FIELDS)),
    )
    row = Row(case=case, **known)
    if row.solved and math.isnan(row.f):
        raise ValueError("the row is solved but has no value for f")
    return row


def _storable(value: Any) -> Any:
    """Strict JSON has no NaN or infinity: the first becomes null, the others text."""
    if isinstance(value, Mapping):
        return {name: _storable(item) for name, item in value.items()}
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return value


def _read(cells: Mapping[str, Any]) -> dict[str, Any]:
    known = {}
    try:
        for name, value in cells.items():
            if value is not None and name in _READERS:
                known[name] = _READERS[name][0](value)
    except (TypeError, ValueError, KeyError, OverflowError):
        raise ValueError(f"{name} must be {_READERS[name][1]}, not {value!r:.40}") from None
    return known


def _exactly(*types: type) -> Callable[[Any], Any]:
    def read(value: Any) -> Any:
        if type(value) not in types:
            raise TypeError
        if isinstance(value, str):
            value.encode()  # JSON can spell half a character, which nothing can print.
        return value

    return read


def _count(value: Any) -> int:
    if type(value) is not int or not 0 <= value < _LARGEST_COUNT:
        raise ValueError
    return value


def _real(value: Any) -> float:
    return _INFINITIES[value] if isinstance(value, str) else float(_NUMBER(value))


def _options(value: Any) -> Mapping[str, Any]:
    """Rows with the same options share them, since they are most of a row's memory."""
    options = _checked_options(value)
    return _shared(tuple(options.items()), tuple(map(type, options.values())))


@lru_cache(maxsize=256)
def _shared(items: tuple[tuple[str, Any], ...], types: tuple[type, ...]) -> Mapping[str, Any]:
    """The types tell 1 from 1.0."""
    return dict(items)


def _checked_options(value: Any) -> dict[str, Any]:
    if _PLAIN.issuperset(map(type, _MAPPING(value).values())):  # As nearly always, and far faster.
        return dict(value)
    scalar = _exactly(str, *_PLAIN)
    return {name: _INFINITIES.get(scalar(v), v) for name, v in value.items()}


def _parameters(value: Any) -> dict[str, float]:
    return {_exactly(str)(name): _NUMBER(number) for name, number in _MAPPING(value).items()}


def _history(value: Any) -> tuple[tuple[int, float], ...]:
    return tuple((_count(evaluations), _real(f)) for evaluations, f in _exactly(list)(value))


def _reached(value: Any) -> tuple[Reached, ...]:
    return tuple(
        Reached(_real(e["accuracy"]), _count(e["nfv"]), _count(e["nfg"]), _real(e["seconds"]))
        for e in _exactly(list)(value)
    )


def _path(value: Any) -> tuple[Mark, ...]:
    return tuple(
        Mark(_count(calls), _count(nfv), _real(place), _real(size))
        for calls, nfv, place, size in _exactly(list)(value)
    )


_PLAIN = frozenset[type]([int, float, bool, type(None)])
_MAPPING = _exactly(dict)
_NUMBER = _exactly(int, float)
_TEXT = (_exactly(str), "text")
_COUNT = (_count, "a whole number, 0 or more")
_REAL = (_real, "a number")
_READERS: dict[str, tuple[Callable[[Any], Any], str]] = {
    **dict.fromkeys(("suite", "name", "solver", "message", "library_hash", "judged_by"), _TEXT),
    **dict.fromkeys(("nf", "nit", "nfv", "nfg", "nres", "nfh", "budget", "seed"), _COUNT),
    **dict.fromkeys(("f", "g", "seconds", "tol", "timeout", "violation"), _REAL),
    **dict.fromkeys(("rescale", "perturb"), _REAL),
    "problem": (_exactly(int, str), "a number or a name"),
    "options": (_options, "a mapping of names to values"),
    "parameters": (_parameters, "a mapping of names to numbers"),
    "math": (lambda text: ARITHMETICS[ARITHMETICS.index(text)], " or ".join(ARITHMETICS)),
    "iterm": (_exactly(int), "a whole number"),
    "status": (Status, f"one of {', '.join(Status)}"),
    **dict.fromkeys(
        ("claimed", "shuffle", "used_qdldl", "given_structure"), (_exactly(bool), "true or false")
    ),
    "reached": (_reached, "a list of objects with accuracy, nfv, nfg and seconds"),
    "history_costs": (_history, "a list of [gradients, seconds] pairs"),
    "history": (_history, "a list of [evaluations, f] pairs"),
    "path": (_path, "a list of [calls, nfv, place, size] marks"),
}
