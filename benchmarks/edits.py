"""Solvers with the kinds of edit that a gate must catch, for gate.py.

Each function is a solver for `pnet-bench run`. The environment variable EDIT names the edit.
"""

import os
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import minimize

from pnetbench.solver.core.result import Vector

EDITS = {
    "constant": "a memory of 7 or 8 for 10, or another constant in the line search",
    "exception": "raised in 15% of the runs, by the last bits of the twelfth gradient",
    "erratic": "a restart with that other constant in half of the runs, by the same bits",
    "waste": "every fourth gradient is asked for twice, on one row alone",
    "tolerance": "1.5 times looser",
}
STRIKES_AT = 12  # The gradient at which a bug that depends on the last bits may strike.
Function = Callable[..., Any]


class _Restart(Exception):
    pass


def _edited(solve: Function, fun: Function, x0: Vector, jac: Function, tol: float) -> Any:
    edit, calls = os.environ.get("EDIT"), 0

    def gradient(x: Vector) -> Any:
        nonlocal calls
        calls, g = calls + 1, jac(x)
        lot = zlib.crc32(g.tobytes()) % 100 if calls == STRIKES_AT else 100
        if edit == "exception" and lot < 15:
            raise ZeroDivisionError
        if edit == "erratic" and lot < 50:
            raise _Restart(x.copy())
        if edit == "waste" and calls % 4 == 0:
            jac(x)
        return g

    try:
        return solve(
            fun, x0, gradient, 1.5 * tol if edit == "tolerance" else tol, edit == "constant"
        )
    except _Restart as restart:
        return solve(fun, restart.args[0], gradient, tol, True)


def _barzilai_borwein(fun: Function, x: Vector, jac: Function, tol: float, other: bool) -> Vector:
    g, values = jac(x), [fun(x)]
    length = 1 / max(np.abs(g).max(), 1)
    while np.abs(g).max() > tol:
        reference = max(values[-7 if other else -10 :])
        while not (f := fun(new := x - length * g)) <= reference - 1e-4 * length * (g @ g):
            length /= 2
        s, y = new - x, jac(new) - g
        x, g, values = new, g + y, [*values[-10:], f]
        length = (s @ s) / (s @ y) if s @ y > 0 else 1.0
    return x


def _scipy(method: str, usual: dict[str, float], changed: dict[str, float]) -> Function:
    def solve(fun: Function, x0: Vector, jac: Function, tol: float, other: bool) -> Any:
        options = {"gtol": tol, **usual, **(changed if other else {})}
        return minimize(fun, x0, jac=jac, method=method, options=options)

    return solve


def _truncated_newton(fun: Function, x0: Vector, jac: Function, tol: float, other: bool) -> Any:
    import pnetbench

    return pnetbench.minimize(fun, x0, jac, tolg=tol, mos2=2, mf=8 if other else 10)


barzilai_borwein = partial(_edited, _barzilai_borwein)
lbfgsb = partial(_edited, _scipy("L-BFGS-B", {"ftol": 0}, {"maxcor": 8}))
cg = partial(_edited, _scipy("CG", {}, {"c2": 0.3}))
bfgs = partial(_edited, _scipy("BFGS", {}, {"c2": 0.7}))
tnc = partial(_edited, _scipy("TNC", {"ftol": 0, "xtol": 0, "maxfun": 10**6}, {"eta": 0.1}))
pnet_plus = partial(_edited, _truncated_newton)
