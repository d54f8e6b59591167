"""What a Python caller gets from a job: errors in one line, warnings, and a progress bar."""

import inspect
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial, wraps
from itertools import takewhile
from typing import Any, ParamSpec, TypeVar

from pnetbench.errors import FROM_PYTHON, InputError, suggestion
from pnetbench.events import Advance, Events
from pnetbench.render.html import html_text
from pnetbench.render.terminal import Transcript, progress_bar

P = ParamSpec("P")
T = TypeVar("T")

REDRAW_SECONDS = 0.1  # Jupyter drops output that comes much faster.


def entrance(function: Callable[P, T]) -> Callable[P, T]:
    """Make a public function answer bad input in one line, in terms of keywords and not flags."""
    known = [name for name in inspect.signature(function).parameters if name != "self"]

    @wraps(function)
    def entered(*arguments: Any, **keywords: Any) -> T:
        if "solver" in keywords and "solvers" in known and "solvers" not in keywords:
            keywords["solvers"] = keywords.pop("solver")  # Each flag's name is a keyword.
        for typed in (typed for typed in keywords if typed not in known):
            advice = suggestion(typed, known)
            raise TypeError(f"{function.__name__}() has no keyword {typed!r}; {advice}")
        token = FROM_PYTHON.set(True)
        try:
            return function(*arguments, **keywords)
        except InputError as error:
            message = str(error)
        finally:
            FROM_PYTHON.reset(token)
        raise InputError(message)  # Out here, it has none of our inner calls in its traceback.

    return entered


class Notebook(Transcript, Events):
    def __init__(self, with_bar: bool = True) -> None:
        super().__init__()
        self._with_bar = with_bar

    def remark(self, text: str) -> None:
        warnings.warn(text.removeprefix("Warning: "), stacklevel=_callers_level())

    @contextmanager
    def progress(self, activity: str, total: int) -> Iterator[Advance]:
        if not self._with_bar:
            yield lambda: None
        elif _is_in_jupyter():
            with _jupyter_bar(activity, total) as advance:
                yield advance
        else:
            with progress_bar(activity, total) as (bar, task):
                yield partial(bar.advance, task)


def _callers_level() -> int:
    """Return how far up the stack the user's own line is, for a warning to point at it."""
    modules = (f.f_globals.get("__name__", "") for f, _ in traceback.walk_stack(sys._getframe(1)))
    return 1 + len(
        list(takewhile(lambda name: name.startswith(("pnetbench.", "contextlib")), modules))
    )


def _is_in_jupyter() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextmanager
def _jupyter_bar(activity: str, total: int) -> Iterator[Advance]:
    """Show a progress bar in plain HTML, which needs no widgets, and take it away at the end."""
    from IPython.display import display

    done, drawn = 0, time.monotonic()

    def picture() -> dict[str, str]:
        bar = f'<progress value="{done}" max="{total}"></progress>'
        counts = f"{done:,} of {total:,}"
        return {
            "text/html": f"{html_text(activity)} {bar} {counts}",
            "text/plain": f"{activity} {counts}",
        }

    def advance() -> None:
        nonlocal done, drawn
        done += 1
        if time.monotonic() - drawn >= REDRAW_SECONDS or done == total:
            handle.update(picture(), raw=True)
            drawn = time.monotonic()

    handle = display(picture(), raw=True, display_id=True)
    try:
        yield advance
    finally:
        handle.update({"text/plain": ""}, raw=True)
