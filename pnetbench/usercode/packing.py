"""Pickling a notebook's object for a worker, with the user's modules as the notebook has them now.

The worker imports such a module, and then gets its variables, functions and classes' members by
value. cloudpickle's own switch would refuse a module that holds a lock or a shared library, and
would hide the values from an `import` inside a function.
"""

import dis
import io
import linecache
import marshal
import pickle
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import resolve_name
from types import (
    BuiltinMethodType,
    CellType,
    CodeType,
    FunctionType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
)
from typing import Any

import cloudpickle

from pnetbench.errors import is_users_file

_PACKING = threading.Lock()  # cloudpickle has one list of modules for all threads.
_FUNCTION_PARTS = (
    *("__defaults__", "__kwdefaults__", "__dict__", "__doc__"),
    *("__name__", "__qualname__", "__module__"),
)


def packed(content: Any) -> bytes:
    """Return the object's pickle, followed by one for each module and class that it leads to."""
    with _PACKING, io.BytesIO() as file:
        packer = _Packer(file)
        packer.dump(content)
        for owner in packer.owners:  # The list grows meanwhile.
            packer.dump((owner, *_contents_of(owner)))
        return file.getvalue()


def unpacked(data: bytes) -> Any:
    """Return a copy of the packed object, having brought the user's modules up to date."""
    reader = pickle.Unpickler(file := io.BytesIO(data))
    content = reader.load()
    while file.tell() < len(data):
        _fill(*reader.load())
    return content


def users_module(name: object) -> ModuleType | None:
    """Return the loaded module of this name, if it is the user's and a worker can import it."""
    module = sys.modules.get(name) if isinstance(name, str) and name != "__main__" else None
    if module and is_users_file(getattr(module, "__file__", None) or ""):
        return module if _can_be_imported(module.__name__) else None
    return None


def home_of(function: FunctionType) -> ModuleType | None:
    """Return the user's module whose variables are this function's globals, if there is one."""
    module = users_module(function.__globals__.get("__name__"))
    return module if module and vars(module) is function.__globals__ else None


def variables_of(module: ModuleType) -> dict[str, Any]:
    """Return those of a module's variables that are sent. Its import must make the others."""
    own = {name: value for name, value in vars(module).items() if not name.startswith("__")}
    return {n: value for n, value in own.items() if _can_be_sent(value) and not _is_lent(value)}


def members_of(kind: type) -> dict[str, Any]:
    """Return a class's methods and plain data, without what Python adds for its own use."""
    return {
        name: member
        for name, member in vars(kind).items()
        if not name.startswith(("__", "_abc_")) or isinstance(member, FunctionType)
        if not isinstance(member, MemberDescriptorType)
    }


def instructions_in(code: CodeType) -> Iterator[dis.Instruction]:
    """Yield the instructions of a function, and of those defined inside it."""
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from instructions_in(inner)


def imports_in(function: FunctionType) -> list[str]:
    """Return the names of the modules that a function may import as it runs."""
    names, constants = list[str](), list[Any]()
    for step in instructions_in(function.__code__):
        if step.opname == "IMPORT_NAME":
            with suppress(ImportError):
                dots, taken = constants[-2:]
                package = function.__globals__.get("__package__")
                name = resolve_name("." * dots + step.argval, package)
                names += [name.partition(".")[0], name, *(f"{name}.{part}" for part in taken or ())]
        elif step.opname != "EXTENDED_ARG":
            constants.append(step.argval)
    return list(dict.fromkeys(names))


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO, is_trial: bool = False) -> None:
        super().__init__(file)
        self.owners: list[ModuleType | type] = []  # The user's, which have gone by name.
        self._is_trial = is_trial
        self._sent_whole: list[ModuleType] = []
        self._cells: dict[int, _Cell] = {}  # Two closures may share a variable.

    def dump(self, content: Any) -> None:
        try:
            super().dump(content)
        finally:
            while self._sent_whole:
                cloudpickle.unregister_pickle_by_value(self._sent_whole.pop())

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, CodeType):  # cloudpickle would drop the name of its file.
            return _code, (marshal.dumps(item), linecache.getlines(item.co_filename))
        self.owners += (owner for owner in _owners_of(item) if owner not in self.owners)
        if isinstance(item, FunctionType) and (home := home_of(item)):
            if self._is_trial or _can_be_sent(item):
                return self._by_value(item, home)
        elif isinstance(item, FunctionType | type):
            self._send_whole_unless_importable(item.__module__)
        return super().reducer_override(item)

    def _by_value(self, function: FunctionType, home: ModuleType) -> tuple[Any, ...]:
        cells = [self._cells.setdefault(id(c), _Cell(c)) for c in function.__closure__ or ()]
        parts = {name: getattr(function, name) for name in _FUNCTION_PARTS}
        return _function, (function.__code__, home, *cells), (None, parts)

    def _send_whole_unless_importable(self, name: str) -> None:
        is_new = name in sys.modules and name not in cloudpickle.list_registry_pickle_by_value()
        if is_new and not _can_be_imported(name):
            cloudpickle.register_pickle_by_value(sys.modules[name])
            self._sent_whole.append(sys.modules[name])


