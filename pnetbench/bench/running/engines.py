"""Where cases run: in this process, in local processes, or on a Dask cluster.

An engine yields (position, row) for each case as it finishes, in any order.
"""

import os
import secrets
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from typing import Any

from pnetbench.bench.record import Case, Row, Status
from pnetbench.bench.running.sandbox import Session
from pnetbench.errors import InputError, describe, require

Finished = Generator[tuple[int, Row], None, None]
Engine = Callable[[Sequence[Case]], Finished]

CLUSTER_PATIENCE = 10  # Seconds to wait for the scheduler, and again for a first worker.


def in_process(cases: Sequence[Case], iprnt: int = 0) -> Finished:
    from pnetbench.bench.running.precompile import compiling_ahead  # These import numba.
    from pnetbench.bench.running.runner import run_case

    numbers = dict.fromkeys(case.problem for case in cases)
    with compiling_ahead([number for number in numbers if isinstance(number, int)]):
        for position, case in enumerate(cases):
            yield position, run_case(case, iprnt)


def in_local_processes(cases: Sequence[Case], jobs: int) -> Finished:
    """Each thread of the pool only waits on a process of its own."""
    session = _new_session()
    pool = ThreadPoolExecutor(jobs)
    try:
        positions = {pool.submit(session.run, case): i for i, case in enumerate(cases)}
        for future in as_completed(positions):
            yield positions[future], future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        session.close()


def on_cluster(cases: Sequence[Case], address: str) -> Finished:
    require("distributed", "--scheduler")
    import distributed

    session = _new_session()
    with _connect(address) as client:
        futures = client.map(session.run, cases, pure=False)
        positions = {future.key: i for i, future in enumerate(futures)}
        try:
            for future in distributed.as_completed(futures, loop=client.loop):
                yield positions[future.key], _cluster_row(future, cases[positions[future.key]])
        finally:
            with suppress(Exception):  # The cluster may be what went wrong.
                client.cancel(futures)
                client.run(session.close)


def _new_session() -> Session:
    return Session(secrets.token_hex(8), os.getcwd())


def _connect(address: str) -> Any:
    from distributed import Client

    try:
        client = Client(address, timeout=CLUSTER_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    try:
        client.wait_for_workers(1, timeout=CLUSTER_PATIENCE)
    except TimeoutError:
        client.close()
        raise InputError(f"the Dask cluster at {address} has no workers") from None
    return client


def _cluster_row(future: Any, case: Case) -> Row:
    from distributed import KilledWorker

    try:
        row: Row = future.result()
    except KilledWorker:
        return Row(case=case, status=Status.CRASHED, message="The cluster's worker died.")
    except Exception as error:
        raise InputError(f"the Dask cluster failed: {describe(error)}") from error
    return row
