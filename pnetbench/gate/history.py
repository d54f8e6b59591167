"""How a result file's counts have moved from one version of it to another.

Only git's plumbing commands are used, whose output no setting of the user's changes.
"""

import os
import subprocess
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from pnetbench.engine.dependence import Mismatch, libraries_of
from pnetbench.errors import InputError
from pnetbench.files.reading import parse_record, pointed_at, read_record, stored_file
from pnetbench.gate.compare import pair_rows
from pnetbench.importers.classic import Hints
from pnetbench.records.record import COUNTS, FAULTS, MOST_OWN_BYTES, Record, Row, Status

UNCOMMITTED = "not committed yet"
_RESULT_SUFFIXES = (".json", ".csv", ".txt", ".res", ".out")
# These say where git and its list of safe folders are. Other GIT_ variables, as a hook gets them,
# would point it at another repository, or change what a path means.
_KEPT_VARIABLES = ("GIT_EXEC_PATH", "GIT_CONFIG_")


@dataclass(frozen=True)
class Version:
    commit: str  # Empty, like the date, for the working copy.
    date: str
    subject: str
    record: Record


@dataclass(frozen=True)
class Change:
    old: Record
    new: Record

    @cached_property
    def shared(self) -> list[tuple[Row, Row]]:
        """The rows that both have: the same problem, size, solver and options."""
        return [
            (old, new)
            for old, new in pair_rows(self.old.rows, self.new.rows)
            if old and new and old.case.comparable_with(new.case)
        ]

    @cached_property
    def counted(self) -> list[tuple[Row, Row]]:
        """The shared rows without those that broke off, whose low counts would look like a gain."""
        return [(old, new) for old, new in self.shared if has_counts(old) and has_counts(new)]

    def totals(self, count: str) -> tuple[int, int]:
        both = [(getattr(old, count), getattr(new, count)) for old, new in self.counted]
        known = [pair for pair in both if None not in pair]
        return sum(old for old, _ in known), sum(new for _, new in known)

    def ratio(self, count: str) -> float | None:
        old, new = self.totals(count)
        return new / old if old else None

    @property
    def other_libraries(self) -> frozenset[str]:
        """Those that differ and can move the shared rows: a change of machine."""
        libraries = libraries_of(row for pair in self.shared for row in pair)
        return Mismatch.between(self.old, self.new).among(libraries).differing

    @cached_property
    def ended_otherwise(self) -> list[tuple[Row, Row]]:
        """The rows that are newly solved or unsolved, or newly broke off or ran through."""
        return [
            (old, new)
            for old, new in self.shared
            if old.solved != new.solved or has_counts(old) != has_counts(new)
        ]

    @cached_property
    def leading_count(self) -> str:
        """The count that rows are ranked by: gradients, unless only another has moved."""
        moving = (c for c in reversed(COUNTS) if any(_rise(pair, c) for pair in self.counted))
        return next(moving, "nfg")

    @cached_property
    def moved(self) -> list[tuple[Row, Row]]:
        """The rows with any other count, those that moved the leading total furthest first."""
        moved = [pair for pair in self.counted if any(_rise(pair, count) for count in COUNTS)]
        return sorted(moved, key=lambda pair: -abs(_rise(pair, self.leading_count)))

    def share(self, old: Row, new: Row) -> float | None:
        """Return a row's share of the change in the leading total, or None if there is none."""
        before, after = self.totals(self.leading_count)
        is_known = before != after and has_counts(old) and has_counts(new)
        return _rise((old, new), self.leading_count) / (after - before) if is_known else None


def has_counts(row: Row) -> bool:
    return row.status not in (*FAULTS, Status.SKIPPED)


def _rise(pair: tuple[Row, Row], count: str) -> int:
    before, after = (getattr(row, count) for row in pair)
    return 0 if None in (before, after) else int(after - before)


class _Commit(NamedTuple):
    hash: str
    parent: str  # The first, so that each version is compared with the one that it replaced.
    date: str
    subject: str


def versions_of(path: Path, hints: Hints, warn: Callable[[str], None]) -> list[Version]:
    """Return a file's versions, the oldest first. `warn` hears of those that are left out."""
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path}: there is no such file")
    file = Path(os.path.realpath(path))
    repository = _Repository(file, hints)
    if repository.text("rev-parse", "--is-shallow-repository") == "true":
        warn("This shallow clone lacks the older commits; git fetch --unshallow gets them.")
    found = list(repository.versions())[::-1]
    if not found:
        raise InputError(f"{path}: git has no commit of this file")
    versions = []
    for commit, blob in found:
        short = commit.hash[:7]
        try:
            versions.append(Version(short, commit.date, commit.subject, repository.record(blob)))
        except ValueError as error:
            warn(f"{short} is left out, since its version of {path} cannot be read: {error}")
    if file.exists() and not repository.is_unchanged(file, found[-1][1]):
        try:
            versions.append(Version("", "", UNCOMMITTED, read_record(path, hints)))
        except InputError as error:
            warn(f"The uncommitted version is left out: {error}")
    if not versions:
        raise InputError(f"{path}: none of its versions can be read")
    return versions


