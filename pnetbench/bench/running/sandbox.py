"""Cases run in child processes, so that a crash or a timeout costs one row and no more.

This isolates faults. It is no security boundary: the user's code runs with the user's rights.
"""

import mmap
import os
import pickle
import secrets
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from pnetbench.bench.processes import cause_of_death, kill_with_children
from pnetbench.bench.record import Case, Row, Status
from pnetbench.bench.running.relay import Listener, Relay, to_standard_error
from pnetbench.bench.running.tally import TALLY_BYTES, Tally
from pnetbench.bench.solvers.compiled import is_library
from pnetbench.bench.solvers.registry import is_users
from pnetbench.bench.sources import NO_SOURCES
from pnetbench.errors import InputError

STARTED, LEAVING = "started", "leaving"  # What a worker may say before its row.
MOST_KEPT = 3  # Workers for each job. Each holds some 200 MB.
# A threaded BLAS adds in an order that depends on the load, and would skew the timings.
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# A worker is ended by a kill, which would lose what a solver has printed. Python's covers C's too.
_UNBUFFERED = {"PYTHONUNBUFFERED": "1", "GFORTRAN_UNBUFFERED_PRECONNECTED": "y"}


class Sandbox:
    """One worker process, kept from case to case because importing numba takes a second."""

    def __init__(self, folder: str) -> None:
        self._tally, self._tally_path = _shared_tally()
        self._relay = Relay()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "pnetbench.bench.running.worker", self._tally_path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._relay.inlet,
            cwd=folder if os.path.isdir(folder) else None,
            env=os.environ | _ONE_THREAD | _UNBUFFERED,
            start_new_session=True,  # One signal then reaches whatever the solver has started.
        )
        self.alive = True

    def run(self, case: Case, listener: Listener) -> Row:
        self._relay.hear = partial(listener, case)
        row = self._answer(case)
        self._relay.flush()
        return row

    def _answer(self, case: Case) -> Row:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests is not None and replies is not None
        timer = threading.Timer(min(case.timeout or 0, threading.TIMEOUT_MAX), self.kill)
        self._tally.clear()
        try:
            pickle.dump(case, requests)
            requests.flush()
            while (reply := pickle.load(replies)) == STARTED:
                if case.timeout:
                    timer.start()
            if reply == LEAVING:
                reply = pickle.load(replies)
                self.kill()
            assert isinstance(reply, Row)
            return reply
        except (EOFError, OSError, pickle.UnpicklingError):
            return self._last_rites(case)
        finally:
            timer.cancel()

    def kill(self) -> None:
        was_alive, self.alive = self.alive, False
        if was_alive:
            kill_with_children(self._process.pid)
            self._process.kill()

    def close(self) -> None:
        self.kill()
        self._process.wait()
        self._relay.close()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                pipe and pipe.close()
        with suppress(OSError):
            os.unlink(self._tally_path)

    def _last_rites(self, case: Case) -> Row:
        seen = Row(case=replace(case, sources=NO_SOURCES), **self._tally.figures())
        if not self.alive and case.timeout:
            message = f"Ended after {case.timeout:g} s."
            return replace(seen, status=Status.TIMEOUT, seconds=case.timeout, message=message)
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        self.kill()
        cause = cause_of_death(self._process.wait())
        return replace(seen, status=Status.CRASHED, message=f"The process died: {cause}.")


def worker_for(case: Case) -> str:
    """Cases with the same answer may share a worker, since none can leave anything for another."""
    if not is_users(case.method):
        return ""
    return "compiled" if is_library(case.method) else case.solver


def _shared_tally() -> tuple[Tally, str]:
    """In a file that is written out now, since a full disk would later crash whoever maps it."""
    try:
        with tempfile.NamedTemporaryFile(prefix="pnet-bench-", delete=False) as file:
            file.write(bytes(TALLY_BYTES))
            file.flush()
            return Tally(mmap.mmap(file.fileno(), 0)), file.name
    except OSError as error:
        raise InputError(f"cannot write a temporary file: {error.strerror}") from None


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
        if not sandbox.alive:
            with _LOCK:
                _SANDBOXES.pop(key, None)
            sandbox.close()
        return row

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
_SANDBOXES: dict[tuple[str, int, str], Sandbox] = {}
_CLOSED: set[str] = set()
_LOCK = threading.Lock()
