"""Where a case's code comes from, when the working folder does not have it.

That is a baseline's folder, or a function or object of the calling program. Either travels with
the case to whichever process runs it.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pnetbench.errors import InputError, describe

IN_PYTHON = "<python>"  # Stands for the file in file.py:name, where there is none.


def is_in_python(spec: str) -> bool:
    return spec.startswith(f"{IN_PYTHON}:")


class Parcel:
    """An object of the calling program. It is packed once, when it is first sent to a process."""

    def __init__(self, title: str, content: Any) -> None:
        self._title, self._content = title, content

    def open(self) -> Any:
        """Return the object, or in another process a new copy of it."""
        return self._content

    def __reduce__(self) -> tuple[Any, ...]:
        return _SentParcel, (self._title, self._packed, self.hash)

    @cached_property
    def hash(self) -> str | None:
        from pnetbench.usercode.hashing import object_hash  # This imports cloudpickle.

        return object_hash(self._content)

    @cached_property
    def _packed(self) -> tuple[bytes, list[str]]:
        """The bytes, and the folders from which they import their modules."""
        from pnetbench.usercode.packing import packed

        try:
            return packed(self._content), list(map(os.path.abspath, sys.path))
        except Exception as error:
            raise _unsendable(self._title, error) from error


class _SentParcel(Parcel):
    def __init__(self, title: str, packed: tuple[bytes, list[str]], hash: str | None) -> None:
        self._title, self._packed, self.hash = title, packed, hash

    def open(self) -> Any:
        from pnetbench.usercode.packing import unpacked

        data, folders = self._packed
        sys.path[:0] = [folder for folder in folders if folder not in sys.path]
        try:
            return unpacked(data)
        except Exception as error:
            raise _unsendable(self._title, error) from error


def _unsendable(title: str, error: Exception) -> InputError:
    return InputError(
        f"{title} cannot be sent to a worker ({describe(error)}); make that object inside the "
        "function that uses it, or run with debug=True"
    )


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
