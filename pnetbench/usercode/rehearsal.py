"""Trying the user's code in a process of its own, before anything runs.

Loading it can print, hang, change the import path or how the processor rounds, or abort. None of
that may reach the command, or the program that calls us.
"""

import os
import pickle
import subprocess
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from tempfile import TemporaryFile
from typing import IO, Any, TypeVar

from pnetbench.errors import InputError, flag
from pnetbench.usercode.loading import unloaded_afterwards
from pnetbench.usercode.processes import POLL, Child, loading_limit
from pnetbench.usercode.sources import current_sources, using

T = TypeVar("T")
Rehearse = Callable[[str, Callable[[], T]], T]

# Sends a message to the process that is waiting for the trial, if there is one.
SEND: ContextVar[Callable[[Any], None]] = ContextVar("send", default=lambda message: None)


class InAnotherProcessError(Exception):
    """Carries a traceback as text."""


def rehearse(subject: str, trial: Callable[[], T], timeout: float | None = None) -> T:
    """Return what `trial` returns in a new process, or raise its InputError.

    `subject` names what it loads, in case that ends the process, or takes far more than `timeout`.
    """
    request = pickle.dumps((trial, current_sources()))
    limit = loading_limit(timeout)
    # Not pipes, which any process that the user's code starts would hold open.
    with TemporaryFile() as messages, TemporaryFile() as printed:
        child = Child(__name__, stdout=messages, stderr=printed)
        try:
            in_time = _wait_for(child, request, messages, limit)
        finally:
            child.kill()
        death = child.cause_of_death()
        last = _last_message(messages) or subject
        printed.seek(0)
        last_words = printed.read().decode(errors="replace").strip().rpartition("\n")[2][:200]
    if isinstance(last, str):
        late = f"it was still loading after {limit or 0:g} s, all that {flag('timeout')} allows"
        cause = f"it ended the process ({death})" if in_time else late
        raise InputError(f"cannot load {last}: {cause}{last_words and f'; it said: {last_words}'}")
    result: T
    result, complaint, trace = last
    if complaint:
        raise InputError(complaint) from InAnotherProcessError(trace)
    return result


def turn_to(subject: str) -> None:
    """Say, within a trial, that it goes on to load something else, with a time limit of its own."""
    SEND.get()(subject)


def in_this_process(subject: str, trial: Callable[[], T]) -> T:
    """Stand in for `rehearse`, where the user's code is going to run here anyway."""
    with unloaded_afterwards():
        return trial()


def _wait_for(child: Child, request: bytes, messages: IO[bytes], limit: float | None) -> bool:
    """Return False if the child falls silent for longer than the limit."""
    assert child.process.stdin is not None
    with suppress(OSError), child.process.stdin as requests:
        requests.write(request)
    size, since = 0, time.monotonic()
    while not limit or time.monotonic() - since < limit:
        with suppress(subprocess.TimeoutExpired):
            child.process.wait(POLL)
            return True
        if size < (size := os.fstat(messages.fileno()).st_size):
            since = time.monotonic()
    return False


def _last_message(messages: IO[bytes]) -> Any:
    """Return the verdict, or else what the trial was loading."""
    messages.seek(0)
    last = None
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            last = pickle.load(messages)
    return last


def _answer() -> None:
    messages, process = os.fdopen(os.dup(1), "wb"), os.getpid()
    os.dup2(2, 1)

    def send(message: object) -> None:
        if os.getpid() != process:  # The user's code has forked, and this is its child.
            os._exit(0)
        pickle.dump(message, messages)
        messages.flush()

    SEND.set(send)
    trial, sources = pickle.loads(sys.stdin.buffer.read())
    try:
        with using(sources), unloaded_afterwards():
            send((trial(), "", ""))
    except InputError as error:
        trace = "".join(traceback.format_exception(error.__cause__ or error))
        send((None, str(error), f"\n{trace}"))
    os._exit(0)  # Without waiting for threads that the user's code has started.


if __name__ == "__main__":
    from pnetbench.usercode import rehearsal  # The copy whose `SEND` the trial will see.

    rehearsal._answer()
