"""PNET, a truncated Newton method for large problems with simple bounds, and its benchmarks.

The names in `__all__` are the public interface; every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pnetbench.api.entrances import minimize, pnets, pnetu
    from pnetbench.api.problems import get_problem
    from pnetbench.api.scipy_entrance import fmin_l_bfgs_b, scipy_method
    from pnetbench.notebook.functions import check, run
    from pnetbench.notebook.results import Results, load
    from pnetbench.solver.core.result import Result
    from pnetbench.solver.core.status import Iterm

__version__ = "0.7.0"
__all__ = [
    "Iterm",
    "Result",
    "Results",
    "check",
    "fmin_l_bfgs_b",
    "get_problem",
    "load",
    "minimize",
    "pnets",
    "pnetu",
    "run",
    "scipy_method",
]

# Names are imported on first use, so that the command line starts without numba.
_HOMES = {
    "Iterm": "pnetbench.solver.core.status",
    "Result": "pnetbench.solver.core.result",
    "Results": "pnetbench.notebook.results",
    "check": "pnetbench.notebook.functions",
    "fmin_l_bfgs_b": "pnetbench.api.scipy_entrance",
    "get_problem": "pnetbench.api.problems",
    "load": "pnetbench.notebook.results",
    "minimize": "pnetbench.api.entrances",
    "pnets": "pnetbench.api.entrances",
    "pnetu": "pnetbench.api.entrances",
    "run": "pnetbench.notebook.functions",
    "scipy_method": "pnetbench.api.scipy_entrance",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return globals().setdefault(name, getattr(import_module(_HOMES[name]), name))


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
