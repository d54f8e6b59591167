"""Where a case's code comes from, when the working folder does not have it.

That is a baseline's folder, or a function or object of the calling program. Either travels with
the case to whichever process runs it.
"""

import io
import linecache
import marshal
import os
import pickle
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

from pnetbench.bench.object_hashes import object_hash
from pnetbench.errors import InputError, describe

IN_PYTHON = "<python>"  # Stands for the file in file.py:name, where there is none.

_PACKING = threading.Lock()  # cloudpickle has one list of modules for all threads.


def is_in_python(spec: str) -> bool:
    return spec.startswith(f"{IN_PYTHON}:")


class Parcel:
    """An object of the calling program. It is packed once, when it is first sent to a process."""

    def __init__(self, title: str, content: Any) -> None:
        self._title, self._content = title, content

    def open(self, shared: bool = False) -> Any:
        """Return the object, or in another process a copy, which is new unless `shared`."""
        return self._content

    def __reduce__(self) -> tuple[Any, ...]:
        return _SentParcel, (self._title, self._packed, self.hash)

    @cached_property
    def hash(self) -> str | None:
        return object_hash(self._content)

    @cached_property
    def _packed(self) -> tuple[bytes, list[str]]:
        """The bytes, and the folders from which they import their modules."""
        try:
            return _pickled(self._content), list(map(os.path.abspath, sys.path))
        except Exception as error:
            raise _unsendable(self._title, error) from error


class _SentParcel(Parcel):
    def __init__(self, title: str, packed: tuple[bytes, list[str]], hash: str | None) -> None:
        self._title, self._packed, self.hash = title, packed, hash

    def open(self, shared: bool = False) -> Any:
        data, folders = self._packed
        sys.path[:0] = [folder for folder in folders if folder not in sys.path]
        try:
            return (_shared_copy if shared else pickle.loads)(data)
        except Exception as error:
            raise _unsendable(self._title, error) from error


@lru_cache(maxsize=1)
def _shared_copy(data: bytes) -> Any:
    return pickle.loads(data)


def _unsendable(title: str, error: Exception) -> InputError:
    return InputError(
        f"{title} cannot be sent to a worker ({describe(error)}); make that object inside the "
        "function that uses it, or run with --debug"
    )


def _pickled(content: Any) -> bytes:
    """Code goes by name if a worker can import its module, and otherwise whole."""
    import cloudpickle

    whole = []

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, item: Any) -> Any:
            if isinstance(item, CodeType):  # cloudpickle would drop the name of its file.
                return _code, (marshal.dumps(item), linecache.getlines(item.co_filename))
            name = item.__module__ if isinstance(item, FunctionType | type) else None
            is_new = name in sys.modules and name not in cloudpickle.list_registry_pickle_by_value()
            if name and is_new and not _can_be_imported(name):
                cloudpickle.register_pickle_by_value(sys.modules[name])
                whole.append(sys.modules[name])
            return super().reducer_override(item)

    with _PACKING, io.BytesIO() as file:
        try:
            Pickler(file).dump(content)
        finally:
            for module in whole:
                cloudpickle.unregister_pickle_by_value(module)
        return file.getvalue()


def _code(marshalled: bytes, lines: list[str]) -> CodeType:
    """Unpack code with the text of its file or notebook cell, for tracebacks to show."""
    code: CodeType = marshal.loads(marshalled)
    linecache.cache[code.co_filename] = len(lines), None, lines, code.co_filename
    return code


def _can_be_imported(module: str) -> bool:
    """Not if it was loaded straight from a file, as pytest can load a file of tests."""
    package = module.partition(".")[0]
    return module == "__main__" or any(f.find_spec(package, None) for f in sys.meta_path)


@dataclass(frozen=True)
class Sources:
    folder: Path | None = None
    solver: Parcel | None = None
    problem: Parcel | None = None


NO_SOURCES = Sources()
_CURRENT = ContextVar("sources", default=NO_SOURCES)


def current_sources() -> Sources:
    return _CURRENT.get()


@contextmanager
def using(sources: Sources) -> Iterator[None]:
    """Have the user's code looked for in these, by this thread alone."""
    token = _CURRENT.set(sources)
    try:
        yield
    finally:
        _CURRENT.reset(token)
