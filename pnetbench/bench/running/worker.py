"""The process behind a `Sandbox`: it reads cases and writes rows until its parent goes."""

import mmap
import os
import pickle
import queue
import signal
import sys
import threading
from contextlib import suppress
from typing import BinaryIO

from pnetbench.bench.record import Case, Row
from pnetbench.bench.running.sandbox import LEAVING, STARTED
from pnetbench.bench.running.tally import Tally


def serve(tally_path: str) -> None:
    with open(tally_path, "r+b") as file:
        tally = Tally(mmap.mmap(file.fileno(), 0))
    with suppress(OSError):  # Both sides have it open, so no kill can now leave it behind.
        os.unlink(tally_path)
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # A solver that prints or reads must not disturb the conversation.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    cases: queue.SimpleQueue[Case] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, cases), daemon=True).start()

    from pnetbench.bench.running.runner import run_case

    def reply(message: object) -> None:
        sys.stdout.flush()
        pickle.dump(message, replies)
        replies.flush()

    def last_reply(row: Row) -> None:
        reply(LEAVING)
        reply(row)
        threading.Event().wait()  # For the parent's kill, which also ends what the solver started.

    while True:
        reply(run_case(cases.get(), 0, lambda: reply(STARTED), tally, last_reply))


def _listen(requests: BinaryIO, cases: "queue.SimpleQueue[Case]") -> None:
    """Runs beside the solver, so that the work ends even if the parent is killed outright."""
    try:
        while True:
            cases.put(pickle.load(requests))
    finally:
        if sys.platform != "win32":
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(0)


if __name__ == "__main__":
    serve(sys.argv[1])
