"""The user's problems: an object, a function that makes one, or a list of them.

A member of a collection is named file.py:function[member], by its own name or else by its index.
If the function takes a size, that goes between: file.py:function(100)[member].
"""

import glob
import inspect
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from pnetbench.errors import InputError, describe, suggestion
from pnetbench.solver.core.box import Box, box_from_bounds
from pnetbench.usercode.loading import DATA_SEED, load_named, module_of, seed_generators
from pnetbench.usercode.sources import current_sources, is_in_python

_PATTERN = re.compile(r"(?P<files>(?:\w:)?[^:]*[*?][^:]*)(?::(?P<name>\w+))?")
_MEMBER = re.compile(r"(?P<spec>.*?:\w+)(?:\((?P<nf>\d+)\))?\[(?P<member>.*)\]", re.DOTALL)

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


def part(problem: Any, name: str) -> Any:
    return problem.get(name) if isinstance(problem, Mapping) else getattr(problem, name, None)


def is_problem(found: Any) -> bool:
    has_function = callable(part(found, "fun")) or callable(part(found, "fun_and_grad"))
    return has_function and part(found, "x0") is not None


def names_many_files(item: str) -> bool:
    """Tell whether an item is a folder, or a pattern such as mine/*.py or mine/*.py:make."""
    if found := _PATTERN.fullmatch(item):  # DIXMAAN* is for names, unless it fits a file.
        files = found["files"]
        return bool(re.search(r"[/\\]|\.py$", files) or _python_files(files))
    return os.path.isdir(item) and not item.endswith(".py")


def _python_files(pattern: str) -> list[str]:
    paths = sorted(Path(file) for file in glob.glob(pattern, recursive=True))
    return [p.as_posix() for p in paths if p.suffix == ".py" and not p.name.startswith("_")]


def _is_excluded(file: str, excluded: Sequence[str]) -> bool:
    """Tell whether a file is excluded, by its path or name.

    It may be broken, so it is not loaded.
    """
    return any(Path(file).match(item) for item in excluded if item.endswith(".py"))


def file_specs(item: str, excluded: Sequence[str]) -> list[str]:
    """Return a spec for each file of a folder or pattern. Helpers may lie among them."""
    found = _PATTERN.fullmatch(item)
    pattern = found["files"] if found else os.path.join(glob.escape(item), "*.py")
    files = [file for file in _python_files(pattern) if not _is_excluded(file, excluded)]
    return [f"{file}:{found['name']}" if found and found["name"] else file for file in files]


def wanted_in(item: str) -> str:
    """Return what each file of a folder or pattern must define."""
    found = _PATTERN.fullmatch(item)
    return (found and found["name"]) or "fun and x0"


def is_defined(spec: str) -> bool:
    """Whether the file has the name that the spec asks for, or else is a problem itself."""
    module = module_of(spec)
    return is_problem(module) if spec.endswith(".py") else hasattr(module, spec.rpartition(":")[2])


def member_specs(spec: str, nf: int) -> list[str]:
    """Return a spec for each member of a collection, or else the spec alone."""
    if is_in_python(spec) or _MEMBER.fullmatch(spec) or (members := _members(spec, nf)) is None:
        return [spec]
    if not members:
        raise InputError(f"the collection {spec} is empty")
    size = f"({nf})" if _size_keyword(load_named(spec)) else ""
    return [f"{spec}{size}[{member}]" for member in members]


def user_problem(spec: str, nf: int) -> Any:
    if parcel := current_sources().problem:
        seed_generators(DATA_SEED)
        return _built(spec, parcel.open(), nf)
    if not (named := _MEMBER.fullmatch(spec)):
        return _built(spec, load_named(spec), nf)
    whole, member = named["spec"], named["member"]
    members = _members(whole, int(named["nf"] or nf)) or {}
    if member not in members:
        raise InputError(f"{whole} has no problem {member!r}; {suggestion(member, list(members))}")
    return members[member]


def _members(spec: str, nf: int) -> dict[str, Any] | None:
    sized = _size_keyword(load_named(spec))
    module = module_of(spec)
    return _members_in(module, spec, nf if sized else 0)


@lru_cache(maxsize=1)  # Or planning would build the whole collection for each member.
def _members_in(module: ModuleType, spec: str, nf: int) -> dict[str, Any] | None:
    found = _built(spec, load_named(spec), nf)
    if not isinstance(found, list | tuple) or part(found, "fun") or part(found, "fun_and_grad"):
        return None
    names = [str(part(problem, "name") or "") for problem in found]
    by_name = all(names) and len(set(names)) == len(names)
    return dict(zip(names if by_name else map(str, range(len(names))), found, strict=True))


def _built(spec: str, found: Any, nf: int) -> Any:
    """Call a function that makes a problem, with the size if it asks for one."""
    if not is_factory(found):
        return found
    try:
        made = found(**dict.fromkeys(_size_keyword(found), nf))
        return list(made) if isinstance(made, Iterator) else made
    except Exception as error:
        raise InputError(f"cannot build problem {spec}: {describe(error)}") from error


def is_factory(found: Any) -> bool:
    return inspect.isfunction(found) or inspect.isclass(found) or isinstance(found, partial)


def _size_keyword(found: Any) -> list[str]:
    parameters = inspect.signature(found).parameters if is_factory(found) else ()
    fixed = found.keywords if isinstance(found, partial) else ()
    return [name for name in ("nf", "n") if name in parameters and name not in fixed][:1]


def box_of(problem: Any, n: int) -> Box:
    """Return a problem's bounds. Raises ValueError, also if it has constraints."""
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
    """Return the names that look like limits, by their spelling in lower case, which wins over any
    other.
    """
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
    """Return those names whose value says anything."""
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
    """Return the ways in which bounds are given: one name for both sides, or a name or None for
    each.
    """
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
