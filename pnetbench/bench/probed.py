"""The process behind `probe`: a trial comes on standard input, and the verdict goes out."""

import os
import pickle
import sys
import traceback

from pnetbench.bench.probe import SEND
from pnetbench.bench.sources import using
from pnetbench.bench.user_code import unloaded_afterwards
from pnetbench.errors import InputError


def _answer() -> None:
    messages, process = os.fdopen(os.dup(1), "wb"), os.getpid()
    os.dup2(2, 1)

    def send(message: object) -> None:
        if os.getpid() != process:  # The user's code has forked, and this is its child.
            os._exit(0)
        pickle.dump(message, messages)
        messages.flush()

    SEND.set(send)
    trial, sources = pickle.loads(sys.stdin.buffer.read())
    try:
        with using(sources), unloaded_afterwards():
            send((trial(), "", ""))
    except InputError as error:
        trace = "".join(traceback.format_exception(error.__cause__ or error))
        send((None, str(error), f"\n{trace}"))
    os._exit(0)  # Without waiting for threads that the user's code has started.


if __name__ == "__main__":
    _answer()
