"""Trying a user's solver in a process of its own, before anything runs.

Loading it can print, change how the processor rounds, or abort, and none of that may reach the
command. It is run as `python -m`, with the solver on standard input and the verdict on its output.
"""

import json
import os
import signal
import subprocess
import sys
import traceback
from collections.abc import Mapping
from typing import Any

from pnetbench.errors import InputError


class InAnotherProcessError(Exception):
    """Carries a traceback as text."""


def probe(method: str, options: Mapping[str, Any]) -> None:
    """Raises InputError if the solver cannot be loaded, or called with these options."""
    done = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        input=json.dumps([method, dict(options)]).encode(),
        capture_output=True,
    )
    if not done.stdout:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
        cause = f"it ended the process ({cause_of_death(done.returncode)})"
        raise InputError(f"cannot load {method}: {cause}{f'; it said: {said}' if said else ''}")
    complaint, trace = json.loads(done.stdout)
    if complaint:
        raise InputError(complaint) from InAnotherProcessError(trace)


def cause_of_death(code: int) -> str:
    return (signal.strsignal(-code) if code < 0 else None) or f"exit code {code}"


def _answer() -> None:
    from pnetbench.bench.catalog.solvers import check_loaded  # That imports this module.

    method, options = json.load(sys.stdin)
    verdicts, verdict = os.dup(1), ("", "")
    os.dup2(2, 1)
    try:
        check_loaded(method, options)
    except InputError as error:
        verdict = str(error), "\n" + "".join(traceback.format_exception(error.__cause__ or error))
    os.write(verdicts, json.dumps(verdict).encode())
    os._exit(0)  # Without waiting for threads that the solver has started.


if __name__ == "__main__":
    _answer()
