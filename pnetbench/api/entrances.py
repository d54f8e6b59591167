"""The ways into the solver: SciPy's conventions, and PNET's Fortran ones."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pnetbench.api.scipy_options import EXTRAS, NO_ITERATIONS, gradient_tolerance, translated
from pnetbench.solver.core.box import (
    Box,
    box_from_bounds,
    box_from_kinds,
    square_matrix,
    starting_point,
)
from pnetbench.solver.core.objective import Functions
from pnetbench.solver.core.options import Extras, Options, resolve_options
from pnetbench.solver.core.printout import PRINT_LEVELS, printout
from pnetbench.solver.core.result import Findings, Result, Vector
from pnetbench.solver.methods import solve

Function = Callable[..., Any]

_IPAR = ("mit", "mfv", "mfg", "iest", "mos1", "mos2", "mf")
_SCIPY_DIFFERENCES = ("2-point", "3-point", "cs")
_RPAR = ("xmax", "tolx", "tolf", "tolb", "tolg", "fmin", None, None, None)


def minimize(
    fun: Function,
    x0: ArrayLike,
    jac: Function | bool | str | None = None,
    bounds: Any = None,
    method: str = "pnet-plus",
    hessp: Function | None = None,
    callback: Function | None = None,
    *,
    args: Any = (),
    hess: Function | None = None,
    hess_sparsity: Any = None,
    iprnt: int = 0,
    tol: float | None = None,
    options: Mapping[str, Any] | None = None,
    warm_start: Any = None,
    **parameters: float | None,
) -> Result:
    """Minimize `fun(x, *args)` from `x0`, within simple bounds.

    jac: the gradient `jac(x, *args)`, or True if `fun` returns `(f, gradient)`. Without it,
        pnet-plus uses finite differences.
    bounds: `(lower, upper)` pairs with None for no bound, or a `scipy.optimize.Bounds`.
    method: "pnet-plus", or "pnet" for the published method, bit for bit.
    hessp: the Hessian-vector product `hessp(x, p, *args)`, to replace gradient differences.
    hess: the Hessian `hess(x, *args)`, as a dense array or a SciPy sparse matrix.
    hess_sparsity: a matrix with the Hessian's pattern, to spare pnet-plus the search for it.
    callback: called after each iteration with a copy of x, or with a `Result` if its only
        parameter is named `intermediate_result`. Raising StopIteration ends the run there.
    warm_start: an earlier result of pnet-plus, whose curvature and sizes are carried over.
    iprnt: PNET's print level, from -2 to 2.
    tol, options: as in `scipy.optimize.minimize`, with the options of L-BFGS-B and TNC.
    parameters: xmax, tolx, tolf, tolb, tolg, fmin, mit, mfv, mfg, iest, mos1, mos2 and mf.
        0 selects the default. With tolg unset, pnet-plus asks for more than a small gradient.

    Bad input raises ValueError. A run that does not converge returns, with `success` false.
    """
    settings = merged_settings(method, parameters, options, tol)
    defaults = {
        "method": method,
        "iprnt": iprnt,
        "hess_sparsity": hess_sparsity,
        "warm_start": warm_start,
    }
    return solve_with(
        bound_functions(fun, jac, hess, hessp, args), x0, bounds, callback, defaults | settings
    )


def solve_with(
    functions: Functions,
    x0: ArrayLike,
    bounds: Any,
    callback: Function | None,
    settings: dict[str, Any],
) -> Result:
    """`settings` has the method, PNET's parameters, and any fields of `Extras`."""
    x, method, iprnt = starting_point("x0", x0), settings.pop("method"), settings.pop("iprnt", 0)
    if (pattern := settings.pop("hess_sparsity", None)) is not None:
        pattern = square_matrix("hess_sparsity", pattern, x.size)
        functions = replace(functions, hess_sparsity=pattern)
    box = box_from_bounds(bounds, x.size)
    settings["warm_start"] = _learned(settings.get("warm_start"), method, x.size)
    extras = Extras(**{name: settings.pop(name) for name in EXTRAS if name in settings})
    _check_steps(extras, x.size)
    if settings.get("mit") is NO_ITERATIONS:
        resolved = replace(resolve_options(method, settings | {"mit": None}), mit=0)
    else:
        resolved = resolve_options(method, settings)
    if settings.get("mfv"):
        # The user means calls of fun, also those made only for the gradient that it gives.
        extras = replace(extras, joint_calls=resolved.mfv)
    elif functions.lacks_gradient:
        # Each point now costs 2n more values, so the default allows as many points as before.
        resolved = replace(resolved, mfv=resolved.mfv * (2 * x.size + 1))
    with _mapper(extras.workers if functions.lacks_gradient else None) as workers:
        extras = replace(extras, workers=workers)
        return _run(method, functions, x, box, resolved, extras, iprnt, callback)


def pnetu(
    obj: Function,
    dobj: Function,
    x: ArrayLike,
    ipar: Sequence[int] | None = None,
    rpar: Sequence[float] | None = None,
    iprnt: int = 0,
) -> Result:
    """PNET without bounds. `obj(x)` returns f and `dobj(x)` the gradient; x is not changed.

    ipar is (MIT, MFV, MFG, IEST, MOS1, MOS2, MF), and rpar is (XMAX, TOLX, TOLF, TOLB, TOLG,
    FMIN) and three unused entries. An entry that is 0 or left off takes its default.
    """
    return pnets(obj, dobj, x, 0, 0.0, 0.0, ipar, rpar, iprnt)


