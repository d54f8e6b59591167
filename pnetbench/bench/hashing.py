"""Short hashes of the user's code, by which rows of two versions of it are told apart."""

import ast
import hashlib
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pnetbench.errors import is_users_file


def short_hash(data: bytes) -> str:
    """The prefix keeps a spreadsheet from taking it for a number."""
    return "sha-" + hashlib.sha256(data).hexdigest()[:16]


@dataclass(frozen=True)
class _Source:
    digest: bytes
    imports: list[tuple[int, str]]  # Each has the number of its leading dots, and its name.


class SourceHashes:
    """Hashes of Python files, as each was when this object first read it. No code is run."""

    def __init__(self) -> None:
        self._source = cache(_read)

    def of_file(self, file: Path, root: Path) -> str:
        """Hash a file, with all that it imports from `root`, directly or not."""
        files = [file]
        for current in files:  # The list grows meanwhile.
            if is_users_file(str(current)):  # A library would lead to thousands.
                files += (new for new in self._imported(current, root) if new not in files)
        return short_hash(b"".join(self._source(each).digest for each in files))

    def _imported(self, file: Path, root: Path) -> list[Path]:
        folders = [root, *file.parents]  # By the number of dots.
        imports = ((dots, name) for dots, name in self._source(file).imports if dots < len(folders))
        found = (each for dots, name in imports for each in module_files(folders[dots], name))
        return list(dict.fromkeys(found))


def module_files(folder: Path, name: str) -> list[Path]:
    """Return the files in a folder that importing a dotted name would run, in their order."""
    parts = name.split(".")
    stems = (folder.joinpath(*parts[: depth + 1]) for depth in range(len(parts)))
    files = (file for stem in stems for file in (stem / "__init__.py", Path(f"{stem}.py")))
    return [file for file in files if file.is_file()]


def _read(file: Path) -> _Source:
    text, imports = b"", []
    with suppress(OSError, SyntaxError, ValueError, RecursionError), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of odd escapes, which loading the file reports.
        text = file.read_bytes().replace(b"\r\n", b"\n")  # Git may check out either.
        imports = list(_imports_in(ast.parse(text)))
    return _Source(hashlib.sha256(text).digest(), imports)


def _imports_in(tree: ast.AST) -> Iterator[tuple[int, str]]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):  # What it takes may be a module too.
            package = f"{node.module}." if node.module else ""
            yield from ((node.level, package + alias.name) for alias in node.names)