def _check_size(size: int) -> None:
    if size > MOST_OWN_BYTES:
        raise InputError(f"it is larger than the limit of {MOST_OWN_BYTES // 2**20:,} MiB")


class _Repository:
    def __init__(self, file: Path, hints: Hints) -> None:
        self._name, self._hints, self._folder = file.name, hints, file.parent
        self.path = self.text("rev-parse", "--show-prefix") + file.name  # From the top.
        self._folder = file.parent / self.text("rev-parse", "--show-cdup")

    def versions(self) -> Iterator[tuple[_Commit, str]]:
        """Return each commit that changed the file, newest first, with the hash of its content."""
        path = self.path
        commits = self._commits("HEAD", path)
        while commits:
            commit = commits.pop(0)
            if blob := self._blob(commit.hash, path):  # Or the commit deleted it.
                yield commit, blob
                is_new = commit.parent and not self._blob(commit.parent, path)
                if is_new and (earlier := self._earlier_path(commit, path, blob)):
                    commits = self._commits(commit.parent, path := earlier)

    def record(self, blob: str) -> Record:
        return parse_record(self._content(blob), self._name, self._hints)

    def is_unchanged(self, file: Path, blob: str) -> bool:
        """Tell whether the working copy is as it was committed.

        git's own answer allows for line ends, but for a file in LFS it needs that program.
        """
        with suppress(ValueError, OSError):
            if self._content(blob) == file.read_bytes():
                return True
        with suppress(ValueError):
            return self.text("hash-object", "--", self.path) == blob
        return False

    def text(self, *words: str) -> str:
        return os.fsdecode(self._run(*words)).removesuffix("\n")

    def _content(self, blob: str) -> bytes:
        _check_size(int(self.text("cat-file", "-s", blob)))
        data = self._run("cat-file", "blob", blob)
        if not (digest := pointed_at(data)):
            return data
        store = self._folder / self.text("rev-parse", "--git-common-dir")
        file = stored_file(store / self.text("config", "--default=lfs", "lfs.storage"), digest)
        try:
            _check_size(file.stat().st_size)
            return file.read_bytes()
        except OSError:
            raise InputError("it is kept in Git LFS; `git lfs fetch --all` gets it") from None

    def _commits(self, start: str, path: str) -> list[_Commit]:
        options = "--first-parent", "--encoding=UTF-8", "--format=%H%x00%P%x00%cs%x00%s"
        listed = self._run("rev-list", *options, "--ignore-missing", start, "--", path)
        lines = (line.split("\0") for line in listed.decode(errors="replace").split("\n"))
        return [_Commit(f[0], f[1].partition(" ")[0], f[2], f[3]) for f in lines if len(f) == 4]

    def _blob(self, commit: str, path: str) -> str | None:
        entry = self.text("ls-tree", "-z", commit, "--", path).split()
        return entry[2] if entry[1:2] == ["blob"] else None

    def _earlier_path(self, commit: _Commit, path: str, blob: str) -> str | None:
        """Return the path of the file that this commit renamed or copied.

        git goes by equal lines, and an update changes every line. So a deleted file that holds the
        same runs counts first.
        """
        diff = "diff-tree", "-r", "-z", commit.parent, commit.hash
        deleted = self.text(*diff, "--no-renames", "--name-only", "--diff-filter=D").split("\0")
        suffixes = (*_RESULT_SUFFIXES, PurePosixPath(path).suffix)
        likeness = {
            old: (*shared, SequenceMatcher(None, old, path).ratio())
            for old in deleted
            if old and PurePosixPath(old).suffix in suffixes
            if (shared := self._shared(self._blob(commit.parent, old), blob))
        }
        if likeness:
            return max(likeness, key=likeness.__getitem__)
        options = "--find-copies-harder", "-C", "-l0", "--name-status", "--diff-filter=RC"
        fields = self.text(*diff, *options).split("\0")
        return dict(zip(fields[2::3], fields[1::3], strict=False)).get(path)

    def _shared(self, old: str | None, new: str) -> tuple[bool, float, int] | None:
        """Whether two files are the same, their share of common runs, and how many are unchanged.

        None unless most runs of the smaller file are in the other.
        """
        with suppress(ValueError):
            a, b = (
                {(row.case.instance, row.case.solver): (row.nfv, row.nfg) for row in record.rows}
                for record in (self.record(old or ""), self.record(new))
            )
            if 2 * (common := len(a.keys() & b.keys())) > min(len(a), len(b)):
                return old == new, common / len(a | b), len(a.items() & b.items())
        return None

    def _run(self, *words: str) -> bytes:
        command = ["git", "--literal-pathspecs", "-C", str(self._folder), *words]
        environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith("GIT_") or name.startswith(_KEPT_VARIABLES)
        }
        try:
            done = subprocess.run(command, capture_output=True, env=environment | {"LC_ALL": "C"})
        except OSError:
            raise InputError("history needs git, which is not installed") from None
        if done.returncode:
            cause = done.stderr.decode(errors="replace").partition("\n")[0].removeprefix("fatal: ")
            if cause.startswith("not a git repository"):
                raise InputError(f"{self._name} is not in a git repository, so it has no history")
            raise InputError(f"git cannot read the history of {self._name}: {cause}")
        return done.stdout
