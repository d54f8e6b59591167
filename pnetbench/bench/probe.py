"""Trying the user's code in a process of its own, before anything runs.

Loading it can print, change the import path or how the processor rounds, or abort. None of that
may reach the command, or the program that calls us.
"""

import pickle
import subprocess
import sys
from collections.abc import Callable
from tempfile import TemporaryFile
from typing import IO, TypeVar

from pnetbench.bench.processes import cause_of_death, kill_with_children
from pnetbench.bench.sources import current_sources
from pnetbench.errors import InputError

T = TypeVar("T")
Probe = Callable[[str, Callable[[], T]], T]


class InAnotherProcessError(Exception):
    """Carries a traceback as text."""


def probe(subject: str, trial: Callable[[], T]) -> T:
    """Return what `trial` returns in a new process, or raise its InputError.

    `subject` names what it loads, in case that ends the process.
    """
    request = pickle.dumps((trial, current_sources()))
    # Not pipes, which any process that the user's code starts would hold open.
    with TemporaryFile() as verdicts, TemporaryFile() as printed:
        command = [sys.executable, "-P", "-m", "pnetbench.bench.probed"]
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=verdicts, stderr=printed, start_new_session=True
        )
        try:
            process.communicate(request)
        finally:
            kill_with_children(process.pid)
        verdict = _content(verdicts)
        last_words = _content(printed).decode(errors="replace").strip().rpartition("\n")[2][:200]
    if not verdict:
        cause = f"it ended the process ({cause_of_death(process.returncode)})"
        raise InputError(
            f"cannot load {subject}: {cause}{last_words and f'; it said: {last_words}'}"
        )
    result: T
    result, complaint, trace = pickle.loads(verdict)
    if complaint:
        raise InputError(complaint) from InAnotherProcessError(trace)
    return result


def in_this_process(subject: str, trial: Callable[[], T]) -> T:
    """Stand in for `probe`, where the user's code is going to run here anyway."""
    return trial()


def _content(file: IO[bytes]) -> bytes:
    file.seek(0)
    return file.read()