def pnets(
    obj: Function,
    dobj: Function,
    x: ArrayLike,
    ix: ArrayLike,
    xl: ArrayLike,
    xu: ArrayLike,
    ipar: Sequence[int] | None = None,
    rpar: Sequence[float] | None = None,
    iprnt: int = 0,
) -> Result:
    """PNET with simple bounds; otherwise as `pnetu`.

    ix[i] is 0 (no bound), 1 (xl[i] applies), 2 (xu[i]), 3 (both) or 5 (fixed at x[i]).
    """
    x0 = starting_point("x", x)
    functions = Functions(_bound("obj", obj, ()), _bound("dobj", dobj, ()))
    options = resolve_options("pnet", _named("ipar", ipar, _IPAR) | _named("rpar", rpar, _RPAR))
    box = box_from_kinds(x0, ix, xl, xu)
    return _run("pnet", functions, x0, box, options, Extras(), iprnt, None)


def takes_result(callback: Function) -> bool:
    """Whether a callback has SciPy's newer form, `callback(intermediate_result)`."""
    try:
        return list(inspect.signature(callback).parameters) == ["intermediate_result"]
    except ValueError:  # Some built-ins have no signature.
        return False


def _run(
    method: str,
    functions: Functions,
    x0: Vector,
    box: Box,
    options: Options,
    extras: Extras,
    iprnt: int,
    callback: Function | None,
) -> Result:
    if iprnt not in PRINT_LEVELS:
        raise ValueError(f"iprnt must be one of {PRINT_LEVELS}, not {iprnt!r}")
    wants_result = callback is not None and takes_result(_bound("callback", callback, ()))

    def as_known(state: Result) -> Result:
        """Differences cannot measure the slope along a fixed variable."""
        if functions.lacks_gradient and (is_fixed := box.lb == box.ub).any():
            return replace(state, jac=np.where(is_fixed, np.nan, state.jac))
        return state

    def observe(state: Result) -> bool:
        for line in printout(state, iprnt, final=False):
            print(line)
        if callback is None or state.nit == 0:
            return False
        try:
            callback(intermediate_result=as_known(state)) if wants_result else callback(state.x)
        except StopIteration:
            return True
        return False

    watched = callback is not None or abs(iprnt) == 2
    result = solve(method, functions, x0, box, options, extras, observe if watched else None)
    for line in printout(result, iprnt, final=True):
        print(line)
    return as_known(result)


def bound_functions(
    fun: Function,
    jac: Function | bool | str | None,
    hess: Function | None,
    hessp: Function | None,
    args: Any,
) -> Functions:
    args = args if isinstance(args, tuple) else (args,)
    if isinstance(jac, str) and jac in _SCIPY_DIFFERENCES:
        jac = None
    return Functions(
        fun=_bound("fun", fun, args),
        jac=None if jac is None or isinstance(jac, bool) else _bound("jac", jac, args),
        hessp=None if hessp is None else _bound("hessp", hessp, args),
        hess=None if hess is None else _bound("hess", hess, args),
        fun_gives_gradient=jac is True,
    )


def _bound(name: str, function: Any, args: tuple[Any, ...]) -> Function:
    if not callable(function):
        raise ValueError(f"{name} must be a function, not {function!r:.60}")
    bound: Function = _WithArguments(function, args) if args else function
    return bound


@dataclass(frozen=True)
class _WithArguments:
    """Unlike a closure, it can be sent to the processes that `workers` asks for."""

    function: Function
    args: tuple[Any, ...]

    def __call__(self, *vectors: Vector) -> Any:
        return self.function(*vectors, *self.args)


def merged_settings(
    method: str, parameters: Mapping[str, Any], options: Mapping[str, Any] | None, tol: float | None
) -> dict[str, Any]:
    if options is not None and not isinstance(options, Mapping):
        raise ValueError(f"options must be a dictionary, not {options!r:.60}")
    method = (options or {}).get("method") or method
    settings = translated(options or {}, method)
    for name in parameters.keys() & EXTRAS:
        resolve_options(method, {name: None})  # It is no keyword, and this says so.
    if twice := [name for name in settings if parameters.get(name)]:
        raise ValueError(f"{twice[0]} is given both as a keyword and in options")
    settings = {**parameters, **settings}
    if tol is not None and not settings.get("tolg"):
        settings["tolg"] = gradient_tolerance("tol", tol, method)
    return settings


def _learned(result: Any, method: str, n: int) -> Any:
    """None also for a result that has nothing to give, as `pnet`'s and a callback's."""
    if result is None:
        return None
    if method == "pnet":
        raise ValueError('warm_start needs method "pnet-plus"')
    if not isinstance(findings := getattr(result, "_findings", None), Findings):
        raise ValueError(f"warm_start must be a result of pnet-plus, not {type(result).__name__}")
    scales = findings.learned and findings.learned.scales
    if (size := scales.start.size if scales else np.size(result.x)) != n:
        raise ValueError(f"warm_start is from a problem of {size} variables, but x0 has {n}")
    return findings.learned


def _check_steps(extras: Extras, n: int) -> None:
    for name, steps in (("eps", extras.step), ("finite_diff_rel_step", extras.relative_step)):
        if steps is not None and steps.size not in (1, n):
            raise ValueError(f"{name} must have {n} entries, one per variable, not {steps.size}")


@contextmanager
def _mapper(workers: Any) -> Iterator[Function | None]:
    """A function like `map`, for SciPy's option `workers`."""
    if workers is None or callable(workers) or workers == 1:
        yield workers if callable(workers) else None
        return
    from multiprocessing import Pool

    with Pool(None if workers == -1 else workers) as pool:
        yield pool.map


def _named(name: str, values: Any, names: tuple[str | None, ...]) -> dict[str, float]:
    if values is None:
        return {}
    if not hasattr(values, "__len__") or len(values) > len(names):
        raise ValueError(f"{name} must be a sequence of at most {len(names)} numbers")
    return {key: value for key, value in zip(names, values, strict=False) if key}
