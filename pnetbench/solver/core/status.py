"""Why a run ended."""

from enum import IntEnum

_CHECK_GRADIENT = "check that the gradient matches f, and that f has no kink"


class Iterm(IntEnum):
    """PNET's termination codes. Those from 1 to 8 are successes."""

    RUNNING = 0
    SMALL_STEP = 1
    SMALL_CHANGE = 2
    LOW_VALUE = 3
    SMALL_GRADIENT = 4
    ACCEPTABLE = 6
    ITERATION_LIMIT = 11
    FUNCTION_LIMIT = 12
    GRADIENT_LIMIT = 13
    STOPPED_BY_CALLBACK = 99
    SEARCH_EXHAUSTED = -6
    SEARCH_UPHILL = -7
    SEARCH_COLLAPSED = -8
    NO_PROGRESS = -10
    NOT_FINITE_AT_START = -20
    UNBOUNDED = -30
    NEEDS_GRADIENT = -40
    DIFFERENCES_FAILED = -41
    KINK = -50

    @property
    def success(self) -> bool:
        return is_success(self)

    @property
    def message(self) -> str:
        return _MESSAGES[self]


def is_success(code: int) -> bool:
    return 0 < code < 9


# The option that raises each limit.
LIMIT_OPTIONS: dict[int, str] = {
    Iterm.ITERATION_LIMIT: "mit",
    Iterm.FUNCTION_LIMIT: "mfv",
    Iterm.GRADIENT_LIMIT: "mfg",
}

_MESSAGES = {
    Iterm.RUNNING: "The run has not ended.",
    Iterm.SMALL_STEP: "x changed by at most tolx in two iterations running.",
    Iterm.SMALL_CHANGE: "f changed by at most tolf in two iterations running.",
    Iterm.LOW_VALUE: "f is at most tolb.",
    Iterm.SMALL_GRADIENT: "The largest projected gradient entry is at most tolg.",
    Iterm.ACCEPTABLE: "Rounding or noise allows no more progress; x is probably acceptable.",
    Iterm.ITERATION_LIMIT: "The iteration limit was reached; raise mit to go on.",
    Iterm.FUNCTION_LIMIT: "The limit on function values was reached; raise mfv to go on.",
    Iterm.GRADIENT_LIMIT: "The limit on gradients was reached; raise mfg to go on.",
    Iterm.STOPPED_BY_CALLBACK: "The callback raised StopIteration.",
    Iterm.SEARCH_EXHAUSTED: f"The line search found no acceptable step; {_CHECK_GRADIENT}.",
    Iterm.SEARCH_UPHILL: f"The line search met an uphill slope; {_CHECK_GRADIENT}.",
    Iterm.SEARCH_COLLAPSED: f"The line search's interval shrank to nothing; {_CHECK_GRADIENT}.",
    Iterm.NO_PROGRESS: f"No progress was made, even after a restart; {_CHECK_GRADIENT}.",
    Iterm.NOT_FINITE_AT_START: (
        "f or its gradient is not finite (NaN or infinite) at the start; choose another x0."
    ),
    Iterm.NEEDS_GRADIENT: "Finite differences see no change in f beyond its noise; give jac.",
    Iterm.DIFFERENCES_FAILED: "Finite differences lead no lower; f may have a kink, or needs jac.",
    Iterm.KINK: "The gradient jumps beside x: f seems to have a kink, and only smooth f is solved.",
    Iterm.UNBOUNDED: "f fell below -1e60 and is probably unbounded; add bounds.",
}
