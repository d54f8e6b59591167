"""Running each row of a compiled solver in a copy of the worker, which alone loads the library.

Nothing else undoes static variables, SAVE and COMMON, a changed rounding mode, or the libraries
that one pulls in. A copy takes milliseconds, and a new worker a second.
"""

import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress

# On macOS a copy cannot safely use the system's BLAS, and Windows makes none.
CAN_FORK = sys.platform == "linux"


def in_a_copy(work: Callable[[Callable[[], None]], None]) -> None:
    """`work` is given a function that ends the copy, and must call it, from any thread.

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
