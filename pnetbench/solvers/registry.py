"""The solvers that can be benchmarked, by name."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import partial
from typing import Any, NamedTuple

from pnetbench.errors import InputError, as_input_error, is_installed, require
from pnetbench.problems.cutest import file_hash
from pnetbench.records.options import without_charge, without_structure
from pnetbench.records.record import USER, Case, as_recorded, split_solver
from pnetbench.solver.core.options import METHODS, resolve_options
from pnetbench.solvers.adapters import run_cg_descent, run_nlopt, run_ours, run_scipy
from pnetbench.solvers.compiled import is_library, library_hash, load_function, run_compiled
from pnetbench.solvers.peer_options import check_peer_options
from pnetbench.solvers.second_order import (
    run_galahad,
    run_ipopt,
    run_trust_constr,
    run_with_dense_hessian,
)
from pnetbench.solvers.task import Answer, Task
from pnetbench.solvers.user_solvers import accepts, check_call, run_custom
from pnetbench.usercode.hashing import SourceHashes
from pnetbench.usercode.loading import is_user_code, load_named, source_hash
from pnetbench.usercode.rehearsal import rehearse
from pnetbench.usercode.sources import IN_PYTHON, Parcel, current_sources, is_in_python


@dataclass(frozen=True)
class Solver:
    name: str
    summary: str
    run: Callable[[Task], Answer]
    takes_bounds: bool = True
    package: str | None = None  # An optional one that it needs.
    library_hash: str | None = None  # Of a compiled solver of the user's.
    needs_gradient: bool = True  # Or it can do with values of f. A user's shows that as it runs.
    in_all: bool = True  # Whether `--solver all` takes it. Those for small problems would crawl.
    is_watched: bool = True  # Whether its adapter can apply the harness's test at each iterate.


def _ours(method: str, summary: str) -> Solver:
    return Solver(method, summary, partial(run_ours, method), needs_gradient=False)


def _scipy(method: str, summary: str, takes_bounds: bool, needs_gradient: bool = False) -> Solver:
    run = partial(run_scipy, method)
    return Solver(f"scipy:{method}", summary, run, takes_bounds, needs_gradient=needs_gradient)


def _scipy_dense(method: str, summary: str) -> Solver:
    return Solver(f"scipy:{method}", summary, partial(run_with_dense_hessian, method), False)


def _nlopt(algorithm: str, summary: str) -> Solver:
    run = partial(run_nlopt, algorithm)
    return Solver(f"nlopt:{algorithm}", summary, run, True, "nlopt", is_watched=False)


_USUAL = (
    _ours("pnet", "the published method"),
    _ours("pnet-plus", "the recommended method"),
    _scipy("L-BFGS-B", "limited-memory BFGS", True),
    _scipy("TNC", "truncated Newton", True),
    _scipy("CG", "conjugate gradients", False),
    _scipy("Newton-CG", "truncated Newton", False, needs_gradient=True),
    _scipy("trust-ncg", "trust-region Newton", False, needs_gradient=True),
    Solver("scipy:trust-constr", "interior point, given the Hessian", run_trust_constr),
    _scipy_dense("trust-exact", "trust region, given the Hessian"),
    _nlopt("TNEWTON", "a C port of PNET"),
    _nlopt("TNEWTON_RESTART", "the same, MOS1 = 2"),
    _nlopt("TNEWTON_PRECOND", "the same, MOS2 = 2"),
    _nlopt("TNEWTON_PRECOND_RESTART", "the same, with both"),
    _nlopt("LBFGS", "limited-memory BFGS"),
    Solver("cg_descent", "conjugate gradients", run_cg_descent, False, "pycgdescent"),
    Solver("ipopt", "interior point, given the Hessian", run_ipopt, True, "cyipopt"),
    Solver("galahad", "trust region, given the Hessian", run_galahad, True, "galahad"),
)
_ON_REQUEST = (
    _scipy("BFGS", "dense quasi-Newton", False),
    _scipy("SLSQP", "dense quadratic programming", True),
    _scipy("trust-krylov", "trust-region Lanczos", False, needs_gradient=True),
    _scipy_dense("dogleg", "for convex f, given the Hessian"),
    _scipy("Nelder-Mead", "simplex search, on f alone", True),
    _scipy("Powell", "conjugate directions, on f alone", True),
    _scipy("COBYLA", "linear models of f", True),
    _scipy("COBYQA", "quadratic models of f", True),
)
SOLVERS = (*_USUAL, *(replace(solver, in_all=False) for solver in _ON_REQUEST))


def standard_name(spec: str) -> str:
    """Return the spec with a listed solver spelled as it is listed, and a path with forward
    slashes.

    Its library may be left out, and NLopt's LD_ may be written too.
    """
    method, options = split_solver(spec)
    wanted = re.sub(r"^(nlopt:)?ld-", "nlopt:", method.lower().replace("_", "-"))
    for solver in SOLVERS:
        listed = solver.name.lower().replace("_", "-")
        if wanted in (listed, listed.partition(":")[2] or listed):
            return f"{solver.name}:{options}" if options else solver.name
    return as_recorded(spec)


def solvers_in(texts: Sequence[str]) -> list[str]:
    """Split texts at their commas, except before another option or within a file's name."""
    specs: list[str] = []
    for text in texts:
        file, _, function = text.partition(":")
        is_one = function.isidentifier() and os.path.isfile(file)
        specs += [text] if is_one else re.split(r",(?!\s*\w+\s*=)", text)
    return [spec.strip() for spec in specs if spec.strip()] or list(texts)


