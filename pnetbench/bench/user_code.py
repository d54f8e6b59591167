"""Finding the user's own solvers and problems, named as file.py:name or module:name."""

import hashlib
import importlib
import importlib.util
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any

from pnetbench.bench.sources import current_sources
from pnetbench.errors import InputError, describe

_FOLDERS: list[Path] = []  # The user's, with the one in use first.
_MODULES: dict[Path, ModuleType] = {}  # By file. Two folders may each have a module of one name.


def is_user_code(spec: str) -> bool:
    return spec.endswith(".py") or ":" in spec


@contextmanager
def forgotten_afterwards() -> Iterator[None]:
    """Unload whatever is loaded from the user's folders meanwhile, so that an edit will count."""
    before = set(sys.modules)
    try:
        yield
    finally:
        for name in sys.modules.keys() - before:
            if _is_from(sys.modules[name], name, _FOLDERS):
                del sys.modules[name]
        _set_folders([])
        _MODULES.clear()


def _is_from(module: ModuleType, name: str, folders: list[Path]) -> bool:
    """Whether it was imported from one of the folders. A library may also lie below one."""
    file, package = _file_of(module), name.partition(".")[0]
    return file is not None and any(
        file.parent == f or f / package in file.parents for f in folders
    )


def load(spec: str) -> Any:
    """The named object, or for a bare file.py the module itself."""
    (source, name), module = _split(spec), module_of(spec)
    if name and not hasattr(module, name):
        raise InputError(f"{source} defines no {name!r}")
    return getattr(module, name) if name else module


def find_file(name: str) -> Path | None:
    return next((folder / name for folder in _folders() if os.path.isfile(folder / name)), None)


def _folders() -> list[Path]:
    return [Path.cwd(), *filter(None, [current_sources().folder])]


def module_of(spec: str) -> ModuleType:
    source = _split(spec)[0]
    path = find_file(source)
    if source.endswith(".py") and path is None:
        raise InputError(f"there is no file {source}")
    try:
        with redirect_stdout(sys.stderr):  # Standard output may be carrying JSON.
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
    for path in folder.glob("*.py") if _FOLDERS else ():
        other = _file_of(sys.modules.get(path.stem))
        if other and other != path and other.parent in _FOLDERS:
            _MODULES[other] = sys.modules.pop(path.stem)
        if path in _MODULES:
            sys.modules.setdefault(_MODULES[path].__name__, _MODULES[path])
    _set_folders([folder, *(other for other in _FOLDERS if other != folder)])


def _set_folders(folders: list[Path]) -> None:
    for entry in filter(sys.path.__contains__, map(str, _FOLDERS)):
        del sys.path[-1 - sys.path[::-1].index(entry)]  # The one that was added here.
    _FOLDERS[:] = folders
    sys.path.extend(map(str, _FOLDERS))


def _file_of(module: ModuleType | None) -> Path | None:
    file = getattr(module, "__file__", None)
    return Path(file).resolve() if file else None
