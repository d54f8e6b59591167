"""Loading the user's own solvers and problems, named as file.py:name or module:name.

Their folder comes first on the import path, as with `python file.py`. They are unloaded after each
row, so that nothing which one row leaves in them can change the next.
"""

import hashlib
import importlib
import importlib.util
import os
import random
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from contextvars import ContextVar
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from pnetbench.errors import InputError, describe, is_users_file, is_users_path
from pnetbench.usercode.hashing import SourceHashes, module_files
from pnetbench.usercode.processes import forks_end_here
from pnetbench.usercode.sources import current_sources

# For what the user's code draws as it loads. It is far from the seeds that solvers get.
DATA_SEED = 2**31

_FILE = re.compile(r".*?\.py(?=:|$)")  # At the start of a spec.
_FOLDERS: list[Path] = []  # The user's, with the one in use first.
_MODULES: dict[Path, ModuleType] = {}  # By file. Two folders may each have a module of one name.
_SHELVED: dict[Path, dict[str, ModuleType]] = {}  # A folder's modules, while another's hide them.
_HOME: ContextVar[Path | None] = ContextVar("home", default=None)  # Where relative paths start.


def is_user_code(spec: str) -> bool:
    return spec.endswith(".py") or ":" in spec


@contextmanager
def unloaded_afterwards() -> Iterator[None]:
    """Unload those of the user's modules that are loaded meanwhile. Libraries stay."""
    modules, path = set(sys.modules), list(sys.path)
    sys.meta_path.insert(sys.meta_path.index(PathFinder), _AsFirstRead)
    try:
        with coming_back(), seeded(DATA_SEED):
            yield
    finally:
        sys.meta_path.remove(_AsFirstRead)
        for name in list(filter(_can_be_unloaded, sys.modules.keys() - modules)):
            del sys.modules[name]
        sys.path[:] = path + [new for new in sys.path if new not in path and not is_users_path(new)]
        for memory in (_FOLDERS, _MODULES, _SHELVED):
            memory.clear()


def _can_be_unloaded(name: str) -> bool:
    """Tell whether a module is the user's Python file, or a folder of them without __init__.py."""
    spec = getattr(sys.modules[name], "__spec__", None)
    if spec is None or spec.origin:
        return spec is not None and is_users_file(spec.origin)
    return any(map(is_users_path, spec.submodule_search_locations or ()))


def forget_sources() -> None:
    """Have the user's files read anew. Until then, an edit does not reach into a run."""
    _code_in.cache_clear()
    _hashes_as_loaded.cache_clear()


@cache
def _code_in(file: str) -> CodeType:
    """Compile from the source, since cached bytecode misses an edit made within a second."""
    return compile(Path(file).read_bytes(), file, "exec", dont_inherit=True)


class _AsFirstRead(SourceFileLoader):
    """Imports the user's files as they were when this process first read them."""

    @classmethod
    def find_spec(cls, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target)
        if spec and type(spec.loader) is SourceFileLoader and is_users_file(spec.loader.path):
            spec.loader = cls(name, spec.loader.path)
        return spec

    def get_code(self, fullname: str) -> CodeType:
        return _code_in(self.path)


def seed_generators(seed: int) -> None:
    """Seed the global generators of Python and NumPy."""
    random.seed(seed)
    np.random.seed(seed)


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed the global generators, and put them back afterwards."""
    states = random.getstate(), np.random.get_state()
    seed_generators(seed)
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])


@contextmanager
def coming_back() -> Iterator[None]:
    """Undo any `os.chdir` afterwards. Meanwhile, files are still looked for from here."""
    home = working_folder()
    token = _HOME.set(home)
    try:
        yield
    finally:
        _HOME.reset(token)
        with suppress(OSError):
            os.chdir(home)


def working_folder() -> Path:
    """Return the folder that the command runs in, even if the user's code has left it."""
    return _HOME.get() or Path.cwd()


def source_hash(spec: str, hashes: SourceHashes | None = None) -> str | None:
    """Hash the code that a spec names, without running any. None if it cannot be found.

    Unless `hashes` is given, a file counts as it was when first asked for, as it does once loaded.
    """
    hashes = hashes or _hashes_as_loaded()
    if file := _FILE.match(spec):
        path = find_file(file[0])
        return hashes.of_file(path.resolve(), path.resolve().parent) if path else None
    name = spec.partition(":")[0]
    for root in (*_folders(), *_libraries_holding(name.partition(".")[0])):
        if files := module_files(root, name):
            return hashes.of_file(files[-1].resolve(), root.resolve())
    return None


