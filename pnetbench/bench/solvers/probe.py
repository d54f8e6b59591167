"""Trying a user's solver in a process of its own, before anything runs.

Loading it can print, change how the processor rounds, or abort, and none of that may reach the
command.
"""

import json
import subprocess
import sys
from collections.abc import Mapping
from tempfile import TemporaryFile
from typing import IO, Any

from pnetbench.bench.processes import cause_of_death, kill_with_children
from pnetbench.errors import InputError


class InAnotherProcessError(Exception):
    """Carries a traceback as text."""


def probe(method: str, options: Mapping[str, Any]) -> None:
    """Raises InputError if the solver cannot be loaded, or called with these options."""
    # Not pipes, which any process that the solver starts would hold open.
    with TemporaryFile() as verdicts, TemporaryFile() as printed:
        command = [sys.executable, "-P", "-m", "pnetbench.bench.solvers.probed"]
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=verdicts, stderr=printed, start_new_session=True
        )
        try:
            process.communicate(json.dumps([method, dict(options)]).encode())
        finally:
            kill_with_children(process.pid)
        verdict, last_words = _text(verdicts), _text(printed).rpartition("\n")[2][:200]
    if not verdict:
        cause = f"it ended the process ({cause_of_death(process.returncode)})"
        raise InputError(
            f"cannot load {method}: {cause}{last_words and f'; it said: {last_words}'}"
        )
    complaint, trace = json.loads(verdict)
    if complaint:
        raise InputError(complaint) from InAnotherProcessError(trace)


def _text(file: IO[bytes]) -> str:
    file.seek(0)
    return file.read().decode(errors="replace").strip()
