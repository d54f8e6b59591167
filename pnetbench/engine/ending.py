"""Ending a run, even that of a solver which catches every exception.

The harness first raises an exception in the solver's call. Compiled code drops it, and a bare
`except` swallows it. If the solver then goes on, its row is made without it and its process ends.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from pnetbench.solvers.task import Skipped

T = TypeVar("T")

# What a solver gets in which to return. A new process costs a second or two.
CALLS_OF_GRACE, SECONDS_OF_GRACE = 3, 2.0
# A solver may catch the problem's exception and step back. No line search needs more tries.
MOST_ERRORS_RUNNING = 60


class Ended(BaseException):
    """The harness ends the run. Not an Exception, so that a solver's handlers let it through."""


class Ending:
    def __init__(self) -> None:
        self.cause: BaseException | None = None
        self._abandon: Callable[[], None] | None = None
        self._lock, self._timer = threading.Lock(), threading.Timer(SECONDS_OF_GRACE, self._give_up)
        self._late_calls, self._process = 0, os.getpid()
        self._errors: list[BaseException] = []  # Of the problem, since it last gave a result.
        self._failed_call: object = None

    @contextmanager
    def enforced(self, abandon: Callable[[], None] | None) -> Iterator[None]:
        """Call `abandon` if the solver goes on after the end.

        `abandon` never returns. Without it, exceptions are all that there is.
        """
        usual_hook = sys.unraisablehook

        def dropped(report: Any) -> None:
            if any(report.exc_value is error for error in self._errors):
                self.end_with(report.exc_value)
            if report.exc_value is not self.cause:
                usual_hook(report)

        self._abandon, sys.unraisablehook = abandon, dropped
        try:
            yield
        finally:
            with self._lock:
                self._abandon, sys.unraisablehook = None, usual_hook
                self._timer.cancel()

    def end_with(self, error: BaseException) -> BaseException:
        if self.cause is None:
            self.cause = error
            if self._abandon:
                self._timer.start()
        return error

    def raise_if_over(self) -> None:
        if self.cause:
            self.note_call()
            raise self.cause

    def note_call(self) -> None:
        self._late_calls += 1
        if self._late_calls > CALLS_OF_GRACE:
            self._give_up()

    def evaluate(self, function: Callable[..., T], *arguments: Any) -> T:
        """Call one of the problem's functions.

        An exception of the problem ends the run, unless the solver gets round it.
        """
        try:
            result = function(*arguments)
        except (Exception, SystemExit, Skipped) as error:
            self._errors.append(error)
            call = function, *(hash(a.tobytes()) for a in arguments if isinstance(a, np.ndarray))
            stuck = call == self._failed_call or len(self._errors) >= MOST_ERRORS_RUNNING
            if stuck or not isinstance(error, Exception):
                self.end_with(error)
            self._failed_call = call
            raise
        self._errors.clear()
        return result

    def _give_up(self) -> None:
        with self._lock:
            if self._abandon and os.getpid() == self._process:  # Or a forked child would answer.
                self._abandon()
