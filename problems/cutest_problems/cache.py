"""Structures kept on disk, as arrays and JSON. Reading one runs no code.

The cache never fails a run: an entry that cannot be read is built again, and one that cannot be
written is done without.
"""

import hashlib
import json
import logging
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout
from scipy.sparse import csr_array

from cutest_problems.formula import Formula
from cutest_problems.structure import Batch, Structure

PATIENCE = 5.0  # Seconds to wait for another process. Building twice costs only time.
_WORTH_KEEPING = 0.02  # Seconds of set-up. Reading an entry takes a tenth of that.
_MOST_BYTES = 2e9  # Five times what all problems take at 1,000 variables.
_VECTORS = ("x0", "lower", "upper", "constants", "scales")
_MATRICES = ("linear", "weights", "quadratic")
_LAYERS = ("elements", "groups")
_CSR_PARTS = ("data", "indices", "indptr")


def cached(name: str, made_of: str, build: Callable[[], Structure]) -> Structure:
    """Return what `build` gave before, for the same `made_of`, or else call it.

    While one process builds, the others wait a while for its result.
    """
    key = hashlib.sha256(f"{made_of} {_own_digest()}".encode()).hexdigest()
    with ExitStack() as stack:
        path = None
        with suppress(OSError, RuntimeError, NotImplementedError):  # No home, or no locks there.
            path = _folder() / f"{name}-{key[:16]}.npz"
            _take_turn(name, path.with_name(f"{name}.lock"), stack)
        if path is None:
            return build()
        with suppress(Exception):
            return _read(path)
        started = time.perf_counter()
        structure = build()
        if time.perf_counter() - started >= _WORTH_KEEPING:
            with suppress(OSError):
                _write(path, structure)
                _drop_oldest(path.parent)
        return structure


def _take_turn(name: str, lock: Path, stack: ExitStack) -> None:
    try:
        stack.enter_context(FileLock(lock, timeout=PATIENCE))
    except Timeout:
        logging.getLogger(__name__).warning(
            f"Another process, perhaps a suspended one, has been setting up {name} for "
            f"{PATIENCE:g} s or more. Going on without it."
        )


def _folder() -> Path:
    chosen, shared = os.environ.get("CUTEST_PROBLEMS_CACHE"), os.environ.get("XDG_CACHE_HOME")
    folder = Path(chosen or Path(shared or Path.home() / ".cache") / "cutest_problems")
    folder.mkdir(parents=True, exist_ok=True)
    return folder


@cache
def _own_digest() -> str:
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def _write(path: Path, structure: Structure) -> None:
    unfinished = path.with_suffix(f".{os.getpid()}.npz")
    try:
        np.savez(unfinished, **dict(_arrays(structure)))
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def _arrays(structure: Structure) -> Iterator[tuple[str, Any]]:
    yield from ((name, getattr(structure, name)) for name in _VECTORS)
    for name in _MATRICES:
        matrix = getattr(structure, name)
        yield from ((f"{name}.{part}", getattr(matrix, part)) for part in (*_CSR_PARTS, "shape"))
    for layer in _LAYERS:
        batches = getattr(structure, layer)
        text = json.dumps([(batch.name, batch.formula) for batch in batches])
        yield layer, np.frombuffer(text.encode(), dtype=np.uint8)
        for place, batch in enumerate(batches):
            yield f"{layer}.{place}.inputs", batch.inputs
            yield f"{layer}.{place}.parameters", batch.parameters


def _read(path: Path) -> Structure:
    """The archive's checksums catch damage."""
    with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        structure = Structure(
            **{name: arrays[name] for name in _VECTORS},
            **{name: _matrix(arrays, name) for name in _MATRICES},
            **{layer: _batches(arrays, layer) for layer in _LAYERS},
        )
    with suppress(OSError):
        path.touch()
    return structure


def _matrix(arrays: Any, name: str) -> csr_array:
    parts = tuple(arrays[f"{name}.{part}"] for part in _CSR_PARTS)
    matrix = csr_array(parts, shape=tuple(arrays[f"{name}.shape"]))
    matrix.check_format(full_check=True)  # SciPy's products trust the indices.
    return matrix


def _batches(arrays: Any, layer: str) -> list[Batch]:
    return [
        Batch(
            name,
            Formula(*formula),
            arrays[f"{layer}.{place}.inputs"],
            arrays[f"{layer}.{place}.parameters"],
        )
        for place, (name, formula) in enumerate(json.loads(arrays[layer].tobytes()))
    ]


def _drop_oldest(folder: Path) -> None:
    """The folder may be the user's own, so only files named like an entry are touched."""
    entries = folder.glob(f"*-{'[0-9a-f]' * 16}.npz")
    newest_first = sorted(entries, key=lambda path: -path.stat().st_mtime)
    total = 0
    for place, path in enumerate(newest_first):
        total += path.stat().st_size
        if place and total > _MOST_BYTES:
            path.unlink()