class _Cell:
    """Unpickles as a closure's cell, which is filled afterwards, since it may hold the closure."""

    def __init__(self, cell: CellType) -> None:
        self._cell = cell

    def __reduce__(self) -> tuple[Any, ...]:
        with suppress(ValueError):  # It is empty.
            return _new_cell, (), (None, {"cell_contents": self._cell.cell_contents})
        return _new_cell, ()


def _owners_of(item: Any) -> list[ModuleType | type]:
    """Return the user's modules and classes whose contents an object may depend on."""
    names = [item.__name__ if isinstance(item, ModuleType) else getattr(item, "__module__", None)]
    if isinstance(item, FunctionType):
        names += imports_in(item) if home_of(item) or item.__module__ == "__main__" else []
    modules: list[ModuleType | type] = list(filter(None, map(users_module, names)))
    return [*modules, item] if modules and isinstance(item, type) else modules


def _contents_of(owner: ModuleType | type) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the values to send, and the type of each variable that the import must make."""
    if isinstance(owner, type):
        return {name: value for name, value in members_of(owner).items() if _can_be_sent(value)}, {}
    sent = variables_of(owner)
    others = (name for name in vars(owner) if name not in sent and not name.startswith("__"))
    return sent, {name: type(vars(owner)[name]).__name__ for name in others}


def _fill(owner: ModuleType | type, values: dict[str, Any], types: dict[str, str]) -> None:
    for name, kind in types.items():
        if type(getattr(owner, name, None)).__name__ != kind:
            raise TypeError(f"{owner.__name__}.{name} is a {kind}, which cannot be copied")
    for name, value in values.items():
        with suppress(AttributeError):  # An enumeration's members are fixed.
            setattr(owner, name, value)


def _function(code: CodeType, home: ModuleType, *cells: CellType) -> FunctionType:
    return FunctionType(code, vars(home), closure=cells)


def _new_cell() -> CellType:
    return CellType()


def _code(marshalled: bytes, lines: list[str]) -> CodeType:
    """Unpack code with the text of its file or notebook cell, for tracebacks to show."""
    code: CodeType = marshal.loads(marshalled)
    linecache.cache[code.co_filename] = len(lines), None, lines, code.co_filename
    return code


def _can_be_sent(value: Any) -> bool:
    with suppress(Exception), io.BytesIO() as file:
        _Packer(file, is_trial=True).dump(value)
        return True
    return False


def _is_lent(value: Any) -> bool:
    """Tell whether a value is a library's method, which must stay bound to the library's object.

    A copy of `numpy.random.rand` would have a generator of its own, which no seed reaches.
    """
    if not isinstance(value, MethodType | BuiltinMethodType):
        return False
    library = type(value.__self__).__module__
    return not users_module(library) and hasattr(sys.modules.get(library), value.__name__)


def _can_be_imported(module: str) -> bool:
    """Tell whether a worker can import a module: not if it was loaded straight from a file."""
    package = module.partition(".")[0]
    return module == "__main__" or any(f.find_spec(package, None) for f in sys.meta_path)
