"""The bounds of a user's problem under their usual names, and what else looks like a limit."""

import inspect
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from pnetbench.bench.problems.user_problems import part
from pnetbench.solver.core.box import Box, box_from_bounds

_WHOLE = ("bounds", "bnds")
# As SciPy, PNET, Ipopt, CasADi, PyCUTEst, S2MPJ and NLPModels name them. Any case will do.
_SIDES = [
    tuple(pair.split("/"))
    for pair in (
        *("lb/ub", "lower/upper", "lower_bound/upper_bound", "lower_bounds/upper_bounds"),
        *("xl/xu", "x_l/x_u", "lbx/ubx", "bl/bu", "xlower/xupper", "lvar/uvar"),
    )
]
_LIKE_BOUNDS = re.compile(
    r"bound(?!ar)|bnd|limits|lower|upper|(^|_)(box|[lu]bs?|lo|hi|lows?|highs?)($|_)"
    r"|^x_?(min|max|[lu]b)$|^(min|max)_?x$|^[lu]$"
)
_LIKE_CONSTRAINTS = re.compile(r"constr(?!uct)|(^|_)cons?\d*($|_)|^[abc]_?(eq|ineq|ub)$")
_CLEARLY_A_LIMIT = re.compile(r"bounds|bnds|constraints?|^cons$|^[ab]_(eq|ineq|ub)$|^x_?[lu]b$")


def box_of(problem: Any, n: int) -> Box:
    """Raises ValueError, also if the problem has constraints."""
    if "constraints" in (found := _limits(problem)):
        raise ValueError(
            f"it defines {found['constraints']}, but only simple bounds can be benchmarked; "
            "rename that if it is part of f"
        )
    if _names(problem).get("bounds") == "bounds":  # It has the last word, even if it is None.
        return box_from_bounds(part(problem, "bounds"), n)
    boxes = {names: _box(problem, names, n) for names in _spellings(found)}
    if len({np.array(box).tobytes() for box in boxes.values()}) > 1:
        named = " and ".join("/".join(filter(None, names)) for names in boxes)
        raise ValueError(f"{named} give different bounds; define bounds to say which hold")
    return next(iter(boxes.values()), box_from_bounds(None, n))


def overlooked(problem: Any, box: Box) -> list[str]:
    """Return the names that look like bounds or constraints, and that the box leaves out.

    Raises ValueError if one can hardly be anything else, unless `bounds` settles the matter.
    """
    found, is_bounded = _limits(problem), np.isfinite(box).any()
    names = [
        name
        for key, name in found.items()
        if key != "bounds"
        and (_LIKE_CONSTRAINTS.search(key) or not (is_bounded or _is_infinite(part(problem, name))))
    ]
    clear = [
        n for n in names if _CLEARLY_A_LIMIT.search(n.lower()) and not callable(part(problem, n))
    ]
    if clear and "bounds" not in _names(problem):
        raise ValueError(
            f"it would be run without regard to {', '.join(clear)}; name its bounds `bounds`, "
            "which is None if it has none. Constraints cannot be benchmarked"
        )
    return names


def _names(problem: Any) -> dict[str, str]:
    """By their spelling in lower case, which wins over any other. Classes are only imports."""
    names = [n for n in (problem if isinstance(problem, Mapping) else dir(problem)) if n == str(n)]
    candidates = (name for name in sorted(names) if _looks_like_a_limit(name.lower()))
    return {name.lower(): name for name in candidates if not _is_imported(part(problem, name))}


def _looks_like_a_limit(key: str) -> bool:
    is_known = any(key in pair for pair in _SIDES)
    looks_so = _LIKE_BOUNDS.search(key) or _LIKE_CONSTRAINTS.search(key)
    return is_known or (bool(looks_so) and not key.startswith("_"))


def _is_imported(value: Any) -> bool:
    return inspect.isclass(value) or inspect.ismodule(value)


def _limits(problem: Any) -> dict[str, str]:
    """Those names whose value says anything."""
    return {key: name for key, name in _names(problem).items() if _has_content(part(problem, name))}


def _has_content(value: Any) -> bool:
    if isinstance(value, list | tuple | dict):
        return bool(value)
    return value is not None and getattr(value, "size", 1) != 0


def _is_infinite(value: Any) -> bool:
    try:
        return bool(np.isinf(value).all())
    except (TypeError, ValueError):
        return False


def _spellings(found: dict[str, str]) -> list[tuple[str | None, ...]]:
    """One name for both sides, or one for each, of which either may be missing."""
    spellings = (tuple(map(found.get, keys)) for keys in (*zip(_WHOLE), *_SIDES))
    return [names for names in spellings if any(names)]


def _box(problem: Any, names: tuple[str | None, ...], n: int) -> Box:
    values = [name and part(problem, name) for name in names]
    try:
        if len(values) == 1:
            return box_from_bounds(values[0], n)
        return box_from_bounds(Box(_side(values[0], -np.inf), _side(values[1], np.inf)), n)
    except ValueError as error:
        raise ValueError(f"{' and '.join(filter(None, names))}, taken as {error}") from None


def _side(value: Any, absent: float) -> Any:
    if isinstance(value, list | tuple):
        return [absent if entry is None else entry for entry in value]
    return absent if value is None else value
