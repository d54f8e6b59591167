"""The two published suites, and the settings that each gives to PNET."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from luksan_vlcek import DEFINITIONS, Definition, find
from luksan_vlcek.arithmetic import SYSTEM
from pnetbench.bench.record import Case, split_solver
from pnetbench.errors import InputError, as_input_error
from pnetbench.solver.core.options import METHODS, resolve_options

SUITE_BOUNDS = {"tnetu": None, "tnets": [(-1.0, 1.0)]}
SUITES = tuple(SUITE_BOUNDS)
PUBLISHED_NF = 1000
STRUCTURE = ("hess", "hess_sparsity")  # As options of our methods, these ask the harness for them.
FREE_HESSIANS = "free_hessians"  # An option that the harness takes for any solver.
ALL_PROBLEMS = tuple(definition.number for definition in DEFINITIONS)


def suite_case(
    suite: str,
    number: int,
    nf: int = PUBLISHED_NF,
    solver: str = "pnet",
    flags: Mapping[str, Any] | None = None,
    math: str | None = SYSTEM,
) -> Case:
    """A problem of a suite, for any solver. `flags` are options for our own methods."""
    with as_input_error():
        definition = find(number)
        size = definition.size(nf)
    options = solver_options(solver, _suite_options(suite, definition) | dict(flags or {}))
    return Case(
        suite=suite,
        problem=number,
        name=definition.name,
        nf=size,
        solver=solver,
        options=options,
        math=math,
    )


def solver_options(solver: str, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """The options written after a solver's name; for our methods, every option's value."""
    method, text = split_solver(solver)
    written = dict(_parse_option(solver, item) for item in text.split(",") if item)
    if method not in METHODS:
        return written
    own, _ = without_charge(without_structure({**defaults, **written}))
    with as_input_error():
        resolved = asdict(resolve_options(method, own))
    return resolved | {name: True for name in (*STRUCTURE, FREE_HESSIANS) if written.get(name)}


def without_charge(options: Mapping[str, Any]) -> tuple[dict[str, Any], bool]:
    """The solver's own options, and whether the harness is to give it Hessians for nothing."""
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


def uses_math_library(case: Case) -> bool:
    """Whether the problem calls exp, sin or the like, for all that is known of it."""
    if case.suite not in SUITES or case.problem not in ALL_PROBLEMS:
        return True
    return find(case.problem).uses_math_library


def parse_problems(
    text: str, number_of: Callable[[str], int] = lambda key: find(key).number
) -> list[int]:
    """The numbers meant by a list such as "1,3,5-9,chained-wood"."""
    numbers: list[int] = []
    with as_input_error():
        for item in text.split(","):
            first, dash, last = (part.strip() for part in item.partition("-"))
            if not (dash and first.isdigit() and last.isdigit()):
                first = last = item
            span = range(number_of(first), number_of(last) + 1)
            if not span:
                raise ValueError(f"the range {item.strip()} runs backwards")
            numbers.extend(span)
    return list(dict.fromkeys(numbers))


def _suite_options(suite: str, definition: Definition) -> dict[str, Any]:
    """The settings of the original test programs; docs/reproduction.md gives the reasons."""
    options: dict[str, Any] = {}
    if definition.floor is not None and (suite, definition.number) != ("tnetu", 2):
        options |= {"iest": 1, "fmin": definition.floor}
    if (suite, definition.number) == ("tnetu", 10):
        options["xmax"] = 35.0
    return options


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
