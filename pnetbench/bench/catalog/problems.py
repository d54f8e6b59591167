"""Loading the problem that a case names: from a suite, from CUTEst, or from the user."""

import inspect
import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import PurePath
from typing import Any

import numpy as np

from luksan_vlcek import get_problem
from pnetbench.bench.catalog import user_code
from pnetbench.bench.catalog.suites import SUITE_BOUNDS
from pnetbench.data import data_text
from pnetbench.errors import InputError, as_input_error, describe, require
from pnetbench.solver.core.box import Box, box_from_bounds, starting_point
from pnetbench.solver.core.result import Vector

CUTEST = "cutest"
USER = "user"


@dataclass(frozen=True)
class Problem:
    name: str
    fun: Callable[[Vector], Any]
    grad: Callable[[Vector], Any]
    x0: Vector
    box: Box

    @property
    def bounded(self) -> bool:
        return bool(np.isfinite(self.box.lb).any() or np.isfinite(self.box.ub).any())


def suite_of(spec: str) -> str:
    """Where a problem comes from that is not in a published suite."""
    return CUTEST if spec.startswith(f"{CUTEST}:") else USER


def small_cutest_problems() -> list[str]:
    lines = data_text("cutest-small.txt").splitlines()
    names = [name for line in lines if not line.startswith("#") for name in line.split()]
    return [f"{CUTEST}:{name}" for name in names]


def load_problem(suite: str, problem: int | str, nf: int) -> Problem:
    """`nf` is used by problems that come in any size. Raises InputError."""
    if suite in SUITE_BOUNDS:
        with as_input_error():
            found = get_problem(problem, nf)
        box = box_from_bounds(SUITE_BOUNDS[suite], found.nf)
        return Problem(found.name, found.fun, found.grad, found.x0, box)
    if suite == CUTEST:
        return _from_cutest(str(problem).removeprefix(f"{CUTEST}:"))
    if suite == USER:
        return _from_user(str(problem), nf)
    raise InputError(f"unknown suite {suite!r}")


@lru_cache(maxsize=1)
def _from_cutest(name: str) -> Problem:
    require("optiprofiler", "CUTEst")
    from optiprofiler.problem_libs.s2mpj import s2mpj_load

    # It warns of each overflow at a trial point, where it rightly returns NaN.
    logging.getLogger("optiprofiler").setLevel(logging.ERROR)
    try:
        found = s2mpj_load(name)
    except Exception as error:
        raise InputError(f"cannot load CUTEst problem {name}: {error}") from error
    if found.ptype not in ("u", "b"):
        raise InputError(f"CUTEst problem {name} has constraints other than bounds")
    box = box_from_bounds(Box(found.xl, found.xu), found.n)
    return Problem(name, found.fun, found.grad, starting_point("x0", found.x0), box)


def _from_user(spec: str, nf: int) -> Problem:
    found = user_code.load(spec)
    if inspect.isfunction(found) or inspect.isclass(found):
        found = _built(spec, found, nf)

    def part(name: str) -> Any:
        return found.get(name) if isinstance(found, Mapping) else getattr(found, name, None)

    fun, grad = part("fun"), part("grad") or part("jac")
    if not (callable(fun) and callable(grad)) or part("x0") is None:
        raise InputError(f"problem {spec} must provide fun(x), grad(x) and x0")
    with as_input_error(f"problem {spec}: "):
        x0 = starting_point("x0", part("x0"))
        box = box_from_bounds(part("bounds"), x0.size)
    return Problem(str(part("name") or PurePath(spec).name), fun, grad, x0, box)


def _built(spec: str, factory: Callable[..., Any], nf: int) -> Any:
    """Call a function that makes a problem, with the size if it asks for one."""
    try:
        asked = {"nf", "n"} & inspect.signature(factory).parameters.keys()
        return factory(**dict.fromkeys(sorted(asked)[-1:], nf))
    except Exception as error:
        raise InputError(f"cannot build problem {spec}: {describe(error)}") from error


def value_at(problem: Problem, x: Any) -> float:
    return float(np.asarray(problem.fun(np.array(x, dtype=np.float64))).item())


def gradient_at(problem: Problem, x: Any) -> Vector:
    """Solver and problem never share an array, so neither can spoil the other's."""
    g = np.array(problem.grad(np.array(x, dtype=np.float64)), dtype=np.float64, ndmin=1)
    if g.shape != problem.x0.shape:
        raise ValueError(f"grad must return shape {problem.x0.shape}, not {g.shape}")
    return g
