"""The engine behind --debug: cases run in this process, and an exception opens the debugger."""

import io
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stderr, redirect_stdout
from functools import partial
from typing import Any, TextIO

from pnetbench.bench.record import Case
from pnetbench.bench.running.engines import Finished
from pnetbench.bench.running.relay import Listener
from pnetbench.errors import InputError, is_debuggers_quit


def in_debugger(
    cases: Sequence[Case], starting: Callable[[Case], None], listener: Listener | None
) -> Finished:
    """What a case prints is shown as usual. `listener`, if there is one, gets a copy.

    Quitting the debugger ends the sweep as Ctrl-C does.
    """
    from pnetbench.bench.running.runner import run_case  # This imports numba.

    for position, case in enumerate(cases):
        starting(case)
        with _copied_to(partial(listener, case)) if listener else nullcontext():
            row = run_case(case, on_error=partial(_debug, case))
        yield position, row


def _debug(case: Case, error: BaseException) -> None:
    import pdb  # Jupyter puts its own debugger in place of this one's.

    if is_debuggers_quit(error):  # The user has quit at a breakpoint.
        raise KeyboardInterrupt
    while isinstance(error, InputError) and error.__cause__:  # A file that fails as it loads.
        error = error.__cause__
    debugger = pdb.Pdb(nosigint=True)
    debugger.message("".join(traceback.format_exception(error)))
    debugger.message(f"In {case.run_label}. Type c to go on to the next run, or q to stop.")
    debugger.reset()
    debugger.interaction(None, error.__traceback__)
    if debugger.quitting:
        raise KeyboardInterrupt


@contextmanager
def _copied_to(hear: Callable[[str], None]) -> Iterator[None]:
    copy = io.StringIO()
    try:
        with redirect_stdout(_Tee(sys.stdout, copy)), redirect_stderr(_Tee(sys.stderr, copy)):
            yield
    finally:
        for line in copy.getvalue().splitlines():
            hear(line)


class _Tee:
    def __init__(self, stream: TextIO, copy: TextIO) -> None:
        self._stream, self._copy = stream, copy

    def write(self, text: str) -> int:
        self._copy.write(text)
        return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
