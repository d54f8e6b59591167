"""The SIF files that a user names: by path, folder or pattern, and as rows record them."""

import glob
import os
import re
from contextlib import suppress
from pathlib import Path

from pnetbench.errors import InputError, without_home
from pnetbench.usercode.loading import find_file, working_folder

MASTSIF = "MASTSIF"
_IN_MASTSIF = f"${MASTSIF}/"
_SPEC = re.compile(r"(?is)(.*\.sif(?:\.bz2)?)(:.*)?")


def file_in(spec: str) -> str | None:
    """Return the path in a spec such as sif/WAVE.SIF:N=100, or None if it names no SIF file."""
    found = _SPEC.fullmatch(spec)
    return found[1] if found else None


def name_of(file: str) -> str:
    """Return the problem's name, which is its file's."""
    return re.sub(r"(?is)^.*[/\\]|\.sif(\.bz2)?$", "", file)


def files_of(item: str) -> list[str]:
    """Return a spec for each SIF file in a folder, or that fits a pattern."""
    pattern = file_in(item) or item
    settings, pattern = item[len(pattern) :], _expanded(pattern)
    if os.path.isdir(pattern):
        pattern = os.path.join(glob.escape(pattern), "*")
    elif not (re.search(r"[*?]", pattern) and (file_in(item) or os.path.dirname(pattern))):
        return []  # A pattern such as DIXMAAN* is for names.
    paths = sorted(map(Path, glob.glob(pattern, recursive=True)))
    return [path.as_posix() + settings for path in paths if file_in(path.name) == path.name]


def located(file: str) -> Path:
    """Return where a typed or recorded file is now. Raises InputError."""
    if path := find_file(_expanded(file)):
        return path
    is_unset = file.startswith(_IN_MASTSIF) and not os.environ.get(MASTSIF)
    raise InputError(f"there is no file {file}" + f", since {MASTSIF} is not set" * is_unset)


def recorded(path: Path) -> str:
    """Return a file's path as a row has it, which shows neither the home folder nor MASTSIF's."""
    path = path.parent.resolve() / path.name
    if folder := os.environ.get(MASTSIF):
        with suppress(ValueError):
            return _IN_MASTSIF + path.relative_to(Path(folder).expanduser().resolve()).as_posix()
    with suppress(ValueError):
        return path.relative_to(working_folder().resolve()).as_posix()
    return without_home(str(path)).replace("\\", "/")


def absolute(file: str) -> Path:
    """Return the path of a typed file, which need not exist."""
    return working_folder() / _expanded(file)


def _expanded(file: str) -> str:
    if file.startswith(_IN_MASTSIF) and (folder := os.environ.get(MASTSIF)):
        file = os.path.join(folder, file.removeprefix(_IN_MASTSIF))
    return os.path.expanduser(file)
