"""What a command shows while it works, and how it takes Ctrl-C."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any

from pnetbench.cli import flags
from pnetbench.views.progress import progress_bar
from pnetbench.views.transcript import Transcript
from pnetbench.workflows.events import Advance, Events


class Terminal(Transcript, Events):
    def __init__(self, with_bar: bool = True) -> None:
        super().__init__()
        self._with_bar = with_bar and sys.stderr.isatty()

    def remark(self, text: str) -> None:
        flags.remark(text)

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
