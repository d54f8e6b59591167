"""Finding the user's own solvers and problems, named as file.py:name or module:name."""

import hashlib
import importlib
import importlib.util
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from pnetbench.bench.hashing import SourceHashes, module_files
from pnetbench.bench.processes import forks_end_here
from pnetbench.bench.sources import current_sources
from pnetbench.errors import InputError, describe

_FILE = re.compile(r".*?\.py(?=:|$)")  # At the start of a spec.
_FOLDERS: list[Path] = []  # The user's, with the one in use first.
_MODULES: dict[Path, ModuleType] = {}  # By file. Two folders may each have a module of one name.
_SHELVED: dict[Path, dict[str, ModuleType]] = {}  # A folder's modules, while another's hide them.
_MOVES: dict[str, str] = {}  # The working folder that loading something has changed to.
_HOME: ContextVar[Path | None] = ContextVar("home", default=None)  # Where relative paths start.


def is_user_code(spec: str) -> bool:
    return spec.endswith(".py") or ":" in spec


@contextmanager
def forgotten_afterwards() -> Iterator[None]:
    """Unload whatever is loaded from the user's folders meanwhile, so that an edit will count."""
    before = set(sys.modules)
    try:
        yield
    finally:
        loaded = sys.modules.keys() - before
        for name in [name for name in loaded if _folder_of(name) in _FOLDERS]:
            del sys.modules[name]
        _set_folders([])
        for memory in (_MODULES, _SHELVED, _MOVES):
            memory.clear()
        _hashes_as_loaded.cache_clear()


@contextmanager
def coming_back() -> Iterator[None]:
    """Undo any `os.chdir` afterwards. Meanwhile, files are still looked for from here."""
    home = _home()
    token = _HOME.set(home)
    try:
        yield
    finally:
        _HOME.reset(token)
        with suppress(OSError):
            os.chdir(home)


@contextmanager
def moving_as_before(subject: str) -> Iterator[None]:
    """Repeat an `os.chdir` that loading made the first time, since its code then runs no more."""
    before = _working_folder()
    yield
    if (after := _working_folder()) and after != before:
        _MOVES[subject] = after
    elif subject in _MOVES:
        os.chdir(_MOVES[subject])


def _working_folder() -> str | None:
    with suppress(OSError):  # It may have been deleted.
        return os.getcwd()
    return None


def _home() -> Path:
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
    for root in (*_libraries_holding(name.partition(".")[0]), *_folders()):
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


def folder_in(spec: str) -> str:
    """Return the folder that a spec such as a/file.py:name[member] names, or else "."."""
    file = _FILE.match(spec)
    return os.path.normpath(os.path.dirname(file[0]) if file else "")


def load(spec: str) -> Any:
    """The named object, or for a bare file.py the module itself."""
    (source, name), module = _split(spec), module_of(spec)
    if name and not hasattr(module, name):
        raise InputError(f"{source} defines no {name!r}")
    return getattr(module, name) if name else module


def find_file(name: str) -> Path | None:
    return next((folder / name for folder in _folders() if os.path.isfile(folder / name)), None)


def _folders() -> list[Path]:
    return [_home(), *filter(None, [current_sources().folder])]


def module_of(spec: str) -> ModuleType:
    source = _split(spec)[0]
    path = find_file(source)
    if source.endswith(".py") and path is None:
        raise InputError(f"there is no file {source}")
    try:
        # Standard output may be carrying JSON.
        with redirect_stdout(sys.stderr), moving_as_before(str(path or source)), forks_end_here():
            if path and source.endswith(".py"):
                return _run_file(path.resolve())
            for folder in reversed(_folders()):
                _prefer(folder)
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
            _execute(path, name)
        _MODULES[path] = sys.modules[name]
    return _MODULES[path]


def _module_name(path: Path) -> str:
    """Its own, which numba's cache and spawned processes import, unless a library has that."""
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
        # From the source: cached bytecode would miss an edit made within the same second.
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except BaseException:
        del sys.modules[name]
        raise


def _prefer(folder: Path) -> None:
    """Have imports find this folder's files, after the libraries but before the user's others."""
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
        del sys.path[-1 - sys.path[::-1].index(entry)]  # The one that was added here.
    _FOLDERS[:] = folders
    sys.path.extend(map(str, _FOLDERS))


def _file_of(module: ModuleType | None) -> Path | None:
    file = getattr(module, "__file__", None)
    return Path(file).resolve() if file else None


def _folder_of(name: str) -> Path | None:
    """Return the entry of the import path in which a loaded module, or its package, was found."""
    top = sys.modules.get(name.partition(".")[0])
    package = next(iter(getattr(top, "__path__", None) or ()), None)
    found = Path(package).resolve() if package else _file_of(top)
    return found.parent if found else None
