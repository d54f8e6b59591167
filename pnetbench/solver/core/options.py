"""PNET's parameters: their defaults, and the one place where they are checked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from difflib import get_close_matches
from numbers import Real
from typing import Any

import numpy as np

from pnetbench.solver.core.result import Vector

METHODS = ("pnet", "pnet-plus")
NO_FLOOR = -1e60
DEFAULT_TOLG, DEFAULT_MF = 1e-6, 10


@dataclass(frozen=True)
class Options:
    """Every parameter, with its default filled in. `resolve_options` makes one."""

    xmax: float = 1e16
    tolx: float = 1e-16
    tolf: float = 1e-14
    tolb: float = NO_FLOOR
    tolg: float | None = DEFAULT_TOLG  # None asks pnet-plus for more than a small gradient.
    fmin: float = NO_FLOOR
    mit: int = 5000
    mfv: int = 5000
    mfg: int = 30000
    iest: int = 0
    mos1: int = 1
    mos2: int = 1
    mf: int | None = DEFAULT_MF  # None lets pnet-plus keep as many pairs as its memory allows.

    @property
    def gradient_tolerance(self) -> float:
        return self.tolg or DEFAULT_TOLG


@dataclass(frozen=True)
class Extras:
    """Settings of pnet-plus that PNET has no name for, and that result files do not keep."""

    joint_calls: float = math.inf  # The most calls of a `fun` that gives the gradient too.
    most_trials: int | None = None  # In one line search.
    step: Any = None  # Of finite differences: one number, or one for each variable.
    relative_step: Any = None  # The same, as a share of max(|x|, 1).
    workers: Any = None  # A function like `map`, for finite differences.
    warm_start: Any = None  # What an earlier run has learned.
    with_curvature: bool = False  # Whether the result keeps the method's model of the Hessian.

    def difference_steps(self, x: Vector) -> Vector | None:
        """None leaves them to the method."""
        if self.relative_step is not None:
            return np.asarray(self.relative_step * np.maximum(np.abs(x), 1.0))
        return None if self.step is None else np.full(x.size, self.step)


OPTION_TYPES: dict[str, Any] = {field.name: type(field.default) for field in fields(Options)}
UNSET = {"tolg": DEFAULT_TOLG, "mf": DEFAULT_MF}  # May be None in pnet-plus; these are PNET's.
LIMITS = ("mit", "mfv", "mfg")

_DEFAULTS = {"pnet": Options(), "pnet-plus": Options(tolg=None, mos1=2, mos2=3, mf=None)}
_CHOICES = {"iest": (0, 1), "mos1": (0, 1, 2), "mos2": (0, 1, 2, 3)}
_SIGNED = ("tolb", "fmin")


def resolve_options(method: str, given: Mapping[str, object]) -> Options:
    """Check the options given, and fill in the rest. 0 and None select a default."""
    if method not in METHODS:
        raise ValueError(f"unknown method {method!r}: expected one of {', '.join(METHODS)}")
    checked = {name: _checked(name, value) for name, value in given.items()}
    chosen = {name: value for name, value in checked.items() if value != 0}
    chosen["fmin"] = chosen.get("fmin", 0.0) if chosen.get("iest") else NO_FLOOR
    chosen.setdefault("tolb", chosen["fmin"] + 1e-16)
    return replace(_DEFAULTS[method], **chosen)


def _checked(name: str, value: Any) -> Any:
    if name not in OPTION_TYPES:
        guess = "".join(
            f"; did you mean {n!r}?" for n in get_close_matches(name, OPTION_TYPES, 1, 0.7)
        )
        raise ValueError(
            f"unknown option {name!r}: expected one of {', '.join(OPTION_TYPES)}{guess}"
        )
    if value is None:
        return 0
    if not isinstance(value, Real) or not _is_finite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}")
    number = OPTION_TYPES[name](value)
    if OPTION_TYPES[name] is int and number != value:
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    if name in _CHOICES and number not in _CHOICES[name]:
        raise ValueError(f"{name} must be one of {_CHOICES[name]}, not {value!r}")
    if number < 0 and name not in _SIGNED:
        raise ValueError(f"{name} must be positive, or 0 for the default, not {value!r}")
    return number


def _is_finite(value: Real) -> bool:
    try:
        return math.isfinite(value)
    except OverflowError:  # A whole number beyond any float.
        return False
