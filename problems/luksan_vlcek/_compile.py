"""How the problems' loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def compiled(loop: F) -> F:
    """Compile on first use, with IEEE arithmetic: no fastmath, and 1/0 is inf."""
    try:
        return cast(F, numba.njit(loop, cache=True, error_model="numpy"))
    except RuntimeError:  # A read-only install with no cache folder compiles on every run.
        return cast(F, numba.njit(loop, error_model="numpy"))
