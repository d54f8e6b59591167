"""Hashes of a notebook's own functions and objects, which have no file to be hashed."""

import io
import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, MemberDescriptorType, ModuleType
from typing import Any

from pnetbench.bench.hashing import SourceHashes, short_hash
from pnetbench.errors import is_users_file


def object_hash(item: object) -> str | None:
    """Hash a function or object of the calling program, with the code and data that it uses.

    Its pickle will not do: that has line numbers, and names that change with each Jupyter kernel.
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
        if isinstance(item, ModuleType):
            return item.__name__, self._file_hash(item)
        if not isinstance(getattr(item, "__dict__", None), dict) and not isinstance(item, type):
            return None
        if id(item) in self._met:  # A function may call itself.
            return self._met[id(item)][0]
        self._met[id(item)] = len(self._met), item
        if isinstance(item, FunctionType | type):
            return self._definition(item)
        return (item.__wrapped__,) if "__wrapped__" in vars(item) else None  # As by numba or JAX.

    def _definition(self, item: Any) -> tuple[Any, ...]:
        """What is defined in a file goes by that file, and what is in a cell by its code."""
        module = sys.modules.get(item.__module__)
        in_a_file = module is not None and module.__name__ != "__main__"
        place = (item.__module__, self._file_hash(module)) if module and in_a_file else None
        if isinstance(item, type):
            return item.__qualname__, place or (item.__bases__, _members_of(item))
        held = [cell.cell_contents for cell in item.__closure__ or ()]
        given = held, item.__defaults__, item.__kwdefaults__
        if place:  # Only a function that another has made can hold the user's data.
            return (
                item.__qualname__,
                place,
                given if "<locals>" in item.__code__.co_qualname else None,
            )
        used = {n: item.__globals__[n] for n in _names_in(item.__code__) if n in item.__globals__}
        return item.__code__, given, used

    def _file_hash(self, module: ModuleType) -> str | None:
        file = getattr(module, "__file__", None) or ""
        if not is_users_file(file):
            return None
        depth = module.__name__.count(".") + hasattr(module, "__path__")
        return self._files.of_file(Path(file), Path(file).parents[depth])


def _members_of(kind: type) -> dict[str, Any]:
    """Return a class's methods and plain data, without what Python adds for its own use."""
    members = {n: getattr(v, "fget", getattr(v, "__func__", v)) for n, v in vars(kind).items()}
    return {
        name: member
        for name, member in members.items()
        if isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))
        if not isinstance(member, MemberDescriptorType)
    }


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)
