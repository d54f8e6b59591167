"""The text of a file, whatever its encoding and line ends."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from pnetbench.errors import InputError

MOST_BYTES = 64 * 2**20  # Of a list, or of another program's results.
WESTERN = "windows-1252"


class Text(NamedTuple):
    text: str
    encoding: str | None


def read_bytes(path: Path, most: int = MOST_BYTES) -> bytes:
    """Return a file's content. Raises InputError, also if there is more of it than `most`."""
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # A pipe's is 0.
            data = b"" if size > most else file.read(size or most + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if max(size, len(data)) > most:
        raise InputError(f"{path}: larger than the limit of {most // 2**20:,} MiB")
    return data


def decoded(data: bytes) -> Text:
    """Return bytes as text with plain line ends and spaces."""
    from bs4.dammit import UnicodeDammit  # It takes a tenth of a second to import.

    found = UnicodeDammit(data, user_encodings=["utf-8", WESTERN])
    text = re.sub(r"\r+\n|\r", "\n", found.unicode_markup or "")
    text = text.replace("\ufeff", "").replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a")
    return Text(text, found.original_encoding)
