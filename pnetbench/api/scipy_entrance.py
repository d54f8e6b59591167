"""Our methods as a custom `method=` of `scipy.optimize.minimize`."""

from collections import deque
from dataclasses import fields
from typing import Any

import numpy as np

from pnetbench.api.entrances import Function, minimize, takes_result
from pnetbench.solver.core.options import Options
from pnetbench.solver.core.result import Result, Vector
from pnetbench.solver.core.vectors import dot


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
    watcher = _Watcher(callback, joint=jac is True)
    result = minimize(
        fun,
        x0,
        jac,
        bounds,
        hessp=hessp,
        # Anything else asks for an approximation, which the method makes anyway.
        hess=hess if callable(hess) else None,
        callback=watcher.see,
        args=args,
        tol=tol,
        options=options,
    )
    answer = watcher.converted(result)
    answer.hess_inv = watcher.inverse_hessian(result)
    return answer


class _Watcher:
    """Passes iterates on to the user's callback, and keeps the last steps for `hess_inv`."""

    def __init__(self, callback: Function | None, joint: bool) -> None:
        if callback is not None and not callable(callback):
            raise ValueError(f"callback must be a function, not {callback!r:.60}")
        self._callback, self._joint = callback, joint
        self._wants_result = callback is not None and takes_result(callback)
        self._latest: tuple[Vector, Vector] | None = None
        self._secants: deque[tuple[Vector, Vector]] = deque(maxlen=Options.mf)

    def see(self, intermediate_result: Result) -> None:
        x, g = intermediate_result.x, intermediate_result.jac
        if self._latest and dot(s := x - self._latest[0], y := g - self._latest[1]) > 0:
            self._secants.append((s, y))
        self._latest = x.copy(), g.copy()
        if self._callback and self._wants_result:
            self._callback(intermediate_result=self.converted(intermediate_result))
        elif self._callback:
            self._callback(x)

    def converted(self, result: Result) -> Any:
        from scipy.optimize import OptimizeResult

        return OptimizeResult(
            {field.name: getattr(result, field.name) for field in fields(result) if field.repr},
            model=result.model,
            hess_sparsity=result.hess_sparsity,
            success=result.success,
            status=0 if result.success else int(result.iterm),
            message=result.message.replace("raise mit", "raise maxiter").replace("mfv", "maxfun"),
            nfev=result.nfg if self._joint else result.nfv,
            njev=result.nfg,
            nhev=result.nfh,
        )

    def inverse_hessian(self, result: Result) -> Any:
        """L-BFGS-B's own type. Conjugate steps from the final test make it the true inverse."""
        from scipy.optimize import LbfgsInvHessProduct

        steps = np.reshape(self._secants, (-1, 2, result.x.size))
        return LbfgsInvHessProduct(*(result._findings.secants or (steps[:, 0], steps[:, 1])))
