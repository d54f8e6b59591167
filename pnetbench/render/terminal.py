"""A table in a terminal of any width. No figure is cut, and names break between their parts."""

import io
import re
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import zip_longest

from rich.cells import cell_len, chop_cells
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TimeElapsedColumn
from rich.segment import Segment, Segments
from rich.style import Style
from rich.text import Text

from pnetbench.records.record import Case, Row
from pnetbench.render.table import Column, Table, colour_of, printable

LEAST_WRAPPED = 8  # Characters. Below this the table overflows instead.
_WORDS = re.compile(r"[^ ]+ *")
_PARTS = re.compile(r"[^-:/\\_,= ]*[-:/\\_,= ]*")


def show(table: Table, console: Console) -> None:
    console.print(Text(printable(table.title), style="bold"))
    if table.rows:
        console.print(Segments(_grid(table, console.width)), crop=False)
    for note in table.notes:
        console.print(Text(printable(note)))


def plain_text(table: Table, width: int = 80) -> str:
    out = io.StringIO()
    show(table, Console(file=out, width=width, color_system=None, force_jupyter=False))
    return "\n".join(line.rstrip() for line in out.getvalue().splitlines())


def _grid(table: Table, room: int) -> Iterator[Segment]:
    columns = table.columns
    lines = [[c.title for c in columns], *([printable(c) for c in row] for row in table.rows)]
    texts = [set(cells) for cells in zip(*lines, strict=True)]
    natural = [max(map(cell_len, cells)) for cells in texts]
    fits = sum(natural) + len(natural) - 1 <= room
    kept = [i for i, column in enumerate(columns) if fits or not (column.optional or column.heads)]
    lifted = [i for i, column in enumerate(columns) if column.heads and not fits]
    gap = "  " if sum(natural[i] + 2 for i in kept) - 2 <= room else " "
    widths = _widths([(columns[i], texts[i]) for i in kept], room - len(gap) * (len(kept) - 1))
    heading = ""
    for number, cells in enumerate(lines, start=-1):
        if number >= 0 and heading != (heading := " ".join(cells[i] for i in lifted)):
            yield from (Segment(f"{line}\n", Style(bold=True)) for line in _wrapped(heading, room))
        styles = [_style(table, number, i, cells[i]) for i in kept]
        blocks = [_wrapped(cells[i], width) for i, width in zip(kept, widths, strict=True)]
        for parts in zip_longest(*blocks, fillvalue=""):
            for i, part, width, style in zip(kept, parts, widths, styles, strict=True):
                padding = " " * (width - cell_len(part))
                padded = part + padding if columns[i].left else padding + part
                yield Segment(padded + (gap if i != kept[-1] else "\n"), style)
        if number < 0:
            yield Segment("─" * (sum(widths) + len(gap) * (len(kept) - 1)) + "\n")


def _style(table: Table, row: int, column: int, text: str) -> Style:
    bold, dim = row < 0 or (row, column) in table.best, row in table.quiet_rows
    return Style(bold=bold or None, dim=dim or None, color=colour_of(text) or None)


def _widths(columns: Sequence[tuple[Column, set[str]]], room: int) -> list[int]:
    """Share the room among the columns.

    Spare room goes first to keeping parts whole, then words, and then cells.
    """

    def needed(pieces: re.Pattern[str] | None) -> list[int]:
        return [
            max(
                cell_len(piece.rstrip())
                for text in texts
                for piece in (pieces.findall(text) if pieces and column.wraps else []) or [text]
            )
            for column, texts in columns
        ]

    whole = needed(None)
    widths = [
        min(w, LEAST_WRAPPED) if c.wraps else w for w, (c, _) in zip(whole, columns, strict=True)
    ]
    for wanted in [needed(_PARTS), needed(_WORDS), whole] if sum(whole) > room else [whole]:
        while sum(widths) < room and (short := [i for i, w in enumerate(wanted) if w > widths[i]]):
            widths[min(short, key=widths.__getitem__)] += 1
    return widths


def _wrapped(text: str, width: int) -> list[str]:
    if cell_len(text) <= width:
        return [text]
    lines = [""]
    for piece in _pieces(text, width):
        if lines[-1] and cell_len(lines[-1] + piece.rstrip()) > width:
            lines.append("")
        lines[-1] += piece
    return [line.rstrip() for line in lines]


def _pieces(text: str, width: int) -> Iterator[str]:
    for word in _WORDS.findall(text):
        for part in [word] if cell_len(word.rstrip()) <= width else _PARTS.findall(word):
            yield from [part] if cell_len(part.rstrip()) <= width else chop_cells(part, width)


@contextmanager
def progress_bar(activity: str, total: int) -> Iterator[tuple[Progress, TaskID]]:
    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    hidden = not sys.stderr.isatty()
    console = Console(stderr=True, quiet=hidden, force_jupyter=False)
    with Progress(
        *columns, console=console, transient=True, redirect_stdout=False, disable=hidden
    ) as bar:
        yield bar, bar.add_task(activity, total=total)


class Transcript:
    """The part of an `Events` that shows printed lines, with a heading whenever the run changes."""

    def __init__(self) -> None:
        self._heading, self._lock = "", threading.RLock()

    def starting(self, case: Case) -> None:
        heading = f"-- {printable(case.run_label)}"
        with self._lock:
            if heading != self._heading:
                self._heading = heading
                print(heading, file=sys.stderr, flush=True)

    def printed(self, case: Case, line: str) -> None:
        with self._lock:
            self.starting(case)
            print(line, file=sys.stderr, flush=True)


def show_tracebacks(rows: Sequence[Row]) -> None:
    """Print each different traceback once."""
    for trace, row in {row.traceback: row for row in reversed(rows)}.items():
        if trace:
            lines = [f"{row.case.solver} on {row.case.full_label}:", *trace.splitlines()]
            print("\n".join(map(printable, lines)), file=sys.stderr)
