"""What a command prints, what it shows while it works, and how it takes Ctrl-C."""

import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import click
from rich.console import Console

from pnetbench.events import Advance, Events
from pnetbench.files.output import Output, claimed
from pnetbench.files.writing import write_file
from pnetbench.render import terminal
from pnetbench.render.table import printable
from pnetbench.render.terminal import Transcript, progress_bar


def remark(text: str) -> None:
    click.echo(printable(text), err=True)


def show(output: Output, form: str = "table") -> None:
    if form != "table":
        click.echo(output.text(form), nl=False)
        return
    console = Console(highlight=False)
    for number, table in enumerate(output.tables):
        if number:
            console.print()
        terminal.show(table, console)


def deliver(output: Output, form: str, *paths: Path | None) -> None:
    """Save and show. Each happens even if the other fails, as on a closed pipe."""
    try:
        for path in filter(None, paths):
            write_file(path, output.text_for(path), remark)
    finally:
        show(output, form)


def claim_output(path: Path | None, formats: Sequence[str]) -> None:
    """Claim the file until the command ends."""
    click.get_current_context().with_resource(claimed(path, formats))


class Terminal(Transcript, Events):
    def __init__(self, with_bar: bool = True) -> None:
        super().__init__()
        self._with_bar = with_bar and sys.stderr.isatty()

    def remark(self, text: str) -> None:
        remark(text)

    @contextmanager
    def progress(self, activity: str, total: int) -> Iterator[Advance]:
        with progress_bar(activity, total) as (bar, task):
            yield partial(bar.advance, task)

    @contextmanager
    def solving(self, activity: str, total: int) -> Iterator[Advance]:
        bar = _solving_bar(activity, total) if self._with_bar else nullcontext(lambda: None)
        previous = signal.signal(signal.SIGINT, self._interrupt)
        try:
            with bar as advance:
                yield advance
        finally:
            signal.signal(signal.SIGINT, previous)

    def _interrupt(self, *_: object) -> None:
        self.interrupted = True
        raise KeyboardInterrupt


@contextmanager
def _solving_bar(activity: str, total: int) -> Iterator[Advance]:
    from numba.core.event import Listener, install_listener

    class CompileNotice(Listener):  # type: ignore[misc]
        def on_start(self, event: Any) -> None:
            bar.update(task, description="Compiling (first run only) and solving")

        def on_end(self, event: Any) -> None:
            pass

    with (
        progress_bar(activity, total) as (bar, task),
        install_listener("numba:compile", CompileNotice()),
    ):
        yield partial(bar.advance, task)
