"""The process behind `probe`: a solver comes on standard input, and the verdict goes out."""

import json
import os
import sys
import traceback

from pnetbench.bench.solvers.registry import check_loaded
from pnetbench.errors import InputError


def _answer() -> None:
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
