"""A table of plain text, and its forms in Markdown and LaTeX.

Cells may hold the user's own names and messages, so every form escapes them.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

_COLOURS = {
    "green": ("every digit", "same counts", "better", "newly solved", "solved", "inside", "ok"),
    "cyan": ("within rounding",),
    "yellow": ("mixed", "not comparable", "other minimum", "unsolved", "budget"),
    "red": ("differs", "worse", "newly failing", "missing", "error", "crashed", "timeout", "wrong"),
}
_STYLES = {word: colour for colour, words in _COLOURS.items() for word in words}
_LATEX_ESCAPES = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "→": r"$\to$",
    "–": "--",
    "†": r"\dag{}",
}


@dataclass(frozen=True)
class Column:
    title: str
    left: bool = False
    wraps: bool = False  # Only such columns give way on a narrow terminal: no figure is cut.
    optional: bool = False  # Left out on a terminal that is too narrow for it.
    heads: bool = False  # On a narrow terminal, it goes on a line above its rows.


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    quiet_rows: frozenset[int] = field(default_factory=frozenset)  # Shown dimmed.
    best: frozenset[tuple[int, int]] = frozenset()  # The row and column of each bold cell.


def printable(text: str) -> str:
    """Text on one line, without the control characters that could steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def colour_of(text: str) -> str:
    """The colour of a verdict; other text has none."""
    return _STYLES.get(text, "")


def markdown(table: Table) -> str:
    def line(cells: Sequence[str]) -> str:
        return f"| {' | '.join(cells)} |"

    rule = "|" + "|".join(":--" if column.left else "--:" for column in table.columns) + "|"
    head, *body = map(line, _marked_up(table, _markdown_text, "**{}**"))
    grid = [head, rule, *body]
    blocks = [f"**{_markdown_text(table.title)}**", "\n".join(grid) if table.rows else ""]
    return "\n\n".join(filter(None, [*blocks, *map(_markdown_text, table.notes)])) + "\n"


def latex(table: Table) -> str:
    head, *body = (
        " & ".join(row) + r" \\" for row in _marked_up(table, _latex_text, r"\textbf{{{}}}")
    )
    lines = [
        f"% {printable(table.title)}",
        r"\begin{tabular}{" + "".join("l" if c.left else "r" for c in table.columns) + "}",
        r"\hline",
        head,
        r"\hline",
        *body,
        r"\hline",
        r"\end{tabular}",
        *(f"% {printable(note)}" for note in table.notes),
    ]
    return "\n".join(lines) + "\n"


def _marked_up(table: Table, escaped: Callable[[str], str], bold: str) -> Iterator[list[str]]:
    """The heads and then the rows."""
    yield [escaped(column.title) for column in table.columns]
    for number, row in enumerate(table.rows):
        texts = enumerate(map(escaped, row))
        yield [bold.format(text) if (number, i) in table.best else text for i, text in texts]


def _latex_text(text: str) -> str:
    return "".join(_LATEX_ESCAPES.get(c, c) for c in printable(text))


def _markdown_text(text: str) -> str:
    text = re.sub(r"([\\`*_\[\]|~$])", r"\\\1", printable(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
