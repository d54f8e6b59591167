"""How the problems' loops are compiled."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from pickle import UnpicklingError
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

try:
    from numba.core.caching import FunctionCache
except ImportError:  # It is private, and may move.
    FunctionCache = object

F = TypeVar("F", bound=Callable[..., Any])

# No fastmath, and 1/0 is inf. Inlining drops the reference counting of arrays given to helpers.
SETTINGS = {"error_model": "numpy", "forceinline": True, "no_cfunc_wrapper": True}
_SOURCES = sorted(Path(__file__).parent.rglob("*.py"))
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:12]
_DAMAGE = (OSError, EOFError, UnpicklingError)
_PRIVATE_PARTS = {"load_overload", "save_overload", "cache_path", "flush"}


class _Cache(FunctionCache):  # type: ignore[misc]
    """numba's cache, which drops what older sources left, and never fails a run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba would first import all that it can compile, which takes longer than loading."""
        with suppress(Exception):  # These are its internals, so its own way remains.
            from numba.core.runtime import rtsys

            rtsys.initialize(context)
            return self._load_overload(signature, context)
        with suppress(*_DAMAGE):
            return super().load_overload(signature, context)
        return None

    def save_overload(self, *entry: Any) -> None:
        with suppress(*_DAMAGE):
            for path in Path(self.cache_path).glob("*.nb[ic]"):
                if _DIGEST not in path.name:
                    path.unlink(missing_ok=True)
            try:
                super().save_overload(*entry)
            except (EOFError, UnpicklingError):  # It reads the old index first.
                self.flush()
                super().save_overload(*entry)


def compiled(loop: F) -> F:
    """Compile on first use, and keep the result until any file of this package changes."""
    # numba watches only the loop's own file, though it copies in constants and callees from
    # others. It names the cache after the function, so the digest goes into the name.
    # The module's name tells the copies for each arithmetic apart.
    loop.__qualname__ += f"_{loop.__module__.rpartition('.')[2]}_{_DIGEST}"
    dispatcher = numba.njit(loop, **SETTINGS)
    with suppress(RuntimeError):  # A read-only install with no cache folder compiles on every run.
        if hasattr(dispatcher, "_cache") and set(dir(FunctionCache)) >= _PRIVATE_PARTS:
            dispatcher._cache = _Cache(loop)
        else:  # The public cache loads more slowly, and keeps what older sources left.
            dispatcher = numba.njit(loop, cache=True, **SETTINGS)
    return cast(F, dispatcher)


def inlined(helper: F) -> F:
    """For a helper that only loops call. With no entrance from Python it compiles faster."""
    return cast(F, register_jitable(**SETTINGS)(helper))
