"""Git LFS, which commits a short pointer in place of a file, and keeps the content elsewhere."""

import re
from pathlib import Path

_POINTER = re.compile(rb"version \S*git-lfs\S*\s+(?:ext-\S+ \S+\s+)*oid sha256:([0-9a-f]{64})\s")


def pointed_at(data: bytes) -> str | None:
    """Return the hash of the real content, if this is only a pointer to it."""
    found = _POINTER.match(data)
    return found[1].decode() if found else None


def stored_file(store: Path, digest: str) -> Path:
    """Return where a repository's LFS folder keeps that content, if it has been fetched."""
    return store / "objects" / digest[:2] / digest[2:4] / digest
