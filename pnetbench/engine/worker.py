"""Running each row of a compiled solver in a copy of the worker, which alone loads the library.

Nothing else undoes static variables, SAVE and COMMON, a changed rounding mode, or the libraries
that one pulls in. A copy takes milliseconds, and a new worker a second.
"""

import gc
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from pnetbench.engine.sandbox import LEAVING
from pnetbench.engine.tally import open_shared_tally
from pnetbench.errors import is_users_path
from pnetbench.records.record import USER, Case, Row
from pnetbench.solvers.compiled import is_library
from pnetbench.solvers.registry import is_users

if TYPE_CHECKING:
    from pnetbench.engine.runner import Prepared


# On macOS a copy cannot safely use the system's BLAS, and Windows makes none.
CAN_FORK = sys.platform == "linux"


def in_a_copy(work: Callable[[Callable[[], None]], None]) -> None:
    """Do some work in a forked copy of this process.

    `work` is given a function that ends the copy, and must call it, from any thread.

    If the copy dies otherwise, this process dies likewise, so that its parent sees the cause.
    """
    assert sys.platform != "win32"
    finished, finish = os.pipe()

    def leave() -> None:
        os.write(finish, b"y")
        os._exit(0)

    if not (copy := os.fork()):
        try:
            work(leave)
        finally:
            os._exit(1)
    code = os.waitstatus_to_exitcode(os.waitpid(copy, 0)[1])
    os.write(finish, b"n")  # Fortran's STOP can give any exit code, so that tells nothing.
    has_finished = os.read(finished, 1) == b"y"
    os.close(finished)
    os.close(finish)
    if has_finished:
        return
    if code < 0:
        with suppress(OSError):  # SIGKILL has no handler to reset.
            signal.signal(-code, signal.SIG_DFL)
        os.kill(os.getpid(), -code)
    os._exit(code)


def serve(tally_name: str) -> None:
    tally = open_shared_tally(tally_name)
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # A solver that prints or reads must not disturb the conversation.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    gc.disable()  # Imports leave next to no garbage, and looking for it slows each start.
    from pnetbench.engine.runner import prepared_ahead, run_case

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
            (last_reply if native_code or _arithmetic() != usual_arithmetic else reply)(row)
            if case.suite == USER or is_users(case.method):
                gc.collect()  # The unloaded modules, with their data.
                gc.freeze()
        elif CAN_FORK:
            in_a_copy(partial(answer_and_leave, case, prepared_ahead(case, reply)))
        else:
            last_reply(run(case))

    usual_arithmetic, native_code = _arithmetic(), _users_native_code()
    with suppress(EOFError):
        while True:
            answer(pickle.load(requests))
    os._exit(0)  # Without waiting for threads that the user's code has started.


def _users_native_code() -> set[str]:
    """Return a set that collects the user's own extensions and shared libraries as they load.

    They cannot be unloaded, so their static variables would last into the next row.
    """
    files, system = set[str](), (sys.prefix, sys.base_prefix, "/lib", "/usr/lib")

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event in ("import", "ctypes.dlopen"):
            file = str(arguments[event == "import"])  # An import names only an extension's file.
            if os.path.isfile(file) and is_users_path(file) and not file.startswith(system):
                files.add(file)

    sys.addaudithook(note)
    return files


def _arithmetic(one: float = 1.0, tiny: float = sys.float_info.min) -> tuple[bool, ...]:
    """Return results that show the rounding mode and flush-to-zero, which any library can set."""
    return one + tiny == one, one - tiny == one, tiny / 2 * 2 == tiny


if __name__ == "__main__":
    serve(sys.argv[1])
