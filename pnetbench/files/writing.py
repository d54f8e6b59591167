"""Writing any of our files, so that a result file which is replaced is kept beside the new one.

out.json is kept as out.old.json. An earlier copy moves on to out.old2.json or out.old3.json, but
only while it has runs that the later ones lack, or no longer solve.
"""

import hashlib
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pnetbench.errors import InputError, encodable
from pnetbench.files.reading import read_record
from pnetbench.records.record import FAULTS, MOST_OWN_BYTES, Remark

_MAY_HOLD_RESULTS = (".json", ".csv", ".txt", ".res", ".out")


def write_file(path: Path, content: str | bytes, remark: Remark, keep_old: bool = True) -> None:
    """Write a file whole. Without `keep_old`, the caller must know that nothing is lost."""
    check_size(path, len(content))
    if keep_old and path.suffix.lower() in _MAY_HOLD_RESULTS and _has_content(path):
        copies = [path.with_stem(f"{path.stem}.old{number}") for number in ("", 2, 3)]
        try:
            _make_room(path, copies)
            shutil.copy2(path, copies[0])
        except OSError as error:
            raise InputError(f"cannot keep {path} as {copies[0]}: {error.strerror}") from None
        remark(f"The old {path} is kept as {copies[0]}.")
    write_atomically(path, content)


def check_size(path: Path, size: int) -> None:
    """Refuse to write a file that could not be read again."""
    if size > MOST_OWN_BYTES:
        raise InputError(f"{path} would pass the limit of {MOST_OWN_BYTES // 2**20:,} MiB")


def _has_content(path: Path) -> bool:
    return os.path.isfile(path) and path.stat().st_size > 0


def _make_room(path: Path, copies: list[Path]) -> None:
    """Free the first name. Of the copies that add anything, the latest and the fullest stay."""
    present = [copy for copy in copies if copy.exists()]
    held, adding = _achievements(path) if present else set(), dict[Path, int]()
    for copy in present:
        if (own := _achievements(copy)) - held:
            held, adding[copy] = held | own, len(own)
    staying = list(dict.fromkeys([*list(adding)[:1], *sorted(adding, key=adding.__getitem__)[-1:]]))
    for copy in set(present) - set(staying):
        copy.unlink()
    for copy, name in reversed(list(zip(staying, copies[1:], strict=False))):
        copy.replace(name)


def _achievements(path: Path) -> set[object]:
    """Return a mark for each run in a file that came to an end, and another if it was solved."""
    with suppress(InputError):
        rows = [row for row in read_record(path, resuming=True).rows if row.status not in FAULTS]
        return {(row.case.key, solved) for row in rows for solved in (False, row.solved)}
    return set()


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
    """Tell whether a disk has locks. Some releases of filelock take any refusal for a held one."""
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
    """Give a name for a temporary file, and the real file behind any link."""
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
