"""Writing a file so that it is whole, or else untouched."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pnetbench.errors import InputError


def check_writable(path: Path) -> None:
    """Fail now, before work is done whose result could not be kept."""
    with _scratch_beside(path) as (scratch, _):
        scratch.touch()


def write_atomically(path: Path, content: str | bytes) -> None:
    with _scratch_beside(path) as (scratch, target):
        with scratch.open("xb") as file:
            file.write(content.encode(errors="replace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)


@contextmanager
def _scratch_beside(path: Path) -> Iterator[tuple[Path, Path]]:
    """A name for a temporary file, and the real file behind any link."""
    try:
        target = Path(os.path.realpath(path))
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            cause = "it is read-only" if target.is_file() else "it is not a regular file"
            raise InputError(f"cannot write {path}: {cause}")
        scratch = target.with_name(f".pnet-bench-{secrets.token_hex(4)}.tmp")
        try:
            yield scratch, target
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
