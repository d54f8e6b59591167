"""Printing in a legacy code page, which is what redirected output has on Windows."""

import codecs
import sys
import unicodedata

import click

from pnetbench.errors import encodable

_HANDLER = "pnetbench.plain"
_PLAIN = {
    "→": "->",
    "…": "...",
    "≤": "<=",
    "×": "x",
    "σ": "sigma",
    "τ": "tau",
    **dict.fromkeys("─━−–", "-"),
    **dict.fromkeys("┌┐└┘", "+"),
    "│": "|",
    "▀": "'",
    "▄": ".",
    "█": "#",
}


def spell_out_what_cannot_be_printed() -> None:
    codecs.register_error(_HANDLER, _plain_text)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=_HANDLER)


def echo_data(text: str) -> None:
    """Print a file's content. Redirected, it is in UTF-8 as when it is saved, and loses nothing."""
    is_redirected = hasattr(sys.stdout, "buffer") and not sys.stdout.isatty()
    click.echo(encodable(text).encode() if is_redirected else text, nl=False)


def _plain_text(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_plain, error.object[error.start : error.end])), error.end


def _plain(character: str) -> str:
    without_accent = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _PLAIN.get(character) or without_accent or ascii(character)[1:-1]
