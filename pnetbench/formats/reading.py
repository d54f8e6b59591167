"""Opening a result file of any kind and encoding."""

import codecs
import re
from pathlib import Path

from pnetbench.bench.record import Record
from pnetbench.errors import InputError, as_input_error
from pnetbench.formats.classic import Hints, read_classic
from pnetbench.formats.csv_format import find_header, read_csv
from pnetbench.formats.json_format import read_json

MAX_BYTES = 64 * 2**20

# UTF-32's marks start with UTF-16's, so they go first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_JSON_START = re.compile(r'\s*(?:\{\s*(?:["}]|$)|\[\s*[\[{\]])')


def read_record(path: Path, hints: Hints | None = None) -> Record:
    """The record in a file, whose kind is told by its content. Raises InputError."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_BYTES // 2**20} MiB")
    with as_input_error(f"{path}: "):
        return parse_record(data, path.name, hints or Hints())


def parse_record(data: bytes, file_name: str, hints: Hints) -> Record:
    text = re.sub(r"\r+\n|\r", "\n", _decoded(data))
    text = text.replace("\ufeff", "").replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a")
    if _JSON_START.match(text):
        return read_json(text)
    lines = text.split("\n")
    if header := find_header(lines):
        return read_csv(lines, *header)
    return read_classic(lines, file_name, hints)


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
