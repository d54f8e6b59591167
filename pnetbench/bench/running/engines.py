"""Engines that run cases in this process or in local ones. `cluster` and `debugging` have two more.

An engine yields (position, row) for each case as it finishes, in any order.
"""

import queue
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial

from pnetbench.bench.processes import POLL
from pnetbench.bench.record import Case, Row
from pnetbench.bench.running.relay import Listener, to_standard_error
from pnetbench.bench.running.sandbox import MOST_KEPT, Session, worker_for

Finished = Generator[tuple[int, Row], None, None]
Engine = Callable[[Sequence[Case]], Finished]


def choose_engine(jobs: int, isolate: bool, listener: Listener) -> Engine:
    """`listener` hears what the workers print."""
    if jobs == 1 and not isolate:
        return in_process
    return partial(in_local_processes, jobs=jobs, listener=listener)


def in_process(cases: Sequence[Case], iprnt: int = 0) -> Finished:
    from pnetbench.bench.running.precompile import compiling_ahead  # These import numba.
    from pnetbench.bench.running.runner import run_case

    published = (f"{case.problem}:{case.math}" for case in cases if isinstance(case.problem, int))
    with compiling_ahead(list(dict.fromkeys(published))):
        for position, case in enumerate(cases):
            yield position, run_case(case, iprnt)


def in_local_processes(
    cases: Sequence[Case], jobs: int, listener: Listener = to_standard_error
) -> Finished:
    """Each thread of the pool only waits on a process of its own."""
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
    """Like `as_completed`, whose wait Ctrl-C cannot end on Windows."""
    done: queue.SimpleQueue[Future[Row]] = queue.SimpleQueue()
    left = len(futures)
    while futures:  # Emptied, so that no row is held once it has been used.
        futures.pop().add_done_callback(done.put)
    while left:
        with suppress(queue.Empty):
            yield done.get(timeout=POLL)
            left -= 1


def _by_worker(cases: Sequence[Case]) -> list[int]:
    """In their own order, but with only as many workers in turn as a job can keep."""
    workers = list(map(worker_for, cases))
    turn = {worker: place // MOST_KEPT for place, worker in enumerate(dict.fromkeys(workers))}
    return sorted(range(len(cases)), key=lambda position: turn[workers[position]])
