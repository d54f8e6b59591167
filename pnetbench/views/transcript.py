"""What runs print, and their tracebacks, on standard error under the name of each run."""

import sys
import threading
from collections.abc import Sequence

from pnetbench.bench.record import Case, Row
from pnetbench.views.table import printable


class Transcript:
    """The part of an `Events` that shows printed lines, with a heading whenever the run changes."""

    def __init__(self) -> None:
        self._heading, self._lock = "", threading.RLock()

    def starting(self, case: Case) -> None:
        heading = f"-- {printable(case.run_label)}"
        with self._lock:
            if heading != self._heading:
                self._heading = heading
                print(heading, file=sys.stderr, flush=True)

    def printed(self, case: Case, line: str) -> None:
        with self._lock:
            self.starting(case)
            print(line, file=sys.stderr, flush=True)


def show_tracebacks(rows: Sequence[Row]) -> None:
    """Print each different traceback once."""
    for trace, row in {row.traceback: row for row in reversed(rows)}.items():
        if trace:
            lines = [f"{row.case.solver} on {row.case.full_label}:", *trace.splitlines()]
            print("\n".join(map(printable, lines)), file=sys.stderr)
