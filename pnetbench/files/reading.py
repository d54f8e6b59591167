"""Opening a result file of any kind and encoding."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePath

from pnetbench.arguments import checked, one_of, pairs, texts
from pnetbench.errors import InputError, as_input_error
from pnetbench.events import Events
from pnetbench.importers.classic import Hints, read_classic
from pnetbench.importers.layout import COSTS, Layout, require_successes_found
from pnetbench.importers.perprof import as_perprof_joins, is_perprof, read_perprof
from pnetbench.importers.spaced import with_commas
from pnetbench.importers.tables import is_foreign_header, read_foreign
from pnetbench.problems.selection import Selection
from pnetbench.problems.suites import PUBLISHED_NF, SUITES, parse_problems
from pnetbench.records.csv_format import is_our_header, read_csv
from pnetbench.records.fields import FormatError
from pnetbench.records.json_format import read_json, without_torn_row
from pnetbench.records.record import MOST_OWN_BYTES, Record
from pnetbench.records.sheets import Header, any_header, find_header
from pnetbench.records.text import MOST_BYTES, decoded, read_bytes

_OWN_START = re.compile(rb'\W*(?:format"\s*:|suite\W+problem\b)')
_CLASSIC_ROW = re.compile(r"NIT\s*=\s*\d+\W*NFV\s*=", re.IGNORECASE)
_JSON_START = re.compile(r'\s*(?:\{\s*(?:["}]|$)|\[\s*[\[{\]])')

_POINTER = re.compile(rb"version \S*git-lfs\S*\s+(?:ext-\S+ \S+\s+)*oid sha256:([0-9a-f]{64})\s")


@dataclass(frozen=True)
class ReadRequest(Selection):
    """How to read other programs' files. The selection also says what a classic table holds."""

    column: Sequence[str] = checked(pairs, ())
    success: Sequence[str] = checked(texts, ())
    wide: str | None = checked(one_of(COSTS))

    def hints(self, nf: int = PUBLISHED_NF) -> Hints:
        published = [suite for suite in self.suite if suite in SUITES]
        suite, numbers = published[0] if len(published) == 1 else None, None
        with suppress(InputError):
            numbers = tuple(parse_problems(",".join(self.problems)))
        return Hints(suite, nf, numbers, Layout.of_flags(self.column, self.success, self.wide))


def read_record(path: Path, hints: Hints | None = None, resuming: bool = False) -> Record:
    """Return the record in a file, whose kind is told by its content. Raises InputError.

    For `resuming`, a last row that a kill has torn is left out.
    """
    data = read_bytes(path, MOST_OWN_BYTES if _starts_as_ours(path) else MOST_BYTES)
    with as_input_error(f"{path}: "), suppress(MemoryError):
        data = without_torn_row(data) if resuming else data
        return parse_record(data, path.name, hints or Hints())
    raise InputError(f"{path}: there is not enough memory to read it; split the file")


def _starts_as_ours(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():  # What is read from a pipe would be gone.
            with path.open("rb") as file:
                return bool(_OWN_START.match(file.read(64)))
    return False


def parse_record(data: bytes, file_name: str, hints: Hints) -> Record:
    """Return the record in a file's content. Raises ValueError."""
    if pointed_at(data):
        raise InputError("it is only a pointer of Git LFS; `git lfs pull` gets the file")
    text, encoding = decoded(data)
    if _JSON_START.match(text):
        return read_json(text)
    lines = text.split("\n")
    if header := find_header(lines, is_our_header):
        return read_csv(lines, header)
    if not _CLASSIC_ROW.search(text):
        if is_perprof(lines):
            _refuse_other_code_pages(text, encoding)
            return read_perprof(lines, PurePath(file_name).stem)
        if table := _foreign_table(lines, hints.layout):
            _refuse_other_code_pages(text, encoding)
            return read_foreign(*table, PurePath(file_name).stem, hints.layout)
    return read_classic(lines, file_name, hints)


def _foreign_table(lines: list[str], layout: Layout) -> tuple[list[str], Header] | None:
    """Return a table's lines and its header. Known titles are looked for first."""
    is_known = partial(is_foreign_header, layout)
    if header := find_header(lines, is_known):
        return lines, header
    spaced = with_commas(lines) or []
    for own, header in (
        (spaced, find_header(spaced, is_known, ",")),
        (lines, any_header(lines)),
        (spaced, any_header(spaced)),
    ):
        if header:
            return own, header
    return None


def require_all_found(layout: Layout) -> None:
    """Refuse a column or a status that none of the files has, once all have been read."""
    layout.require_columns_found()
    require_successes_found(layout)


def _refuse_other_code_pages(text: str, encoding: str | None) -> None:
    """Refuse runs of accents. Western names have only one here and there."""
    odd = re.search(r"[^\x00-\x7f]{3}|[ÂÃ][^\x00-\x7f]", text)
    if odd and not str(encoding).startswith("utf"):
        line = text.count("\n", 0, odd.start()) + 1
        raise FormatError(line, "the encoding cannot be told; save the file as UTF-8")


def pointed_at(data: bytes) -> str | None:
    """Return the hash of the real content, if this is only a pointer to it."""
    found = _POINTER.match(data)
    return found[1].decode() if found else None


def stored_file(store: Path, digest: str) -> Path:
    """Return where a repository's LFS folder keeps that content, if it has been fetched."""
    return store / "objects" / digest[:2] / digest[2:4] / digest


def load_files(
    paths: Sequence[Path], request: ReadRequest, events: Events
) -> list[tuple[str, Record]]:
    """Return each file's name and record, to be set side by side."""
    hints = request.hints()
    read = [read_record(path, hints) for path in events.tracked(paths, "Reading")]
    require_all_found(hints.layout)
    records = list(zip((path.name for path in paths), as_perprof_joins(read), strict=True))
    for name, record in records:
        for remark in record.remarks:
            events.remark(f"{name}: {remark}")
    return records
