"""Compiling the published problems on spare cores, while the first run works through them.

Helpers start from the far end of the list and fill numba's cache, where the run finds the loops
when it gets there. The run never waits for a helper, so one that fails costs only time.
"""

import gc
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from numba.core.event import Listener, install_listener

from luksan_vlcek import find, get_problem

MOST_HELPERS = 3
PROBLEMS_PER_HELPER = 4  # With fewer, a helper would still be starting when the run ends.


class _Helpers(Listener):  # type: ignore[misc]
    def __init__(self, problems: Sequence[str]) -> None:
        self._waiting = list(reversed(problems))
        self.processes: list[subprocess.Popen[bytes]] = []

    def on_start(self, event: Any) -> None:
        """Start the helpers, once the run has to compile something."""
        problems, self._waiting = self._waiting, []
        count = min(_cores() - 1, MOST_HELPERS, len(problems) // PROBLEMS_PER_HELPER)
        for first in range(count):
            command = [sys.executable, "-P", "-m", __name__, *problems[first::count]]
            quiet = subprocess.DEVNULL
            with suppress(OSError):
                self.processes.append(subprocess.Popen(command, stdout=quiet, stderr=quiet))

    def on_end(self, event: Any) -> None:
        pass


@contextmanager
def compiling_ahead(problems: Sequence[str]) -> Iterator[None]:
    """Have spare cores compile these problems meanwhile.

    Each problem is a number and an arithmetic, as in "12:system".
    """
    helpers = _Helpers(problems)
    try:
        with install_listener("numba:compile", helpers):
            yield
    finally:
        for process in helpers.processes:
            process.kill()  # numba renames finished files into place, so none is left half written.
            process.wait()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _compile(number: str, math: str) -> None:
    problem = get_problem(number, find(number).least_nf, math)
    problem.grad(problem.x0)
    problem.fun(problem.x0)


if __name__ == "__main__":
    gc.disable()  # It takes a tenth of the compiler's time, and this process is short-lived.
    for _problem in sys.argv[1:]:
        _compile(*_problem.split(":"))
