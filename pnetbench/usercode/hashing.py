"""Short hashes of the user's code, by which rows of two versions of it are told apart."""

import ast
import hashlib
import io
import os
import pickle
import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from pnetbench.errors import is_users_file, is_users_path
from pnetbench.usercode.packing import (
    imports_in,
    instructions_in,
    members_of,
    users_module,
    variables_of,
)


def short_hash(data: bytes) -> str:
    """Hash some bytes. The prefix keeps a spreadsheet from taking it for a number."""
    return "sha-" + hashlib.sha256(data).hexdigest()[:16]


@dataclass(frozen=True)
class _Source:
    digest: bytes
    imports: list[tuple[int, str]]  # Each has the number of its leading dots, and its name.


class SourceHashes:
    """Hashes of Python files, as each was when this object first read it. No code is run."""

    def __init__(self) -> None:
        self._source = cache(_read)

    def of_file(self, file: Path, root: Path) -> str:
        """Hash a file, with all that it imports from `root`, directly or not."""
        files = [file]
        for current in files:  # The list grows meanwhile.
            if is_users_file(str(current)):  # A library would lead to thousands.
                files += (new for new in self._imported(current, root) if new not in files)
        return short_hash(b"".join(self._source(each).digest for each in files))

    def _imported(self, file: Path, root: Path) -> list[Path]:
        folders = [root, *file.parents]  # By the number of dots.
        imports = ((dots, name) for dots, name in self._source(file).imports if dots < len(folders))
        found = (each for dots, name in imports for each in module_files(folders[dots], name))
        return list(dict.fromkeys(found))


def module_files(folder: Path, name: str) -> list[Path]:
    """Return the files in a folder that importing a dotted name would run, in their order."""
    parts = name.split(".")
    stems = (folder.joinpath(*parts[: depth + 1]) for depth in range(len(parts)))
    files = (file for stem in stems for file in (stem / "__init__.py", Path(f"{stem}.py")))
    return [file for file in files if file.is_file()]


def _read(file: Path) -> _Source:
    text, imports = b"", []
    with suppress(OSError, SyntaxError, ValueError, RecursionError), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of odd escapes, which loading the file reports.
        text = file.read_bytes().replace(b"\r\n", b"\n")  # Git may check out either.
        imports = list(_imports_in(ast.parse(text)))
    return _Source(hashlib.sha256(text).digest(), imports)


def _imports_in(tree: ast.AST) -> Iterator[tuple[int, str]]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):  # What it takes may be a module too.
            package = f"{node.module}." if node.module else ""
            yield from ((node.level, package + alias.name) for alias in node.names)


def object_hash(item: object) -> str | None:
    """Hash a function or object of the calling program, with the code and data that it uses.

    None if that cannot be done. Its pickle will not do: that has line numbers, and names that
    change with each Jupyter kernel.
    """
    with suppress(Exception), io.BytesIO() as file:
        _Describer(file).dump(item)
        return short_hash(file.getvalue())
    return None


class _Describer(pickle.Pickler):
    """Writes what an object is made of. Nothing ever reads that back."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.fast = True  # Or it would matter which equal strings are one object.
        self._files, self._met = SourceHashes(), dict[int, tuple[int, object]]()

    def persistent_id(self, item: Any) -> Any:
        if isinstance(item, set | frozenset):  # Their order changes from process to process.
            return sorted(map(repr, item))
        if isinstance(item, CodeType):
            return item.co_code, item.co_consts, item.co_names, item.co_varnames
        if not isinstance(getattr(item, "__dict__", None), dict) and not isinstance(item, type):
            return None
        if id(item) in self._met:  # A function may call itself.
            return self._met[id(item)][0]
        self._met[id(item)] = len(self._met), item
        if isinstance(item, ModuleType):
            variables = variables_of(item) if users_module(item.__name__) else None
            return item.__name__, variables and (self._file_hash(item.__name__), variables)
        if isinstance(item, FunctionType | type):
            return self._definition(item)
        return (item.__wrapped__,) if "__wrapped__" in vars(item) else None  # As by numba or JAX.

    def _definition(self, item: Any) -> tuple[Any, ...]:
        """Describe a library's function or class by its name, and the user's by its contents."""
        home = users_module(item.__module__)
        is_users = home or item.__module__ == "__main__" or _is_in_no_library(item.__module__)
        if isinstance(item, type):
            members = (item.__bases__, _unwrapped(members_of(item))) if is_users else None
            return item.__module__, item.__qualname__, home, members
        held = [cell.cell_contents for cell in item.__closure__ or ()]
        given = held, item.__defaults__, item.__kwdefaults__, vars(item)
        if not is_users:  # Only a function that another has made can hold the user's data.
            is_made = "<locals>" in item.__code__.co_qualname
            return item.__module__, item.__qualname__, given if is_made else None
        imported = [users_module(name) or self._file_hash(name) for name in imports_in(item)]
        return item.__code__, given, home or _globals_used_by(item), imported

    def _file_hash(self, module: str) -> str | None:
        """Hash the file that importing this name would run, if it is the user's."""
        for root in map(Path, map(os.path.abspath, sys.path)):
            if files := module_files(root, module):
                return self._files.of_file(files[-1], root) if is_users_path(str(root)) else None
        return None


def _is_in_no_library(name: str) -> bool:
    """Tell whether a module was made in memory, or loaded straight from a file of the user's."""
    module = sys.modules.get(name)
    is_built_in = name in sys.stdlib_module_names or not module
    return not is_built_in and is_users_path(getattr(module, "__file__", None) or "")


def _unwrapped(members: dict[str, Any]) -> dict[str, Any]:
    """Put the function in the place of each property, static method and class method."""
    wrappers = ("fget", "func", "__func__")
    return {
        name: next((getattr(member, w) for w in wrappers if hasattr(member, w)), member)
        if hasattr(member, "__get__")
        else member
        for name, member in members.items()
    }


def _globals_used_by(function: FunctionType) -> dict[str, Any]:
    loads = ("LOAD_GLOBAL", "LOAD_NAME")
    names = (step.argval for step in instructions_in(function.__code__) if step.opname in loads)
    return {name: function.__globals__[name] for name in names if name in function.__globals__}
