"""The memory of a set-up: refusing one that would exhaust it, and not sweeping it in vain."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_ASSUMED = 16e9  # Where the system does not say.
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_NEGLIGIBLE = 1e8


def require_memory(needed: float, purpose: str) -> None:
    """Half of the memory may be used. The rest is for the solver, and for other jobs."""
    if needed > _NEGLIGIBLE and needed > (allowed := _memory() / 2):
        raise MemoryError(
            f"{purpose} would need about {_gigabytes(needed)} of memory, "
            f"and {_gigabytes(allowed)} can be spared"
        )


def _gigabytes(size: float) -> str:
    return f"{size / 1e9:,.0f} GB" if 1e10 < size < 1e18 else f"{size / 1e9:.2g} GB"


def _memory() -> float:
    limits: list[float] = []
    with suppress(AttributeError, ValueError, OSError):  # Windows has no sysconf.
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            limits.append(int(Path(path).read_text("ascii")))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((limit for limit in limits if limit > 0), default=_ASSUMED)


@contextmanager
def no_collection() -> Iterator[None]:
    """Pause the garbage collector, which would walk millions of new objects and free none."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
