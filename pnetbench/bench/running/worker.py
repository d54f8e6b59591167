"""The process behind a `Sandbox`: it reads cases and writes rows until its parent goes."""

import gc
import os
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from pnetbench.bench.record import Case, Row
from pnetbench.bench.running.forking import CAN_FORK, in_a_copy
from pnetbench.bench.running.sandbox import LEAVING
from pnetbench.bench.running.tally import open_shared_tally
from pnetbench.bench.solvers.compiled import is_library
from pnetbench.bench.user_code import coming_back

if TYPE_CHECKING:
    from pnetbench.bench.running.preparing import Prepared


def serve(tally_name: str) -> None:
    tally = open_shared_tally(tally_name)
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # A solver that prints or reads must not disturb the conversation.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    gc.disable()  # Imports leave next to no garbage, and looking for it slows each start.
    from pnetbench.bench.running.preparing import prepared_ahead
    from pnetbench.bench.running.runner import run_case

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

    run = partial(run_case, on_stage=reply, tally=tally, last_reply=last_reply)

    def answer_and_leave(case: Case, ready: "Prepared | None", leave: Callable[[], None]) -> None:
        def finish(row: Row) -> None:
            reply(row)
            leave()

        finish(run(case, ready=ready, last_reply=finish))

    def answer(case: Case) -> None:
        if not is_library(case.method):
            row = run(case)
            (reply if _arithmetic() == usual_arithmetic else last_reply)(row)
        elif CAN_FORK:
            in_a_copy(partial(answer_and_leave, case, prepared_ahead(case, reply)))
        else:
            last_reply(run(case))

    usual_arithmetic = _arithmetic()
    with suppress(EOFError):
        while True:
            with coming_back():
                answer(pickle.load(requests))
    os._exit(0)  # Without waiting for threads that the user's code has started.


def _arithmetic(one: float = 1.0, tiny: float = sys.float_info.min) -> tuple[bool, ...]:
    """Changes with the rounding mode and with flush-to-zero, which any library can leave set."""
    return one + tiny == one, one - tiny == one, tiny / 2 * 2 == tiny


if __name__ == "__main__":
    serve(sys.argv[1])
