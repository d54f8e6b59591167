"""pnet-plus behind the name and arguments of SciPy's `fmin_l_bfgs_b`."""

from typing import Any

import numpy as np

from pnetbench.api.entrances import Function
from pnetbench.api.scipy_entrance import scipy_method
from pnetbench.solver.core.box import real_array
from pnetbench.solver.core.result import Vector
from pnetbench.solver.core.vectors import EPSILON

SCIPYS_LIMIT = 15_000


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
