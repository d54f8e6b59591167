"""Trying a user's solver in a process of its own, before anything runs.

Loading it can print, change how the processor rounds, or abort, and none of that may reach the
command.
"""

import json
import signal
import subprocess
import sys
from collections.abc import Mapping
from typing import Any

from pnetbench.errors import InputError


class InAnotherProcessError(Exception):
    """Carries a traceback as text."""


def probe(method: str, options: Mapping[str, Any]) -> None:
    """Raises InputError if the solver cannot be loaded, or called with these options."""
    done = subprocess.run(
        [sys.executable, "-P", "-m", "pnetbench.bench.solvers.probed"],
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
