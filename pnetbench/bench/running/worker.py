"""The process behind a `Sandbox`: it reads cases and writes rows until its parent goes."""

import gc
import mmap
import os
import pickle
import queue
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import BinaryIO

from pnetbench.bench.problems.loading import Problem
from pnetbench.bench.processes import kill_with_children
from pnetbench.bench.record import Case, Row
from pnetbench.bench.running.forking import CAN_FORK, in_a_copy
from pnetbench.bench.running.sandbox import LEAVING, STARTED
from pnetbench.bench.running.tally import Tally
from pnetbench.bench.solvers.compiled import is_library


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

    gc.disable()  # Imports leave next to no garbage, and looking for it slows each start.
    from pnetbench.bench.running.runner import loaded_ahead, run_case

    gc.freeze()
    gc.enable()

    def reply(message: object) -> None:
        sys.stdout.flush()
        pickle.dump(message, replies)
        replies.flush()

    def last_reply(row: Row) -> None:
        reply(LEAVING)
        reply(row)
        threading.Event().wait()  # For the parent's kill, which also ends what the solver started.

    run = partial(run_case, on_start=partial(reply, STARTED), tally=tally, last_reply=last_reply)

    def answer_and_leave(case: Case, problem: Problem | None, leave: Callable[[], None]) -> None:
        def finish(row: Row) -> None:
            reply(row)
            leave()

        finish(run(case, problem=problem, last_reply=finish))

    def answer(case: Case) -> None:
        if not is_library(case.method):
            row = run(case)
            (reply if _arithmetic() == usual_arithmetic else last_reply)(row)
        elif CAN_FORK:
            in_a_copy(partial(answer_and_leave, case, loaded_ahead(case)))
        else:
            last_reply(run(case))

    usual_arithmetic = _arithmetic()
    while True:
        answer(cases.get())


def _arithmetic(one: float = 1.0, tiny: float = sys.float_info.min) -> tuple[bool, ...]:
    """Changes with the rounding mode and with flush-to-zero, which any library can leave set."""
    return one + tiny == one, one - tiny == one, tiny / 2 * 2 == tiny


def _listen(requests: BinaryIO, cases: "queue.SimpleQueue[Case]") -> None:
    """Runs beside the solver, so that the work ends even if the parent is killed outright."""
    try:
        while True:
            cases.put(pickle.load(requests))
    finally:
        kill_with_children(os.getpid())
        os._exit(0)


if __name__ == "__main__":
    serve(sys.argv[1])
