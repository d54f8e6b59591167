"""Writing a file so that it is whole or else untouched, and by one command at a time."""

import hashlib
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pnetbench.errors import InputError, encodable


def check_writable(path: Path) -> None:
    """Fail now, before work is done whose result could not be kept."""
    with _scratch_beside(path) as (scratch, target):
        scratch.touch()
        if sys.platform == "win32" and target.exists():
            try:  # Saving replaces the file, which Windows refuses while it is open.
                target.rename(target)
            except PermissionError:
                raise InputError(f"cannot write {path}: another program has it open") from None


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {folder}: {error.strerror}") from None


@contextmanager
def sole_writer(path: Path | None) -> Iterator[None]:
    """Refuse to go on if another command is writing this file. A killed one holds no lock."""
    if path is None:
        yield
        return
    from filelock import FileLock, Timeout

    target = Path(os.path.realpath(path))
    name = hashlib.sha256(os.fsencode(target.name)).hexdigest()[:8]  # The file's own may be long.
    lock = FileLock(target.with_name(f".pnet-bench-{name}.lock"))
    try:
        lock.acquire(timeout=0)
    except Timeout:
        if _has_locks(target.parent):
            raise InputError(
                f"another pnet-bench is writing {path}; wait, or choose another file"
            ) from None
    except (OSError, NotImplementedError):  # Some network disks have no locks.
        pass
    try:
        yield
    finally:
        with suppress(OSError):
            os.unlink(lock.lock_file)
        lock.release()


def _has_locks(folder: Path) -> bool:
    """Some releases of filelock take any refusal for a held lock. Nobody holds this one."""
    from filelock import FileLock

    name = folder / f".pnet-bench-{secrets.token_hex(8)}.lock"
    try:
        with FileLock(name, timeout=0):
            return True
    except (OSError, NotImplementedError):  # Its Timeout is an OSError.
        return False
    finally:
        with suppress(OSError):
            name.unlink()


def write_atomically(path: Path, content: str | bytes) -> None:
    with _scratch_beside(path) as (scratch, target):
        with scratch.open("xb") as file:
            file.write(encodable(content).encode() if isinstance(content, str) else content)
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
