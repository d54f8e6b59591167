"""Running cases for a command: the choice of engine, progress on a terminal, and Ctrl-C."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import click

from pnetbench.bench.provenance import provenance
from pnetbench.bench.record import Case, Row
from pnetbench.bench.running import cluster, engines
from pnetbench.cli.progress import progress_bar
from pnetbench.errors import InputError
from pnetbench.views.table import printable

INTERRUPTED = 130  # The shell's exit status for Ctrl-C.


@dataclass
class Sweep:
    cases: Sequence[Case]
    finished: dict[int, Row] = field(default_factory=dict)

    @property
    def rows(self) -> list[Row]:
        """The rows so far, in the order of the cases whatever the order they finished in."""
        return [self.finished[position] for position in sorted(self.finished)]

    def show_tracebacks(self) -> None:
        """Each different one once."""
        for trace, row in {row.traceback: row for row in reversed(self.rows)}.items():
            if trace:
                lines = [f"{row.case.solver} on {row.case.full_label}:", *trace.splitlines()]
                click.echo("\n".join(map(printable, lines)), err=True)

    def exit_if_interrupted(self, advice: str = "") -> None:
        if len(self.finished) < len(self.cases):
            done = f"{len(self.finished)} of {len(self.cases)}"
            click.echo(f"Interrupted after {done} runs.{advice}", err=True)
            sys.exit(INTERRUPTED)


def engine_and_origin(
    jobs: int, scheduler: str | None, isolate: bool = False
) -> tuple[engines.Engine, cluster.Origin]:
    """With the provenance of the machines that will do the work."""
    if not scheduler:
        return engines.choose_engine(jobs, isolate), provenance()
    origin = cluster.workers_provenance(scheduler)
    return partial(cluster.on_cluster, address=scheduler, origin=origin), origin


def run_sweep(
    sweep: Sweep,
    engine: engines.Engine,
    after_row: Callable[[Row], None] = lambda row: None,
    quiet: bool = False,
    activity: str = "Solving",
) -> Sweep:
    """Run the cases that have no row yet. After Ctrl-C, return with the rows so far."""
    missing = [i for i in range(len(sweep.cases)) if i not in sweep.finished]
    watched = sys.stderr.isatty() and not quiet
    progress = _progress(activity, len(missing)) if watched else nullcontext(lambda: None)
    try:
        with (
            _interrupts() as interrupted,
            progress as advance,
            closing(engine([sweep.cases[i] for i in missing])) as finished,
        ):
            for position, row in finished:
                if interrupted.is_set():
                    break
                sweep.finished[missing[position]] = row
                try:
                    after_row(row)
                except InputError:  # A row that could not be saved must not be counted as saved.
                    del sweep.finished[missing[position]]
                    raise
                advance()
    except KeyboardInterrupt:
        pass
    return sweep


@contextmanager
def _interrupts() -> Iterator[threading.Event]:
    """Remember Ctrl-C, because the compiler can swallow it or turn it into another error."""
    seen = threading.Event()

    def handle(*_: object) -> None:
        seen.set()
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, handle)
    try:
        yield seen
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def _progress(activity: str, total: int) -> Iterator[Callable[[], None]]:
    from numba.core.event import Listener, install_listener

    class CompileNotice(Listener):  # type: ignore[misc]
        def on_start(self, event: Any) -> None:
            bar.update(task, description="Compiling (first run only) and solving")

        def on_end(self, event: Any) -> None:
            pass

    with progress_bar() as bar, install_listener("numba:compile", CompileNotice()):
        task = bar.add_task(activity, total=total)
        yield partial(bar.advance, task)
