"""Ending a child process, and saying how one ended."""

import os
import signal
import subprocess
import sys
from contextlib import suppress


def kill_with_children(process: int) -> None:
    """It must have been started in a session of its own."""
    with suppress(OSError):
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process)], capture_output=True)
        else:
            os.killpg(process, signal.SIGKILL)


def cause_of_death(code: int) -> str:
    return (signal.strsignal(-code) if code < 0 else None) or f"exit code {code}"
