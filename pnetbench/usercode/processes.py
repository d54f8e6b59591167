"""Child processes that end, with all that they have started, when we say so or when we die."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

POLL = 0.05  # Seconds between looks at a child. Windows heeds Ctrl-C only between waits.
# Loading gets this many seconds more than --timeout, since importing PyTorch or JAX takes several.
LOADING_GRACE = 10.0


class Child:
    """A new Python process that runs one of our modules. Ctrl-C does not reach it."""

    def __init__(self, module: str, *words: str, **keywords: Any) -> None:
        if sys.platform == "win32":
            keywords["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
        command = [sys.executable, "-P", "-m", module, *words]
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, start_new_session=True, **keywords
        )
        self._kill_family = _tie_to_our_life(self.process.pid)
        self.alive = True

    def kill(self) -> None:
        """End it, and whatever it has started."""
        was_alive, self.alive = self.alive, False
        if was_alive:
            self._kill_family()
            self.process.kill()

    def cause_of_death(self) -> str:
        code = self.process.wait()
        return (signal.strsignal(-code) if code < 0 else None) or f"exit code {code}"


def _tie_to_our_life(process: int) -> Callable[[], None]:
    """Have a process and its descendants killed when we die. Return a function that does it now.

    The process cannot see to that itself: native code that holds the GIL stops all its threads.
    """
    if sys.platform == "win32":
        from pnetbench.usercode.windows_jobs import in_a_job

        return in_a_job(process)
    watcher = None
    with suppress(OSError):  # Without a shell, the process ends only once it is idle.
        watcher = subprocess.Popen(
            ["/bin/sh", "-c", f"read line; kill -s KILL -- -{process}"],
            stdin=subprocess.PIPE,  # However we die, this is closed, and `read` returns.
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    def kill() -> None:
        with suppress(OSError):
            os.killpg(process, signal.SIGKILL)
        if watcher:
            watcher.kill()
            watcher.communicate()

    return kill


def loading_limit(timeout: float | None) -> float | None:
    """Return the seconds that loading a solver, or setting up a problem, may take."""
    return timeout and timeout + LOADING_GRACE


@contextmanager
def forks_end_here() -> Iterator[None]:
    """End any copy of this process that the code inside makes, as it comes out.

    A script's forked child would end at the end of the script. Here it would go on as the harness.
    """
    process, code = os.getpid(), 0
    try:
        yield
    except BaseException as error:
        if os.getpid() != process:
            code = _exit_code(error)
        raise
    finally:
        if os.getpid() != process:
            os._exit(code)


def _exit_code(error: BaseException) -> int:
    """Report an exception as Python does one that nothing has caught."""
    if isinstance(error, SystemExit) and isinstance(error.code, int | None):
        return error.code or 0
    sys.__excepthook__(type(error), error, error.__traceback__)
    return 1
