"""Cases run in child processes, so that a crash or a timeout costs one row and no more.

This isolates faults. It is no security boundary: the user's code runs with the user's rights.
"""

import os
import pickle
import secrets
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from pnetbench.engine.tally import Stage, new_shared_tally, remove_shared_tally
from pnetbench.records.record import STRAY_CALLS, USER, Case, Row, Status
from pnetbench.records.text import decoded
from pnetbench.solvers.compiled import is_library
from pnetbench.solvers.registry import is_users
from pnetbench.usercode.loading import folder_in
from pnetbench.usercode.processes import POLL, Child
from pnetbench.usercode.sources import NO_SOURCES

LEAVING = "leaving"  # A worker says this before a row after which it is of no more use.
MOST_KEPT = 3  # Workers for each job. Each holds some 200 MB.
# A threaded BLAS adds in an order that depends on the load, and would skew the timings.
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# A worker is ended by a kill, which would lose what a solver has printed. Python's covers C's too.
_UNBUFFERED = {"PYTHONUNBUFFERED": "1", "GFORTRAN_UNBUFFERED_PRECONNECTED": "y"}
_SETS_IN_ONE_ORDER = {
    "PYTHONHASHSEED": "0"
}  # Or each worker would walk a set of names its own way.

Listener = Callable[[Case, str], None]  # It is called from a thread of the relay's.


def to_standard_error(case: Case, line: str) -> None:
    print(line, file=sys.stderr)


class Sandbox:
    """One worker process, kept from case to case because importing numba takes a second."""

    def __init__(self, folder: str) -> None:
        self._tally, self._tally_name = new_shared_tally()
        self._relay = Relay()
        self._child = Child(
            "pnetbench.engine.worker",
            self._tally_name,
            stdout=subprocess.PIPE,
            stderr=self._relay.inlet,
            cwd=folder if os.path.isdir(folder) else None,
            env=os.environ | _ONE_THREAD | _UNBUFFERED | _SETS_IN_ONE_ORDER,
        )
        self._stage = Stage.PREPARING, 0.0  # With the time at which it began.
        self._overdue: Stage | None = None
        self._rows = 0

    @property
    def alive(self) -> bool:
        return self._child.alive

    @property
    def failed_to_reload(self) -> bool:
        """Whether its latest row, not being its first, ended while the user's code was loading."""
        loading = self._stage[0] in (Stage.LOADING_SOLVER, Stage.SETTING_UP)
        return loading and self._rows > 1 and not self._overdue

    def run(self, case: Case, listener: Listener) -> Row:
        self._rows += 1
        self._relay.hear = partial(listener, case)
        self._tally.clear()
        self._stage, answered = (Stage.PREPARING, 0.0), threading.Event()
        watcher = threading.Thread(target=self._watch, args=(case.timeout, answered), daemon=True)
        watcher.start()
        try:
            row = self._answer(case)
        finally:
            answered.set()
            watcher.join()
        row = row or self._last_rites(case)
        if self._tally.had_stray_call:
            self._child.kill()  # With the processes that made it.
        self._relay.flush()
        return row

    def close(self) -> None:
        process = self._child.process
        self._child.kill()
        process.wait()
        self._relay.close()
        for pipe in (process.stdin, process.stdout):
            with suppress(OSError):
                pipe and pipe.close()
        remove_shared_tally(self._tally_name)

    def _answer(self, case: Case) -> Row | None:
        """Return the worker's row, or None if it ends without one."""
        requests, replies = self._child.process.stdin, self._child.process.stdout
        assert requests is not None and replies is not None
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            pickle.dump(case, requests)
            requests.flush()
            while isinstance(reply := pickle.load(replies), Stage):
                self._stage = reply, time.monotonic()
            if reply == LEAVING:
                reply = pickle.load(replies)
                self._child.kill()
            assert isinstance(reply, Row)
            return reply
        return None

    def _watch(self, timeout: float | None, answered: threading.Event) -> None:
        """Kill the worker's processes once no row that counts can come from them.

        A worker's death alone would go unnoticed if its forked children kept its pipe open.
        """
        while not answered.wait(POLL):
            stage, began = self._stage
            if (limit := stage.limit(timeout)) and time.monotonic() - began > limit:
                self._overdue = stage
            has_died = self._child.process.poll() is not None
            if has_died or self._overdue or self._tally.had_stray_call:
                return self._child.kill()

    def _last_rites(self, case: Case) -> Row:
        seen = Row(case=replace(case, sources=NO_SOURCES), **self._tally.figures())
        if self._tally.had_stray_call:
            return replace(seen, status=Status.ERROR, message=STRAY_CALLS)
        if stage := self._overdue:
            limit = stage.limit(case.timeout)
            during = "" if stage is Stage.SOLVING else f" of {stage.value}"
            message = f"Ended after {limit:g} s{during}."
            return replace(seen, status=Status.TIMEOUT, seconds=case.timeout, message=message)
        with suppress(subprocess.TimeoutExpired):
            self._child.process.wait(1)
        self._child.kill()
        message = f"The process died: {self._child.cause_of_death()}."
        return replace(seen, status=Status.CRASHED, message=message)


