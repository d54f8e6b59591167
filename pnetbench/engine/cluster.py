"""Running cases on a Dask cluster, whose workers must all be able to, and all be alike.

Dask waits for ever for a worker that can take a task, so the waiting is watched here.
"""

import queue
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from pnetbench.engine.local import Finished
from pnetbench.engine.sandbox import Listener, Session
from pnetbench.errors import InputError, describe, flag, require
from pnetbench.records.provenance import all_processors, differences, provenance
from pnetbench.records.record import PROCESSOR, Case, Row, Status

PATIENCE = 10  # Seconds to wait for the scheduler, and for a worker when there is none.

Origin = Mapping[str, Any]

_WATCHED: set[Session] = set()  # By this worker.


def workers_provenance(address: str) -> Origin:
    with _connected(address) as client:
        return _checked_workers(client)


def on_cluster(cases: Sequence[Case], address: str, origin: Origin, listener: Listener) -> Finished:
    """Yield the rows as the cluster finishes them.

    What a case prints reaches `listener` with its row.
    """
    session = Session.new()
    with _connected(address) as client:
        futures = client.map(partial(_run, session, client.id), cases, pure=False)
        positions = {future.key: i for i, future in enumerate(futures)}
        try:
            for future in _as_finished(client, futures):
                position = positions[future.key]
                yield position, _row(future, cases[position], origin, listener)
        finally:
            with suppress(Exception):  # The cluster may be what went wrong.
                client.cancel(futures)
                client.run(session.close)


def _run(session: Session, owner: str, case: Case) -> tuple[Row, Origin, list[str]]:
    from distributed import get_client

    if session not in _WATCHED:
        _WATCHED.add(session)
        watch = partial(_close_when_orphaned, session, owner, get_client())
        threading.Thread(target=watch, daemon=True).start()
    printed: list[str] = []
    return session.run(case, lambda _, line: printed.append(line)), provenance(), printed


def _close_when_orphaned(session: Session, owner: str, client: Any) -> None:
    """Close a worker's sandboxes once their client is gone. A killed one cannot do that itself."""
    with suppress(Exception):  # The scheduler may have gone too.
        while not session.closed and client.run_on_scheduler(_is_connected, owner):
            time.sleep(PATIENCE / 10)
    session.close()


def _is_connected(owner: str, dask_scheduler: Any) -> bool:
    return owner in dask_scheduler.clients


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    require("distributed", flag("scheduler"))
    from distributed import Client

    try:
        client = Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    try:
        with client:
            yield client
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"the Dask cluster failed: {describe(error)}") from error


def _checked_workers(client: Any) -> Origin:
    def report() -> Any:
        """Return a worker's provenance, or why it has none.

        Being local, this is sent as code, and so runs also where pnet-bench is missing.
        """
        try:
            from pnetbench.engine import (
                runner,  # noqa: F401
            )
            from pnetbench.records import provenance as there

            return there.provenance()
        except Exception as error:
            return f"{type(error).__name__}: {error}"

    with suppress(TimeoutError):
        client.wait_for_workers(1, timeout=PATIENCE)
    reports = {f"the worker at {address}": found for address, found in client.run(report).items()}
    if not reports:
        raise InputError("the Dask cluster has no workers")
    for name, found in (reports | {"the scheduler": client.run_on_scheduler(report)}).items():
        if isinstance(found, str):
            raise InputError(f"{name} cannot run this release of pnet-bench ({found})")
    first: Origin = next(iter(reports.values()))
    for found in reports.values():
        _refuse_mixture(first, found)
    return {**first, PROCESSOR: all_processors(list(reports.values()))}


def _refuse_mixture(origin: Origin, other: Origin) -> None:
    if found := differences(origin, other):
        raise InputError(
            f"the cluster's workers differ, so their rows would too: {', '.join(found)}"
        )


def _as_finished(client: Any, futures: Sequence[Any]) -> Iterator[Any]:
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(done.put)
    left, staffed_at = len(futures), time.monotonic()
    while left:
        try:
            future = done.get(timeout=PATIENCE / 10)
        except queue.Empty:
            if client.status == "running" and any(client.nthreads().values()):
                staffed_at = time.monotonic()
            elif time.monotonic() - staffed_at > PATIENCE:
                raise InputError("the Dask cluster has no workers left") from None
        else:
            left, staffed_at = left - 1, time.monotonic()
            yield future


def _row(future: Any, case: Case, origin: Origin, listener: Listener) -> Row:
    from distributed import KilledWorker

    try:
        result: tuple[Row, Origin, list[str]] = future.result()
    except KilledWorker:
        return Row(case=case, status=Status.CRASHED, message="The cluster's worker died.")
    row, its_origin, printed = result
    _refuse_mixture(origin, its_origin)  # A worker may have joined since the check.
    for line in printed:
        listener(case, line)
    return row
