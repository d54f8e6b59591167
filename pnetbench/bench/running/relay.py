"""Passing on what a worker prints, a line at a time, with the case that it was running."""

import locale
import os
import secrets
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

from pnetbench.bench.record import Case

Listener = Callable[[Case, str], None]  # It is called from a thread of the relay's.


def to_standard_error(case: Case, line: str) -> None:
    print(line, file=sys.stderr)


class Relay:
    """A pipe for a worker to print into, and a thread that empties it."""

    def __init__(self) -> None:
        self.hear: Callable[[str], None] = lambda line: None
        outlet, inlet = os.pipe()
        self.inlet = os.fdopen(inlet, "wb", buffering=0)
        self._marker = f"{secrets.token_hex(16)}\n".encode()
        self._emptied, self._lock = threading.Semaphore(0), threading.Lock()
        threading.Thread(target=self._pass_on, args=(outlet,), daemon=True).start()

    def flush(self) -> None:
        """Wait until all that has been printed so far has been passed on."""
        with self._lock:
            if self.inlet.closed:
                return
            self.inlet.write(self._marker)
        self._emptied.acquire()

    def close(self) -> None:
        with self._lock:
            self.inlet.close()

    def _pass_on(self, outlet: int) -> None:
        with os.fdopen(outlet, "rb") as lines:
            for line in lines:
                text, marker, _ = line.partition(self._marker)
                if text:
                    with suppress(Exception):  # If this thread ended, the worker would block.
                        self.hear(_decoded(text).rstrip("\r\n"))
                if marker:
                    self._emptied.release()


def _decoded(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode(locale.getencoding(), errors="replace")