def worker_for(case: Case) -> tuple[str, str]:
    """Return the kind of worker that a case needs.

    Cases with the same answer may share a worker, since none can leave anything for another.

    Problems from two folders may not, since each folder may have a helper of the same name. GALAHAD
    must be the first in its process to load OpenMP, which a user's problem may do too.
    """
    folder = folder_in(str(case.problem)) if case.suite == USER else ""
    if not is_users(case.method):
        return case.method if case.method == "galahad" else "", folder
    return "compiled" if is_library(case.method) else case.solver, folder


@dataclass(frozen=True)
class Session:
    """The sandboxes of one sweep. It can be sent to another process, which keeps its own."""

    name: str
    folder: str  # Where the user's relative paths start.

    @classmethod
    def new(cls) -> "Session":
        return cls(secrets.token_hex(8), os.getcwd())

    def run(self, case: Case, listener: Listener = to_standard_error) -> Row:
        """Run a case in a sandbox of the calling thread. `listener` hears what it prints."""
        key = self.name, threading.get_ident(), worker_for(case)
        with _LOCK:
            if self.closed:
                return Row(case=case, status=Status.ERROR, message="The sweep had ended.")
            sandbox = _SANDBOXES.pop(key) if key in _SANDBOXES else Sandbox(self.folder)
            _SANDBOXES[key] = sandbox  # The latest used come last.
            own = [other for other in _SANDBOXES if other[:2] == key[:2]]
            idle = [_SANDBOXES.pop(other) for other in own[:-MOST_KEPT]]
        for oldest in idle:
            oldest.close()
        row = sandbox.run(case, listener)
        # Some code loads only once in a process, as when it registers itself with a library.
        try_anew = sandbox.failed_to_reload
        if try_anew or not sandbox.alive:
            with _LOCK:
                _SANDBOXES.pop(key, None)
            sandbox.close()
        return self.run(case, listener) if try_anew else row

    @property
    def closed(self) -> bool:
        return self.name in _CLOSED

    def close(self) -> None:
        with _LOCK:
            _CLOSED.add(self.name)
            open_ones = [_SANDBOXES.pop(key) for key in list(_SANDBOXES) if key[0] == self.name]
        for sandbox in open_ones:
            sandbox.close()


# Per process, because a cluster's worker has nowhere else to keep them between tasks.
_SANDBOXES: dict[tuple[str, int, tuple[str, str]], Sandbox] = {}
_CLOSED: set[str] = set()
_LOCK = threading.Lock()


class Relay:
    """A pipe for a worker to print into, and a thread that empties it."""

    def __init__(self) -> None:
        self.hear: Callable[[str], None] = lambda line: None
        outlet, inlet = os.pipe()
        self.inlet = os.fdopen(inlet, "wb", buffering=0)
        self._marker = f"{secrets.token_hex(16)}\n".encode()
        self._emptied, self._lock = threading.Semaphore(0), threading.Lock()
        threading.Thread(target=self._pass_on, args=(outlet,), daemon=True).start()

    def flush(self) -> None:
        """Wait until all that has been printed so far has been passed on."""
        with self._lock:
            if self.inlet.closed:
                return
            self.inlet.write(self._marker)
        self._emptied.acquire()

    def close(self) -> None:
        with self._lock:
            self.inlet.close()

    def _pass_on(self, outlet: int) -> None:
        with os.fdopen(outlet, "rb") as lines:
            for line in lines:
                text, marker, _ = line.partition(self._marker)
                if text:
                    with suppress(Exception):  # If this thread ended, the worker would block.
                        self.hear(decoded(text).text.rstrip("\n"))
                if marker:
                    self._emptied.release()
