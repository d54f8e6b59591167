"""Finding the user's own solvers and problems, named as file.py:name or module:name."""

import hashlib
import importlib
import importlib.util
import sys
from contextlib import redirect_stdout
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from pnetbench.errors import InputError, describe


def is_user_code(spec: str) -> bool:
    return spec.endswith(".py") or ":" in spec


def load(spec: str) -> Any:
    """The named object, or for a bare file.py the module itself."""
    source, _, name = (spec, "", "") if spec.endswith(".py") else spec.rpartition(":")
    if source.endswith(".py") and not Path(source).is_file():
        raise InputError(f"there is no file {source}")
    try:
        with redirect_stdout(sys.stderr):  # Standard output may be carrying JSON.
            module = (
                _run_file(Path(source).resolve()) if source.endswith(".py") else _import(source)
            )
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {source}: {describe(error)}") from error
    if name and not hasattr(module, name):
        raise InputError(f"{source} defines no {name!r}")
    return getattr(module, name) if name else module


def _import(name: str) -> ModuleType:
    _search_also(Path.cwd())
    return importlib.import_module(name)


@cache
def _run_file(path: Path) -> ModuleType:
    _search_also(path.parent)  # As for a script, so that it can import its neighbours.
    # A name of its own, since the file may be called scipy.py or share a name with another.
    name = "pnetbench_user_" + hashlib.sha256(bytes(path)).hexdigest()[:12]
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None and spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _search_also(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
