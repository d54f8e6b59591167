"""The options that each peer really has. The peers themselves ignore a misspelt one."""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from pnetbench.errors import InputError, suggestion
from pnetbench.solvers.adapters import NLOPT_OPTIONS
from pnetbench.solvers.second_order import galahad_options, ipopt_solver

_DIFFERENCES = "eps finite_diff_rel_step workers"
_SCIPY = {
    "L-BFGS-B": f"maxcor ftol gtol maxfun maxiter maxls disp iprint {_DIFFERENCES}",
    "TNC": "maxCGit eta stepmx accuracy minfev ftol xtol gtol rescale maxfun disp mesg_num "
    + _DIFFERENCES,
    "CG": f"gtol norm maxiter c1 c2 disp return_all {_DIFFERENCES}",
    "Newton-CG": "xtol maxiter c1 c2 disp return_all eps workers",
    "trust-ncg": "initial_trust_radius max_trust_radius eta gtol maxiter disp return_all inexact",
    "trust-exact": "initial_trust_radius max_trust_radius eta gtol maxiter subproblem_maxiter disp",
    "trust-krylov": "initial_trust_radius max_trust_radius eta gtol maxiter disp inexact",
    "dogleg": "initial_trust_radius max_trust_radius eta gtol maxiter disp",
    "BFGS": f"gtol norm maxiter xrtol c1 c2 disp return_all {_DIFFERENCES}",
    "SLSQP": f"ftol maxiter disp iprint {_DIFFERENCES}",
    "Nelder-Mead": "xatol fatol adaptive maxiter maxfev disp return_all",
    "Powell": "xtol ftol maxiter maxfev disp return_all",
    "COBYLA": "rhobeg tol maxiter catol f_target disp",
    "COBYQA": "initial_tr_radius final_tr_radius scale maxiter maxfev f_target disp",
    "trust-constr": "gtol xtol barrier_tol initial_tr_radius maxiter verbose "
    "initial_constr_penalty initial_barrier_parameter initial_barrier_tolerance disp",
}
_COUNTS = ("maxcor", "maxls", "maxCGit", "vector_storage", "maxeval", "memory", "maxit")


def check_peer_options(solver: str, options: Mapping[str, Any]) -> None:
    if solver == "ipopt":
        return _check_ipopt_options(options)
    known = _option_names(solver) if options else []
    counts: tuple[str, ...] = _COUNTS
    if solver == "galahad" and options:
        counts = tuple(name for name, v in galahad_options().items() if isinstance(v, int))
    for name, value in options.items():
        if name not in known:
            raise InputError(f"{solver} has no option {name!r}; {suggestion(name, known)}")
        if not isinstance(value, int if name in counts else int | float):
            kind = "a whole number" if name in counts else "a number"
            raise InputError(f"{solver}'s option {name} must be {kind}, not {value!r}")
    if solver == "cg_descent" and options.get("memory") in (1, 2):
        raise InputError("cg_descent crashes with a memory of 1 or 2; use 0, or 3 or more")


def _check_ipopt_options(options: Mapping[str, Any]) -> None:
    """Have Ipopt check its options, since it has hundreds."""
    nothing = SimpleNamespace(objective=float, gradient=float)
    for name, value in options.items():
        try:
            ipopt_solver(nothing, np.zeros(1), np.ones(1), {"print_level": 0, name: value})
        except TypeError:
            advice = "a real number needs its decimal point"
            raise InputError(
                f"ipopt has no option {name!r} that takes {value!r}; {advice}"
            ) from None


def _option_names(solver: str) -> list[str]:
    family, _, method = solver.partition(":")
    if family == "galahad":
        return list(galahad_options())
    if family != "cg_descent":
        return _SCIPY[method].split() if family == "scipy" else list(NLOPT_OPTIONS)
    from pycgdescent import OptimizeOptions

    members = {name: getattr(OptimizeOptions, name) for name in dir(OptimizeOptions)}
    return [name for name, member in members.items() if isinstance(member, property)]
