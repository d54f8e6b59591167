"""The process behind `probe`: a trial comes on standard input, and the verdict goes out."""

import os
import pickle
import sys
import traceback

from pnetbench.bench.sources import using
from pnetbench.errors import InputError


def _answer() -> None:
    verdicts = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    trial, sources = pickle.loads(sys.stdin.buffer.read())
    try:
        with using(sources):
            verdict = trial(), "", ""
    except InputError as error:
        trace = "".join(traceback.format_exception(error.__cause__ or error))
        verdict = None, str(error), f"\n{trace}"
    with verdicts:
        pickle.dump(verdict, verdicts)
    os._exit(0)  # Without waiting for threads that the user's code has started.


if __name__ == "__main__":
    _answer()
