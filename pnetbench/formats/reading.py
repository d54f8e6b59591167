"""Opening a result file of any kind and encoding."""

import codecs
import re
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePath

from pnetbench.bench.record import Record
from pnetbench.errors import InputError, as_input_error
from pnetbench.formats.cells import FormatError
from pnetbench.formats.classic import Hints, read_classic
from pnetbench.formats.csv_format import is_our_header, read_csv
from pnetbench.formats.foreign_columns import Layout
from pnetbench.formats.foreign_csv import is_foreign_header, read_foreign
from pnetbench.formats.foreign_status import require_successes_found
from pnetbench.formats.json_format import read_json, without_torn_row
from pnetbench.formats.large_files import pointed_at
from pnetbench.formats.perprof import is_perprof, read_perprof
from pnetbench.formats.sheets import any_header, find_header

MAX_BYTES = 64 * 2**20

# UTF-32's marks start with UTF-16's, so they go first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CLASSIC_ROW = re.compile(r"NIT\s*=\s*\d+\W*NFV\s*=", re.IGNORECASE)
_JSON_START = re.compile(r'\s*(?:\{\s*(?:["}]|$)|\[\s*[\[{\]])')


def read_record(path: Path, hints: Hints | None = None, resuming: bool = False) -> Record:
    """The record in a file, whose kind is told by its content. Raises InputError.

    A run that goes on needs all of its own file, however large, but not a last row that is torn.
    """
    data = without_torn_row(_bytes_of(path, None)) if resuming else _bytes_of(path, MAX_BYTES)
    with as_input_error(f"{path}: "), suppress(MemoryError):
        return parse_record(data, path.name, hints or Hints())
    raise InputError(f"{path}: there is not enough memory to read it; split the file")


def read_text(path: Path) -> str:
    """Return a file's text, whatever its encoding and line ends. Raises InputError."""
    return _plain_text(_bytes_of(path, MAX_BYTES))


def parse_record(data: bytes, file_name: str, hints: Hints) -> Record:
    if pointed_at(data):
        raise InputError("it is only a pointer of Git LFS; `git lfs pull` gets the file")
    text = _plain_text(data)
    if _JSON_START.match(text):
        return read_json(text)
    lines = text.split("\n")
    if header := find_header(lines, is_our_header):
        return read_csv(lines, header)
    if not _CLASSIC_ROW.search(text):
        if is_perprof(lines):
            _refuse_other_code_pages(data, text)
            return read_perprof(lines, PurePath(file_name).stem)
        is_known = partial(is_foreign_header, hints.layout)
        if header := find_header(lines, is_known) or any_header(lines):
            _refuse_other_code_pages(data, text)
            return read_foreign(lines, header, PurePath(file_name).stem, hints.layout)
    return read_classic(lines, file_name, hints)


def require_all_found(layout: Layout) -> None:
    """Once every file has been read, refuse a column or a status that none of them has."""
    layout.require_columns_found()
    require_successes_found(layout)


def _bytes_of(path: Path, limit: int | None) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1 if limit else -1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if limit and len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit // 2**20} MiB")
    return data


def _plain_text(data: bytes) -> str:
    text = _decoded(data)
    text = re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text
    return text.replace("\ufeff", "").replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a")


def _refuse_other_code_pages(data: bytes, text: str) -> None:
    """Western names have an accent here and there. Runs of them show that the guess was wrong."""
    guessed = b"\0" not in data and not _is_utf8(data)
    if guessed and (odd := re.search(r"[^\x00-\x7f]{3}|[ÂÃ][^\x00-\x7f]", text)):
        line = text.count("\n", 0, odd.start()) + 1
        raise FormatError(line, "the encoding cannot be told; save the file as UTF-8")


def _is_utf8(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data


def _decoded(data: bytes) -> str:
    # A damaged character is replaced. It can then spoil prose, but never pass for a digit.
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    if b"\0" in data[:2]:  # UTF-16 without its mark.
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
