"""Engines that run cases in this process or in local ones. `cluster` and `debugging` have two more.

An engine yields (position, row) for each case as it finishes, in any order.
"""

import io
import queue
import sys
import traceback
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, redirect_stderr, redirect_stdout, suppress
from functools import partial
from typing import Any, TextIO

from pnetbench.engine.sandbox import MOST_KEPT, Listener, Session, to_standard_error, worker_for
from pnetbench.errors import InputError, is_debuggers_quit
from pnetbench.records.record import Case, Row
from pnetbench.usercode.processes import POLL

Finished = Generator[tuple[int, Row], None, None]
Engine = Callable[[Sequence[Case]], Finished]


def choose_engine(jobs: int, isolate: bool, listener: Listener) -> Engine:
    """Return the engine for this machine. `listener` hears what the workers print."""
    if jobs == 1 and not isolate:
        return in_process
    return partial(in_local_processes, jobs=jobs, listener=listener)


def in_process(cases: Sequence[Case], iprnt: int = 0) -> Finished:
    from pnetbench.engine.precompile import compiling_ahead  # These import numba.
    from pnetbench.engine.runner import run_case

    published = (f"{case.problem}:{case.math}" for case in cases if isinstance(case.problem, int))
    with compiling_ahead(list(dict.fromkeys(published))):
        for position, case in enumerate(cases):
            yield position, run_case(case, iprnt)


def in_local_processes(
    cases: Sequence[Case], jobs: int, listener: Listener = to_standard_error
) -> Finished:
    """Yield the rows as worker processes finish them.

    Each thread of the pool only waits on a process of its own.
    """
    session = Session.new()
    pool = ThreadPoolExecutor(jobs)
    try:
        positions = {pool.submit(session.run, cases[i], listener): i for i in _by_worker(cases)}
        for future in _as_finished(list(positions)):
            yield positions.pop(future), future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        session.close()


def _as_finished(futures: list[Future[Row]]) -> Iterator[Future[Row]]:
    """Yield the futures as they finish. On Windows, Ctrl-C cannot end `as_completed`."""
    done: queue.SimpleQueue[Future[Row]] = queue.SimpleQueue()
    left = len(futures)
    while futures:  # Emptied, so that no row is held once it has been used.
        futures.pop().add_done_callback(done.put)
    while left:
        with suppress(queue.Empty):
            yield done.get(timeout=POLL)
            left -= 1


def _by_worker(cases: Sequence[Case]) -> list[int]:
    """Order the cases' positions so that only as many workers take turns as a job can keep."""
    workers = list(map(worker_for, cases))
    turn = {worker: place // MOST_KEPT for place, worker in enumerate(dict.fromkeys(workers))}
    return sorted(range(len(cases)), key=lambda position: turn[workers[position]])


def in_debugger(
    cases: Sequence[Case], starting: Callable[[Case], None], listener: Listener | None
) -> Finished:
    """Run the cases here, and open the debugger on an exception.

    What a case prints is shown as usual. `listener`, if there is one, gets a copy.

    Quitting the debugger ends the sweep as Ctrl-C does.
    """
    from pnetbench.engine.runner import run_case  # This imports numba.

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
