"""The versions of a result file that git holds, followed through renames."""

import os
import re
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path

from pnetbench.bench.judging.history import Version
from pnetbench.errors import InputError
from pnetbench.formats.classic import Hints
from pnetbench.formats.reading import MAX_BYTES, parse_record, read_record

UNCOMMITTED = "not committed yet"
# One line of descent, so that each version is compared with the one that it replaced.
_LOG = ("log", "--follow", "--first-parent", "-m", "--no-show-signature", "--encoding=UTF-8")
_FIELDS = ("--format=%H%x00%cs%x00%s", "--raw", "--no-abbrev", "-z")
_ENTRY = re.compile(r"(\w{7})\w{33,}\0([\d-]+)\0([^\0]*)\0\s*:\d+ \d+ \w+ (\w+) ")


def versions_of(path: Path, hints: Hints, warn: Callable[[str], None]) -> list[Version]:
    """From the oldest to the working copy. `warn` hears of those that are left out."""
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path}: there is no such file")
    file = Path(os.path.realpath(path))
    if _git(file, "rev-parse", "--is-shallow-repository").strip() == b"true":
        warn("This shallow clone lacks the older commits; git fetch --unshallow gets them.")
    commits = list(_commits(file))[::-1]
    if not commits:
        raise InputError(f"{path}: git has no commit of this file")
    versions = []
    for commit, date, subject, blob in commits:
        try:
            record = parse_record(_content(file, blob), file.name, hints)
            versions.append(Version(commit, date, subject, record))
        except ValueError as error:
            warn(f"{commit} is left out, since its version of {path} cannot be read: {error}")
    if (
        file.exists()
        and _git(file, "hash-object", "--", file.name).decode().strip() != commits[-1][3]
    ):
        try:
            versions.append(Version("", "", UNCOMMITTED, read_record(path, hints)))
        except InputError as error:
            warn(f"The uncommitted version is left out: {error}")
    if not versions:
        raise InputError(f"{path}: none of its versions can be read")
    return versions


def _commits(file: Path) -> Iterator[tuple[str, str, str, str]]:
    """Each one's short hash, date and subject, and the hash of its version of the file."""
    if not _git(file, "rev-list", "--all", "--max-count=1"):
        return
    log = _git(file, *_LOG, *_FIELDS, "--", file.name).decode(errors="replace")
    for commit, date, subject, blob in _ENTRY.findall(log):
        if blob.strip("0"):  # Or the commit deleted it.
            yield commit, date, subject, blob


def _content(file: Path, blob: str) -> bytes:
    if int(_git(file, "cat-file", "-s", blob)) > MAX_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_BYTES // 2**20} MiB")
    return _git(file, "cat-file", "blob", blob)


def _git(file: Path, *words: str) -> bytes:
    command = ["git", "--literal-pathspecs", "-C", str(file.parent), *words]
    try:
        done = subprocess.run(command, capture_output=True, env=os.environ | {"LC_ALL": "C"})
    except OSError:
        raise InputError("history needs git, which is not installed") from None
    if done.returncode:
        cause = done.stderr.decode(errors="replace").partition("\n")[0].removeprefix("fatal: ")
        if cause.startswith("not a git repository"):
            raise InputError(f"{file.name} is not in a git repository, so it has no history")
        raise InputError(f"git cannot read the history of {file.name}: {cause}")
    return done.stdout
