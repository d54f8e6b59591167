"""How the problems' loops are compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# No fastmath, and 1/0 is inf. Inlining drops the reference counting of arrays given to helpers.
_SETTINGS = {"error_model": "numpy", "forceinline": True, "no_cfunc_wrapper": True}
_SOURCES = sorted(Path(__file__).parent.rglob("*.py"))
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:12]


def compiled(loop: F) -> F:
    """Compile on first use, and keep the result until any file of this package changes."""
    # numba watches only the loop's own file, though it copies in constants and callees from
    # others. It names the cache after the function, so the digest goes into the name.
    loop.__qualname__ += f"_{_DIGEST}"
    try:
        return cast(F, numba.njit(loop, cache=True, **_SETTINGS))
    except RuntimeError:  # A read-only install with no cache folder compiles on every run.
        return cast(F, numba.njit(loop, **_SETTINGS))


def inlined(helper: F) -> F:
    """For a helper that only loops call. With no entrance from Python it compiles faster."""
    return cast(F, register_jitable(**_SETTINGS)(helper))
