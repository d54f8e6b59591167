"""What a job tells its caller while it works."""

from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TypeVar

from pnetbench.records.record import Case

T = TypeVar("T")
Advance = Callable[[], None]  # Called after each step of an activity.


class Events:
    """Lets everything pass in silence. A terminal and a notebook each have a subclass."""

    # A caller that handles Ctrl-C sets this, since the compiler can swallow the exception.
    interrupted = False

    def remark(self, text: str) -> None:
        """Hear of something that is no error."""

    def printed(self, case: Case, line: str) -> None:
        """Hear of a line that a worker has printed. Any thread may call this."""

    def starting(self, case: Case) -> None:
        """Hear of a run that begins in this process, and so prints by itself."""

    @contextmanager
    def progress(self, activity: str, total: int) -> Iterator[Advance]:
        yield lambda: None

    def solving(self, activity: str, total: int) -> AbstractContextManager[Advance]:
        """Follow an activity whose steps are runs."""
        return self.progress(activity, total)

    def tracked(self, items: Collection[T], activity: str) -> Iterator[T]:
        with self.progress(activity, len(items)) as advance:
            for item in items:
                yield item
                advance()
