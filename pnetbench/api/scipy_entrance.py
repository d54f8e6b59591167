"""Our methods as a custom `method=` of `scipy.optimize.minimize`."""

from collections import deque
from dataclasses import fields, replace
from typing import Any

import numpy as np

from pnetbench.api.entrances import (
    Function,
    bound_functions,
    merged_settings,
    solve_with,
    takes_result,
)
from pnetbench.solver.core.box import real_array
from pnetbench.solver.core.options import DEFAULT_MF
from pnetbench.solver.core.result import Curvature, Result, Vector
from pnetbench.solver.core.status import LIMIT_OPTIONS, Iterm
from pnetbench.solver.core.vectors import EPSILON, dot

SCIPYS_LIMIT = 15_000


def scipy_method(
    fun: Any,
    x0: Any,
    args: Any = (),
    jac: Function | bool | None = None,
    hess: Function | None = None,
    hessp: Function | None = None,
    bounds: Any = None,
    constraints: Any = (),
    callback: Function | None = None,
    tol: float | None = None,
    **options: Any,
) -> Any:
    """For `scipy.optimize.minimize(f, x0, jac=g, bounds=b, method=pnetbench.scipy_method)`.

    It runs pnet-plus, or PNET with `options={"method": "pnet"}`. Options may have our names or
    those of L-BFGS-B and TNC. `tol` sets gtol.
    """
    if constraints:
        raise ValueError("constraints are not supported: pnet-bench's methods take only bounds")
    # SciPy splits a `jac=True` function in two. Rejoined, its real calls can be counted.
    if callable(jac) and jac == getattr(fun, "derivative", None) and hasattr(fun, "fun"):
        fun, jac = fun.fun, True
    settings = {"method": "pnet-plus", "with_curvature": True} | merged_settings(
        "pnet-plus", {}, options, tol
    )
    # Any other hess asks for an approximation, which the method makes anyway.
    functions = bound_functions(fun, jac, hess if callable(hess) else None, hessp, args)
    if functions.jac is not None and settings["method"] != "pnet":
        functions = replace(functions, jac_follows_fun=True)
    watcher = _Watcher(callback, joint=functions.fun_gives_gradient or functions.jac_follows_fun)
    result = solve_with(functions, x0, bounds, watcher.see, settings)
    answer = watcher.converted(result)
    answer.hess_inv = watcher.inverse_hessian(result)
    return answer


def _status(result: Result) -> int:
    """Return SciPy's code: 0 for a success, 1 at a limit, 99 after StopIteration, and else 2."""
    if result.iterm is Iterm.STOPPED_BY_CALLBACK:
        return 99
    return 0 if result.success else 1 if result.iterm in LIMIT_OPTIONS else 2


class _Watcher:
    """Passes iterates on to the user's callback, and keeps the last steps for `hess_inv`."""

    def __init__(self, callback: Function | None, joint: bool) -> None:
        if callback is not None and not callable(callback):
            raise ValueError(f"callback must be a function, not {callback!r:.60}")
        self._callback, self._joint = callback, joint
        self._wants_result = callback is not None and takes_result(callback)
        self._latest: tuple[Vector, Vector] | None = None
        self._secants: deque[tuple[Vector, Vector]] = deque(maxlen=DEFAULT_MF)

    def see(self, intermediate_result: Result) -> None:
        x, g = intermediate_result.x, intermediate_result.jac
        g = np.where(np.isnan(g), 0.0, g)  # A fixed variable's is not known.
        if self._latest and dot(s := x - self._latest[0], y := g - self._latest[1]) > 0:
            self._secants.append((s, y))
        self._latest = x.copy(), g.copy()
        if self._callback is not None and self._wants_result:
            self._callback(intermediate_result=self.converted(intermediate_result))
        elif self._callback is not None:
            self._callback(x)

    def converted(self, result: Result) -> Any:
        from pnetbench.api.scipy_results import ScipyResult

        ours = {field.name: getattr(result, field.name) for field in fields(result) if field.repr}
        theirs = {
            "hess_sparsity": result.hess_sparsity,
            "success": result.success,
            "status": _status(result),
            "message": result.message.replace("raise mit", "raise maxiter").replace(
                "mfv", "maxfun"
            ),
            "nfev": result.nfg if self._joint else result.nfv,
            "njev": result.nfg,
            "nhev": result.nfh,
        }
        return ScipyResult(ours | theirs, result._findings._replace(measure=None))

    def inverse_hessian(self, result: Result) -> Any:
        """From the best model that the run has, or else from its last steps."""
        from pnetbench.api.scipy_results import InverseHessian

        pairs = np.reshape(self._secants, (-1, 2, result.x.size))
        by_steps = Curvature(np.ones(result.x.size), None, pairs[:, 0], pairs[:, 1])
        return InverseHessian(result._findings.curvature or by_steps, result._findings.measure)


def fmin_l_bfgs_b(
    func: Function,
    x0: Any,
    fprime: Function | None = None,
    args: Any = (),
    approx_grad: bool = False,
    bounds: Any = None,
    m: int | None = None,
    factr: float | None = None,
    pgtol: float | None = None,
    epsilon: Any = None,
    iprint: int | None = None,
    maxfun: int | None = None,
    maxiter: int | None = SCIPYS_LIMIT,
    disp: int | None = None,
    callback: Function | None = None,
    maxls: int | None = None,
) -> tuple[Vector, float, dict[str, Any]]:
    """As `scipy.optimize.fmin_l_bfgs_b`, but what is left unset is chosen by pnet-plus.

    Returns x, f, and a dictionary with `grad`, `task`, `funcalls`, `nit` and `warnflag`. That is 0
    for a success, 1 for a limit, and 2 for anything else.
    """
    result = scipy_method(
        func,
        np.ravel(x0),
        tuple(args),
        jac=None if approx_grad else True if fprime is None else fprime,
        bounds=bounds,
        callback=callback,
        maxcor=m,
        ftol=None if factr is None else EPSILON * real_array("factr", factr),
        gtol=pgtol,
        eps=epsilon,
        iprint=iprint,
        # Finite differences count as calls, so their default limit grows with the variables.
        maxfun=SCIPYS_LIMIT if maxfun is None and not approx_grad else maxfun,
        maxiter=maxiter,
        disp=disp,
        maxls=maxls,
    )
    about = {
        "grad": result.jac,
        "task": result.message,
        "funcalls": result.nfev,
        "nit": result.nit,
        "warnflag": min(result.status, 2),
    }
    return result.x, result.fun, about
