"""A solver in a shared library, called through the interface in pnet_bench.h."""

import ctypes
import math
import os
import re
import sys
from collections import deque
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pnetbench.errors import InputError
from pnetbench.records.options import fortran_real
from pnetbench.records.record import LIBRARY_SUFFIX, TAKES_NO_BOUNDS
from pnetbench.solvers.task import Answer, Skipped, Task
from pnetbench.usercode.hashing import short_hash
from pnetbench.usercode.loading import find_file

HEADER = Path(__file__).with_name("pnet_bench.h")
CONVERGED, NO_BOUNDS, UNKNOWN_OPTION = 0, 2, 3
_SPEC = re.compile(rf"(?P<file>.+{LIBRARY_SUFFIX})(?::(?P<symbol>[^:]*))?", re.IGNORECASE)
_DOUBLES, _TEXTS = ctypes.POINTER(ctypes.c_double), ctypes.POINTER(ctypes.c_char_p)
_OF_ONE = ctypes.CFUNCTYPE(ctypes.c_int, _DOUBLES, _DOUBLES)
_OF_TWO = ctypes.CFUNCTYPE(ctypes.c_int, _DOUBLES, _DOUBLES, _DOUBLES)
_NOTE = ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_double)
_SAY = ctypes.CFUNCTYPE(None, ctypes.c_char_p)


class CTask(ctypes.Structure):
    _fields_ = (
        ("size", ctypes.c_int64),
        ("n", ctypes.c_int64),
        ("x", _DOUBLES),
        ("lower", _DOUBLES),
        ("upper", _DOUBLES),
        ("tolerance", ctypes.c_double),
        ("option_count", ctypes.c_int64),
        ("option_names", _TEXTS),
        ("option_values", _DOUBLES),
        ("option_texts", _TEXTS),
        ("value", _OF_ONE),
        ("gradient", _OF_ONE),
        ("hessian_product", _OF_TWO),
        ("iterations", ctypes.c_int64),
        ("statistic", _NOTE),
        ("message", _SAY),
    )


def is_library(method: str) -> bool:
    return _SPEC.fullmatch(method) is not None


def library_hash(method: str) -> str:
    """Hash the file as it is now. Raises InputError."""
    return short_hash(_parts(method)[0].read_bytes())


def load_function(method: str) -> tuple[Any, str]:
    """Load a solver's function, and return it with its file's hash. Raises InputError."""
    path, symbol = _parts(method)
    library, digest = _library(path)
    try:
        function = library[symbol]
    except AttributeError:
        advice = 'C++ needs extern "C", and Fortran bind(c)'
        raise InputError(f"{path.name} exports no {symbol!r}; {advice}") from None
    function.argtypes, function.restype = [ctypes.POINTER(CTask)], ctypes.c_int
    return function, digest


def run_compiled(function: Any, task: Task) -> Answer:
    meter, n, x = task.meter, task.x0.size, task.x0.copy()
    lower, upper = (side.copy() for side in meter.problem.box)
    names = [name.encode() for name in task.options]
    texts = [str(v).lower() if isinstance(v, bool) else str(v) for v in task.options.values()]
    values = list(map(_as_number, task.options.values()))

    def note(name: bytes | None, value: float) -> None:
        with meter.clock:
            task.stats[_text(name)] = value

    said: deque[str] = deque([""], maxlen=1)

    with task.guarding() as guarded:

        def callback(evaluate: Callable[..., Any], size: int) -> Callable[..., int]:
            def fill(*pointers: Any) -> int:
                *given, out = pointers
                result = evaluate(*(_view(pointer, n) for pointer in given))
                _view(out, size)[:] = result
                return 0

            return guarded(fill, otherwise=1)

        shared = CTask(
            ctypes.sizeof(CTask),
            n,
            *(array.ctypes.data_as(_DOUBLES) for array in (x, lower, upper)),
            task.tol,
            len(names),
            (ctypes.c_char_p * len(names))(*names),
            (ctypes.c_double * len(names))(*values),
            (ctypes.c_char_p * len(names))(*(text.encode() for text in texts)),
            _OF_ONE(callback(meter.fun, 1)),
            _OF_ONE(callback(meter.grad, n)),
            _OF_TWO(callback(meter.hessp, n)),
            -1,
            _NOTE(note),
            _SAY(lambda text: said.append(_text(text))),
        )
        code = function(ctypes.byref(shared))
    # Where they cannot apply, these two are codes of the solver's own.
    if code == NO_BOUNDS and meter.problem.bounded:
        raise Skipped(TAKES_NO_BOUNDS)
    if code == UNKNOWN_OPTION and task.options:
        raise ValueError(
            f"the solver refuses one of its options: {said[0] or ', '.join(task.options)}"
        )
    nit = shared.iterations if shared.iterations >= 0 else None
    return Answer(x, code == CONVERGED, said[0] or f"The solver returned {code}.", nit)


def _text(given: bytes | None) -> str:
    """Decode a solver's text. Fortran pads it with spaces."""
    return (given or b"").decode(errors="replace").strip()


def _as_number(value: Any) -> float:
    try:
        return float(fortran_real(value))
    except (TypeError, ValueError):
        return math.nan


def _view(pointer: Any, size: int) -> Any:
    doubles: Any = (ctypes.c_double * size).from_address(ctypes.addressof(pointer.contents))
    return np.frombuffer(doubles)


def _parts(method: str) -> tuple[Path, str]:
    found = _SPEC.fullmatch(method)
    assert found is not None
    if (path := find_file(found["file"])) is None:
        raise InputError(f"there is no file {found['file']}")
    if not found["symbol"]:
        raise InputError(f"name the function in {found['file']}, as in {found['file']}:solve")
    return path.resolve(), found["symbol"]


@cache
def _library(path: Path) -> tuple[ctypes.CDLL, str]:
    if sys.platform == "win32":  # Python does not look along PATH, where MinGW keeps its DLLs.
        for folder in filter(os.path.isdir, os.get_exec_path()):
            os.add_dll_directory(os.path.abspath(folder))
    try:
        return ctypes.CDLL(str(path)), short_hash(path.read_bytes())
    except OSError as error:
        cause = str(error).removeprefix(f"{path}: ")
        raise InputError(f"cannot load {path.name}: {cause}") from None
