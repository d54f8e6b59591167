"""Our methods as a custom `method=` of `scipy.optimize.minimize`."""

from dataclasses import fields
from typing import Any

from pnetbench.entrances import Function, minimize, takes_result
from pnetbench.solver.core.result import Result

# SciPy's usual names for our options.
_ALIASES = {
    "maxiter": "mit",
    "maxfun": "mfv",
    "maxfev": "mfv",
    "gtol": "tolg",
    "ftol": "tolf",
    "xtol": "tolx",
    "maxcor": "mf",
}


def scipy_method(
    fun: Function,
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
    SciPy's: maxiter, maxfun, gtol, ftol, xtol, maxcor and disp. `tol` sets gtol.
    """
    if constraints:
        raise ValueError("constraints are not supported: pnet-bench's methods take only bounds")
    settings = _our_options(options)
    if callable(hess):  # The rest ask for an approximation, which the method makes anyway.
        settings["hess"] = hess
    if tol is not None:
        settings.setdefault("tolg", tol)
    if callable(jac) and getattr(jac, "__self__", None) is fun and hasattr(fun, "derivative"):
        fun, jac = _joined(fun, jac), True
    result = minimize(
        fun, x0, jac, bounds, hessp=hessp, callback=_adapted(callback), args=args, **settings
    )
    return _optimize_result(result)


def _our_options(options: dict[str, Any]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for name, value in options.items():
        ours = "iprnt" if name == "disp" else _ALIASES.get(name, name)
        if ours in settings:
            raise ValueError(f"the option {name} is given twice, under two names")
        if name in ("maxiter", "maxfun", "maxfev") and value == 0:
            raise ValueError(f"{name} must be at least 1")  # To PNET, 0 would mean the default.
        settings[ours] = int(bool(value)) if name == "disp" else value
    return settings


def _joined(fun: Function, jac: Function) -> Function:
    """SciPy splits a `jac=True` function in two. Rejoined, maxfun counts its real calls."""
    return lambda x, *args: (fun(x.copy(), *args), jac(x, *args))


def _adapted(callback: Function | None) -> Function | None:
    if callback is None or not takes_result(callback):
        return callback
    return lambda intermediate_result: callback(
        intermediate_result=_optimize_result(intermediate_result)
    )


def _optimize_result(result: Result) -> Any:
    from scipy.optimize import OptimizeResult

    return OptimizeResult(
        {field.name: getattr(result, field.name) for field in fields(result) if field.repr},
        model=result.model,
        hess_sparsity=result.hess_sparsity,
        success=result.success,
        status=0 if result.success else int(result.iterm),
        message=result.message,
        nfev=result.nfv,
        njev=result.nfg,
        nhev=result.nfh,
    )
