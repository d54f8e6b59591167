"""A table of plain text, and its form in Markdown.

Cells may hold the user's own names and messages, so every form escapes them.
"""

import html
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from pnetbench.render.formulas import as_plain_text, split_formulas

_COLOURS = {
    "green": ("every digit", "same counts", "better", "newly solved", "solved", "inside", "ok"),
    "cyan": ("within rounding",),
    "yellow": ("mixed", "not comparable", "other minimum", "unsolved", "budget"),
    "red": ("differs", "worse", "newly failing", "missing", "error", "crashed", "timeout", "wrong"),
}
_STYLES = {word: colour for colour, words in _COLOURS.items() for word in words}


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
    folded: bool = False  # In Markdown, only its title shows until the reader opens it.

    def with_notes(self, *notes: str) -> "Table":
        return replace(self, notes=[*self.notes, *notes])


def printable(text: str) -> str:
    """Return text on one line, without the control characters that could steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def colour_of(text: str) -> str:
    """Return the colour of a verdict; other text has none."""
    return _STYLES.get(text, "")


def with_plain_formulas(table: Table, formulas: Collection[str]) -> Table:
    """Return the table with its labels' mathematics spelled in Unicode, as for a terminal."""
    plain = partial(as_plain_text, formulas=formulas)
    return replace(
        table,
        title=plain(table.title),
        columns=[replace(column, title=plain(column.title)) for column in table.columns],
        rows=[list(map(plain, row)) for row in table.rows],
        notes=list(map(plain, table.notes)),
    )


def markdown(table: Table, formulas: Collection[str] = ()) -> str:
    def text(words: str) -> str:
        parts = split_formulas(words, formulas)
        return "".join(
            _markdown_formula(p) if is_math else _markdown_text(p) for p, is_math in parts
        )

    def line(cells: Sequence[str]) -> str:
        return f"| {' | '.join(cells)} |"

    rule = "|" + "|".join(":--" if column.left else "--:" for column in table.columns) + "|"
    head, *body = map(line, marked_up(table, text, "**{}**"))
    grid = [head, rule, *body]
    blocks = ["\n".join(grid) if table.rows else "", *map(text, table.notes)]
    if table.folded:
        title = html.escape(printable(table.title))
        blocks = [f"<details><summary>{title}</summary>", *blocks, "</details>"]
    else:
        blocks = [f"**{text(table.title)}**", *blocks]
    return "\n\n".join(filter(None, blocks)) + "\n"


def marked_up(table: Table, escaped: Callable[[str], str], bold: str) -> Iterator[list[str]]:
    """Yield the heads and then the rows, escaped."""
    yield [escaped(column.title) for column in table.columns]
    for number, row in enumerate(table.rows):
        texts = enumerate(map(escaped, row))
        yield [bold.format(text) if (number, i) in table.best else text for i, text in texts]


def _markdown_formula(formula: str) -> str:
    """Spell a formula without the signs that would end a cell or start a tag."""
    spelled = {"\\|": r"\Vert ", "|": r"\vert ", "<": r"\lt ", ">": r"\gt "}
    return re.sub(r"\\\||[|<>]", lambda sign: spelled[sign[0]], formula)


def _markdown_text(text: str) -> str:
    text = re.sub(r"([\\`*_\[\]|~$])", r"\\\1", printable(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
