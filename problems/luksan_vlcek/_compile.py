"""How the problems' loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def compiled(loop: F) -> F:
    """Compile on first use, with IEEE arithmetic: no fastmath, and 1/0 is inf."""
    # Inlining lets the compiler drop the reference counting of arrays passed to helpers.
    settings = {"error_model": "numpy", "forceinline": True}
    try:
        return cast(F, numba.njit(loop, cache=True, **settings))
    except RuntimeError:  # A read-only install with no cache folder compiles on every run.
        return cast(F, numba.njit(loop, **settings))
