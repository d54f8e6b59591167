"""The options written after a solver's name, some of which are for the harness."""

import re
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from pnetbench.errors import InputError, as_input_error
from pnetbench.records.record import split_solver
from pnetbench.solver.core.options import METHODS, resolve_options

STRUCTURE = ("hess", "hess_sparsity")  # As options of our methods, these ask the harness for them.
FREE_HESSIANS = "free_hessians"  # An option that the harness takes for any solver.


def written_options(solver: str) -> dict[str, Any]:
    """Return the options written after a solver's name. Raises InputError."""
    items = split_solver(solver)[1].split(",")
    return dict(_parse_option(solver, item) for item in items if item)


def solver_options(solver: str, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options written after a solver's name; for our methods, every option's value."""
    method, written = split_solver(solver)[0], written_options(solver)
    if method not in METHODS:
        return written
    numbers = {name: fortran_real(value) for name, value in written.items()}
    own, _ = without_charge(without_structure({**defaults, **numbers}))
    with as_input_error():
        resolved = asdict(resolve_options(method, own))
    return resolved | {name: True for name in (*STRUCTURE, FREE_HESSIANS) if written.get(name)}


def fortran_real(value: Any) -> Any:
    """Return the number that a text such as 1.0D-8 stands for, and anything else as it is."""
    found = re.fullmatch(r"([+-]?(?:\d+\.?\d*|\.\d+))[dD]([+-]?\d+)", str(value).strip())
    return float(f"{found[1]}e{found[2]}") if found else value


def without_charge(options: Mapping[str, Any]) -> tuple[dict[str, Any], bool]:
    """Return the solver's own options, and whether it is to get Hessians for nothing."""
    own = dict(options)
    are_free = own.pop(FREE_HESSIANS, False)
    if are_free not in (True, False):
        raise InputError(f"{FREE_HESSIANS} must be true or false, not {are_free!r}")
    return own, bool(are_free)


def without_structure(options: Mapping[str, Any]) -> dict[str, Any]:
    for name in options.keys() & STRUCTURE:
        if options[name] not in (True, False):
            raise InputError(f"{name} must be true or false, not {options[name]!r}")
    return {name: value for name, value in options.items() if name not in STRUCTURE}


def _parse_option(solver: str, item: str) -> tuple[str, Any]:
    name, equals, text = (part.strip() for part in item.partition("="))
    if not (equals and name.isidentifier() and text):
        raise InputError(f"in solver {solver!r}, expected name=value but found {item!r}")
    for number in (int, float):
        try:
            return name, number(text)
        except ValueError:
            continue
    return name, {"true": True, "false": False}.get(text.lower(), text)
