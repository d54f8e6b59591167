"""What a Python caller sees while a workflow runs: warnings, and a progress bar."""

import sys
import time
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import takewhile

from pnetbench.notebook.keywords import with_keywords
from pnetbench.views.html import html_text
from pnetbench.views.progress import progress_bar
from pnetbench.views.transcript import Transcript
from pnetbench.workflows.events import Advance, Events

REDRAW_SECONDS = 0.1  # Jupyter drops output that comes much faster.


class Notebook(Transcript, Events):
    def __init__(self, with_bar: bool = True) -> None:
        super().__init__()
        self._with_bar = with_bar

    def remark(self, text: str) -> None:
        warnings.warn(with_keywords(text).removeprefix("Warning: "), stacklevel=_callers_level())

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
    """Plain HTML, which needs no widgets. It is taken away at the end."""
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
