"""The stages of running a case, each with a time limit of its own."""

from collections.abc import Callable
from enum import Enum

from pnetbench.bench.processes import loading_limit


class Stage(Enum):
    PREPARING = "preparing"  # Our own imports and compiling, which always end.
    LOADING_SOLVER = "loading the solver"
    SETTING_UP = "setting up the problem"
    SOLVING = "solving"

    def limit(self, timeout: float | None) -> float | None:
        """Return the seconds that this stage may take, if they are limited."""
        if self is Stage.PREPARING:
            return None
        return timeout if self is Stage.SOLVING else loading_limit(timeout)


OnStage = Callable[[Stage], None]  # It is called as each stage begins.
