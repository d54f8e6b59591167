"""A user's solver in Python, called as `scipy.optimize.minimize` calls a custom method."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from pnetbench.errors import InputError, suggestion
from pnetbench.records.record import NEEDS_A_GRADIENT
from pnetbench.solvers.adapters import answer_of
from pnetbench.solvers.task import Answer, Skipped, Task

_DERIVATIVES = ("jac", "hess", "hessp")
_KEYWORDS = (*_DERIVATIVES, "args", "bounds", "constraints", "callback", "tol")


def run_custom(method: Callable[..., Any], task: Task) -> Answer:
    meter, parameters = task.meter, inspect.signature(method).parameters
    given = (meter.grad, meter.hess, meter.hessp, (), task.bound_pairs, (), None, task.tol)
    keywords: dict[str, Any] = dict(zip(_KEYWORDS, given, strict=True))
    if not meter.problem.has_gradient:
        keywords |= dict.fromkeys(_DERIVATIVES)
    taken = {name: value for name, value in keywords.items() if accepts(method, name)}
    # Only by name: a solver that passes its other keywords on would not expect these two.
    if "stats" in parameters:
        taken["stats"] = task.stats
    if named := parameters.get("hess_sparsity"):
        taken["hess_sparsity"] = _sparsity(task, needed=named.default is named.empty)
    try:
        answer = answer_of(method(meter.fun, task.x0, **{**taken, **task.options}))
    except TypeError as error:
        if not meter.problem.has_gradient and "'NoneType' object is not callable" in str(error):
            raise Skipped(NEEDS_A_GRADIENT) from None
        raise
    if answer.x is None:
        raise ValueError("the solver must return x, or a result that has x")
    return answer


def accepts(function: Callable[..., Any], keyword: str) -> bool:
    parameters = inspect.signature(function).parameters
    return keyword in parameters or any(p.kind is p.VAR_KEYWORD for p in parameters.values())


def check_call(name: str, function: Callable[..., Any], options: Mapping[str, Any]) -> None:
    """Refuse a function that `run_custom` could not call with these options."""
    try:
        signature = inspect.signature(function)
    except ValueError:
        raise InputError(f"{name} has no signature to read; wrap it in a function") from None
    own = list(signature.parameters)
    for option in options:
        if not accepts(function, option):
            raise InputError(f"{name} has no option {option!r}; {suggestion(option, own[2:])}")
    keywords = [keyword for keyword in _KEYWORDS if accepts(function, keyword)]
    keywords += [*options, *({"hess_sparsity", "stats"} & set(own))]
    try:
        signature.bind("fun", "x0", **dict.fromkeys(keywords))
        if own[0] in ("x", "x0") and own[1:2] != ["x0"]:
            raise TypeError("fun comes first")
    except TypeError as error:
        raise InputError(
            f"cannot call {name}({', '.join(own)}): {error}. Write it as "
            f"{name.rpartition(':')[2]}(fun, x0, jac, bounds, tol), without any keyword that it "
            "does not need, and return x"
        ) from None


def _sparsity(task: Task, needed: bool) -> Any:
    try:
        return task.meter.hess_sparsity()
    except Skipped:
        if needed:
            raise
        return None
