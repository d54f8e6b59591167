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

from pnetbench.bench import user_code
from pnetbench.bench.sources import current_sources, is_in_python
from pnetbench.errors import InputError, describe, suggestion

_PATTERN = re.compile(r"(?P<files>(?:\w:)?[^:]*[*?][^:]*)(?::(?P<name>\w+))?")
_MEMBER = re.compile(r"(?P<spec>.*?:\w+)(?:\((?P<nf>\d+)\))?\[(?P<member>.*)\]", re.DOTALL)


def part(problem: Any, name: str) -> Any:
    return problem.get(name) if isinstance(problem, Mapping) else getattr(problem, name, None)


def is_problem(found: Any) -> bool:
    has_function = callable(part(found, "fun")) or callable(part(found, "fun_and_grad"))
    return has_function and part(found, "x0") is not None


def names_many_files(item: str) -> bool:
    """A folder, or a pattern such as problems/*.py or problems/*.py:make."""
    if found := _PATTERN.fullmatch(item):  # DIXMAAN* is for names, unless it fits a file.
        files = found["files"]
        return bool(re.search(r"[/\\]|\.py$", files) or _python_files(files))
    return os.path.isdir(item) and not item.endswith(".py")


def _python_files(pattern: str) -> list[str]:
    paths = sorted(Path(file) for file in glob.glob(pattern, recursive=True))
    return [p.as_posix() for p in paths if p.suffix == ".py" and not p.name.startswith("_")]


def _is_excluded(file: str, excluded: Sequence[str]) -> bool:
    """By its path or its name. It is left out before it is loaded, since it may be broken."""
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
    module = user_code.module_of(spec)
    return is_problem(module) if spec.endswith(".py") else hasattr(module, spec.rpartition(":")[2])


def member_specs(spec: str, nf: int) -> list[str]:
    """The spec alone, unless it names a collection."""
    if is_in_python(spec) or _MEMBER.fullmatch(spec) or (members := _members(spec, nf)) is None:
        return [spec]
    if not members:
        raise InputError(f"the collection {spec} is empty")
    size = f"({nf})" if _size_keyword(user_code.load(spec)) else ""
    return [f"{spec}{size}[{member}]" for member in members]


def user_problem(spec: str, nf: int) -> Any:
    if parcel := current_sources().problem:
        user_code.seed_generators(user_code.DATA_SEED)
        return _built(spec, parcel.open(), nf)
    if not (named := _MEMBER.fullmatch(spec)):
        return _built(spec, user_code.load(spec), nf)
    whole, member = named["spec"], named["member"]
    members = _members(whole, int(named["nf"] or nf)) or {}
    if member not in members:
        raise InputError(f"{whole} has no problem {member!r}; {suggestion(member, list(members))}")
    return members[member]


def _members(spec: str, nf: int) -> dict[str, Any] | None:
    sized = _size_keyword(user_code.load(spec))
    module = user_code.module_of(spec)
    return _members_in(module, spec, nf if sized else 0)


@lru_cache(maxsize=1)  # Or planning would build the whole collection for each member.
def _members_in(module: ModuleType, spec: str, nf: int) -> dict[str, Any] | None:
    found = _built(spec, user_code.load(spec), nf)
    if not isinstance(found, list | tuple) or part(found, "fun") or part(found, "fun_and_grad"):
        return None
    names = [str(part(problem, "name") or "") for problem in found]
    by_name = all(names) and len(set(names)) == len(names)
    return dict(zip(names if by_name else map(str, range(len(names))), found, strict=True))


def _built(spec: str, found: Any, nf: int) -> Any:
    """A function that makes a problem is called, with the size if it asks for one."""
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