def is_ready(method: str) -> bool:
    """Whether this is a listed solver whose package is installed."""
    return any(s.name == method and (not s.package or is_installed(s.package)) for s in SOLVERS)


def is_users(method: str) -> bool:
    is_listed = any(solver.name == method for solver in SOLVERS)
    return not is_listed and (is_library(method) or _is_python(method))


def _is_python(method: str) -> bool:
    return is_user_code(method) and not method.startswith(("scipy:", "nlopt:", "pnet:"))


def find_solver(method: str) -> Solver:
    """Return a listed solver that is installed, or the user's, which this loads.

    Raises InputError.
    """
    for solver in SOLVERS:
        if solver.name == method:
            if solver.package:
                require(solver.package, solver.name)
            return solver
    if is_library(method):
        function, digest = load_function(method)
        run = partial(run_compiled, function)
        return Solver(
            method, "the user's", run, library_hash=digest, needs_gradient=False, is_watched=False
        )
    if not _is_python(method):
        raise InputError(f"unknown solver {method!r}; {_advice(method)}")
    function = _users_function(method)
    if not callable(function):
        raise InputError(f"solver {method} is not a function; name one, as in file.py:function")
    run, takes_bounds = partial(run_custom, function), accepts(function, "bounds")
    return Solver(method, "the user's", run, takes_bounds, needs_gradient=False, is_watched=False)


def _users_function(method: str) -> Any:
    parcel = current_sources().solver
    return parcel.open() if parcel else load_named(method)


def _advice(method: str) -> str:
    names = {solver.name.rpartition(":")[2].lower(): solver.name for solver in SOLVERS}
    close = get_close_matches(method.rpartition(":")[2].lower(), names, 1)
    return f"did you mean {names[close[0]]!r}?" if close else "`pnet-bench solvers` lists them"


def check_solver(method: str, options: Mapping[str, Any], timeout: float | None = None) -> None:
    """Refuse a solver, or an option of one, before anything runs. Raises InputError."""
    options, _ = without_charge(options)
    if is_users(method):
        return rehearse(method, partial(check_loaded, method, options), timeout)
    find_solver(method)
    if method not in METHODS:
        return check_peer_options(method, options)
    with as_input_error():
        resolve_options(method, without_structure(options))


def check_loaded(method: str, options: Mapping[str, Any]) -> None:
    """Load the user's solver, and check its options. A library can refuse one only when it runs."""
    if not is_library(method) and callable(function := _users_function(method)):
        check_call(method.removeprefix(f"{IN_PYTHON}:"), function, options)
    find_solver(method)


class Hashes(NamedTuple):
    """Each is None unless the code is the user's, and can be found."""

    solver: str | None
    problem: str | None


def python_hashes(case: Case, files: SourceHashes | None = None) -> Hashes:
    """Hash a case's Python code, and its SIF file. A library is hashed as it is loaded."""
    in_python = is_users(case.method) and not is_library(case.method)
    return Hashes(
        _hash(case.method, case.sources.solver, files) if in_python else None,
        _hash(str(case.problem), case.sources.problem, files)
        if case.suite == USER
        else file_hash(case),
    )


def present_hashes(case: Case, files: SourceHashes) -> Hashes:
    """Hash a case's code of either kind, as it is on disk."""
    hashes = python_hashes(case, files)
    with suppress(InputError, OSError):
        if is_library(case.method):
            return hashes._replace(solver=library_hash(case.method))
    return hashes


def _hash(spec: str, parcel: Parcel | None, files: SourceHashes | None) -> str | None:
    if is_in_python(spec):
        return parcel.hash if parcel else None
    return source_hash(spec, files)
