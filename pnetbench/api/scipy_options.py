"""The options of SciPy's L-BFGS-B and TNC, in our terms."""

import math
import sys
import warnings
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from pnetbench.solver.core.box import real_array
from pnetbench.solver.core.options import OPTION_TYPES

# Each is checked under the name that the user typed, and then renamed.
Check = Callable[[str, Any], Any]

# They tune parts that our methods lack, or say what pnet-plus measures for itself.
_IGNORED = ("maxCGit", "eta", "rescale", "minfev", "scale", "offset", "accuracy", "mesg_num")
_OURS = (*OPTION_TYPES, "iprnt", "method", "hess_sparsity", "warm_start")
EXTRAS = ("most_trials", "step", "relative_step", "workers", "with_curvature", "warm_start")
NO_ITERATIONS = object()  # For maxiter=0, since to PNET a MIT of 0 means the default.


def translated(options: Mapping[str, Any], method: str) -> dict[str, Any]:
    """Keywords of `minimize`, and fields of `Extras`. None leaves an option unset."""
    settings: dict[str, Any] = {}
    typed: dict[str, str] = {}
    for name, value in options.items():
        if value is None or name not in (*_MEANINGS, *_OURS):
            continue
        ours, check = _MEANINGS.get(name, (name, lambda name, value: value))
        if name == "gtol":
            value = gradient_tolerance(name, value, method)
        if ours in typed and ours != "iprnt":
            raise ValueError(f"the options {typed[ours]} and {name} mean the same; give one")
        if ours not in typed or value:  # disp=False does not undo iprint.
            settings[ours], typed[ours] = check(name, value), name
    if unknown := [name for name in options if name not in (*_MEANINGS, *_OURS, *_IGNORED)]:
        from scipy.optimize import OptimizeWarning

        message = f"Unknown solver options: {', '.join(map(str, unknown))}"
        warnings.warn(message, OptimizeWarning, stacklevel=4)
    return settings


def gradient_tolerance(name: str, value: Any, method: str) -> float:
    """To SciPy 0 means as far as possible. To PNET, whose steps never change, it is the default."""
    if _number(name, value) == 0 and method != "pnet":
        return sys.float_info.min
    return _tolerance(name, value)


def _number(name: str, value: Any) -> float:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if not isinstance(value, Real) or value != value:
        raise ValueError(f"{name} must be a number, not {value!r}")
    return min(max(float(value), -1e300), 1e300)


def _tolerance(name: str, value: Any) -> float:
    """A negative one selects the default, as in TNC."""
    return max(_number(name, value), 0.0)


def _count(name: str, value: Any) -> int:
    if _number(name, value) < 1:
        raise ValueError(f"{name} must be at least 1, not {value!r}")
    return math.floor(min(_number(name, value), 2**62))


def _calls(name: str, value: Any) -> int:
    """SciPy takes a limit of 0, and evaluates the start all the same."""
    return 1 if _number(name, value) == 0 else _count(name, value)


def _iterations(name: str, value: Any) -> object:
    return NO_ITERATIONS if _number(name, value) == 0 else _count(name, value)


def _count_or_default(name: str, value: Any) -> int:
    return 0 if _number(name, value) == 0 else _count(name, value)


def _steps(name: str, value: Any) -> Any:
    steps = np.abs(real_array(name, value))
    if not steps.any():  # As in SciPy, the method then chooses.
        return None
    if steps.ndim > 1 or not (np.isfinite(steps) & (steps > 0)).all():
        raise ValueError(f"{name} must be a positive number, or one for each variable")
    return steps


def _workers(name: str, value: Any) -> Any:
    if not callable(value) and not (isinstance(value, int) and (value >= 1 or value == -1)):
        raise ValueError(f"{name} must be a function like map, a number of processes, or -1")
    return value


_MEANINGS: dict[str, tuple[str, Check]] = {
    "maxiter": ("mit", _iterations),
    "maxfun": ("mfv", _calls),
    "maxfev": ("mfv", _calls),
    "maxcor": ("mf", _count_or_default),
    "maxls": ("most_trials", _count),
    "gtol": ("tolg", _tolerance),
    "ftol": ("tolf", _tolerance),
    "xtol": ("tolx", _tolerance),
    "stepmx": ("xmax", _tolerance),
    "eps": ("step", _steps),
    "finite_diff_rel_step": ("relative_step", _steps),
    "workers": ("workers", _workers),
    "disp": ("iprnt", lambda name, value: int(bool(value))),
    "iprint": ("iprnt", lambda name, value: int(np.sign(_number(name, value))) + 1),
}
