"""A table of plain text, and its forms for a terminal, Markdown and LaTeX.

Cells may hold the user's own names and messages, so every form escapes them.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.table import Table as RichTable
from rich.text import Text

_COLOURS = {
    "green": ("every digit", "same counts", "better", "newly solved", "solved", "inside", "ok"),
    "cyan": ("within rounding",),
    "yellow": ("not comparable", "other minimum", "unsolved", "budget"),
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
}
_LEAST_WRAPPED_WIDTH = 12


@dataclass(frozen=True)
class Column:
    title: str
    left: bool = False
    wraps: bool = False  # Only such columns give way on a narrow terminal: no figure is cut.
    optional: bool = False  # Left out on a terminal that is too narrow for it.


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    quiet_rows: frozenset[int] = field(default_factory=frozenset)  # Shown dimmed.


def printable(text: str) -> str:
    """Text on one line, without the control characters that could steer a terminal."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)


def colour_of(text: str) -> str:
    """The colour of a verdict; other text has none."""
    return _STYLES.get(text, "")


def show(table: Table, console: Console) -> None:
    console.print(Text(printable(table.title), style="bold"))
    if table.rows:
        grid, least_width = _grid(table, console.width)
        width = console.width
        console.width = max(width, least_width)
        console.print(grid)
        console.width = width
    for note in table.notes:
        console.print(Text(printable(note)))


def markdown(table: Table) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(map(_markdown_text, cells)) + " |"

    rule = "|" + "|".join(":--" if column.left else "--:" for column in table.columns) + "|"
    grid = [line([column.title for column in table.columns]), rule, *map(line, table.rows)]
    blocks = [f"**{_markdown_text(table.title)}**", "\n".join(grid) if table.rows else ""]
    return "\n\n".join(filter(None, [*blocks, *map(_markdown_text, table.notes)])) + "\n"


def latex(table: Table) -> str:
    def line(cells: Sequence[str]) -> str:
        escaped = ("".join(_LATEX_ESCAPES.get(c, c) for c in printable(cell)) for cell in cells)
        return " & ".join(escaped) + r" \\"

    lines = [
        f"% {printable(table.title)}",
        r"\begin{tabular}{" + "".join("l" if c.left else "r" for c in table.columns) + "}",
        r"\hline",
        line([column.title for column in table.columns]),
        r"\hline",
        *map(line, table.rows),
        r"\hline",
        r"\end{tabular}",
        *(f"% {printable(note)}" for note in table.notes),
    ]
    return "\n".join(lines) + "\n"


def _markdown_text(text: str) -> str:
    text = re.sub(r"([\\`*_\[\]|~$])", r"\\\1", printable(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _grid(table: Table, room: int) -> tuple[RichTable, int]:
    """The table for a terminal this wide, and the least width that it needs."""
    lines = [[c.title for c in table.columns], *([printable(c) for c in r] for r in table.rows)]
    widths = [max(map(cell_len, cells)) for cells in zip(*lines, strict=True)]
    fits = sum(widths) + len(widths) - 1 <= room
    kept = [i for i, column in enumerate(table.columns) if fits or not column.optional]
    roomy = sum(widths[i] + 2 for i in kept) - 2 <= room
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, roomy, 0, 0))
    least = len(kept) - 1
    for i in kept:
        column = table.columns[i]
        justify: JustifyMethod = "left" if column.left else "right"
        grid.add_column(column.title, justify=justify, no_wrap=not column.wraps, overflow="fold")
        least += min(widths[i], _LEAST_WRAPPED_WIDTH) if column.wraps else widths[i]
    for number, cells in enumerate(lines[1:]):
        texts = [Text(cells[i], style=colour_of(cells[i])) for i in kept]
        grid.add_row(*texts, style="dim" if number in table.quiet_rows else None)
    return grid, least