@cache
def _hashes_as_loaded() -> SourceHashes:
    return SourceHashes()


def _libraries_holding(package: str) -> list[Path]:
    with suppress(ImportError, ValueError):
        if (found := importlib.util.find_spec(package)) and found.origin:
            return [Path(found.origin).parents[bool(found.submodule_search_locations)]]
    return []


def source_in(spec: str) -> str:
    """Return the file or module that a spec names."""
    file = _FILE.match(spec)
    return file[0] if file else spec.partition(":")[0]


def folder_in(spec: str) -> str:
    """Return the folder that a spec such as a/file.py:name[member] names, or else "."."""
    file = _FILE.match(spec)
    return os.path.normpath(os.path.dirname(file[0]) if file else "")


def load_named(spec: str) -> Any:
    """Return the named object, or for a bare file.py the module itself."""
    (source, name), module = _split(spec), module_of(spec)
    if name and not hasattr(module, name):
        raise InputError(f"{source} defines no {name!r}")
    return getattr(module, name) if name else module


def find_file(name: str) -> Path | None:
    paths = (folder / os.path.expanduser(name) for folder in _folders())
    return next(filter(os.path.isfile, paths), None)


def _folders() -> list[Path]:
    return [working_folder(), *filter(None, [current_sources().folder])]


def module_of(spec: str) -> ModuleType:
    source = _split(spec)[0]
    path = find_file(source)
    if source.endswith(".py") and path is None:
        raise InputError(f"there is no file {source}")
    try:
        # Standard output may be carrying JSON.
        with redirect_stdout(sys.stderr), forks_end_here():
            if path and source.endswith(".py"):
                return _run_file(path.resolve())
            for folder in reversed(_folders()):
                _prefer(folder)
            if source not in sys.modules:
                seed_generators(DATA_SEED)
            return importlib.import_module(source)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {source}: {describe(error)}") from error


def _split(spec: str) -> tuple[str, str]:
    source, _, name = (spec, "", "") if spec.endswith(".py") else spec.rpartition(":")
    return source, name


def _run_file(path: Path) -> ModuleType:
    _prefer(path.parent)
    if path not in _MODULES:
        name = _module_name(path)
        if _file_of(sys.modules.get(name)) != path:  # Or a neighbour has imported it already.
            seed_generators(DATA_SEED)  # Whatever the solver's file has drawn before it.
            _execute(path, name)
        _MODULES[path] = sys.modules[name]
    return _MODULES[path]


def _module_name(path: Path) -> str:
    """Return the file's own name, which numba's cache needs, unless another module has it."""
    if "." not in path.stem and path.stem != "__main__":
        found = importlib.util.find_spec(path.stem)
        if found is None or Path(found.origin or "").resolve() == path:
            return path.stem
    return "pnetbench_user_" + hashlib.sha256(bytes(path)).hexdigest()[:12]


def _execute(path: Path, name: str) -> None:
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        exec(_code_in(str(path)), vars(module))
    except BaseException:
        del sys.modules[name]
        raise


def _prefer(folder: Path) -> None:
    """Have imports find this folder's files, before any other of the same name."""
    if _FOLDERS[:1] == [folder]:
        return
    own = {entry.partition(".")[0] for entry in os.listdir(folder)} if _FOLDERS else set()
    namesakes = {n: _folder_of(n) for n in list(sys.modules) if n.partition(".")[0] in own}
    for name, other in namesakes.items():
        if other and other != folder and other in _FOLDERS:
            _SHELVED.setdefault(other, {})[name] = sys.modules.pop(name)
    sys.modules.update(_SHELVED.pop(folder, {}))
    _set_folders([folder, *(other for other in _FOLDERS if other != folder)])


def _set_folders(folders: list[Path]) -> None:
    for entry in filter(sys.path.__contains__, map(str, _FOLDERS)):
        sys.path.remove(entry)
    _FOLDERS[:] = folders
    sys.path[:0] = map(str, _FOLDERS)


def _file_of(module: ModuleType | None) -> Path | None:
    file = getattr(module, "__file__", None)
    return Path(file).resolve() if file else None


def _folder_of(name: str) -> Path | None:
    """Return the entry of the import path in which a loaded module, or its package, was found."""
    top = sys.modules.get(name.partition(".")[0])
    package = next(iter(getattr(top, "__path__", None) or ()), None)
    found = Path(package).resolve() if package else _file_of(top)
    return found.parent if found else None
