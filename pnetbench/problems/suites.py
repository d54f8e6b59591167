"""The two published suites, and the settings that each gives to PNET."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import applied_problems
from luksan_vlcek import DEFINITIONS, Definition, find
from luksan_vlcek.arithmetic import SYSTEM
from pnetbench.errors import InputError, as_input_error
from pnetbench.records.options import solver_options
from pnetbench.records.record import Case

SUITE_BOUNDS = {"tnetu": None, "tnets": [(-1.0, 1.0)]}
SUITES = tuple(SUITE_BOUNDS)
APPLIED = "applied"
APPLIED_NAMES = [definition.name for definition in applied_problems.DEFINITIONS]
PUBLISHED_NF = 1000
ALL_PROBLEMS = tuple(definition.number for definition in DEFINITIONS)


def suite_case(
    suite: str,
    number: int,
    nf: int = PUBLISHED_NF,
    solver: str = "pnet",
    flags: Mapping[str, Any] | None = None,
    math: str | None = SYSTEM,
) -> Case:
    """Return the case for a suite's problem and any solver. `flags` are options for our methods."""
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


def no_such_size(name: str, wanted: int, size: int) -> str:
    return f"{name} does not come with {wanted} variables; it runs with {size}."


def uses_math_library(case: Case) -> bool:
    """Whether the problem calls exp, sin or the like, for all that is known of it."""
    if case.suite not in SUITES or case.problem not in ALL_PROBLEMS:
        return True
    return find(case.problem).uses_math_library


def parse_problems(
    text: str, number_of: Callable[[str], int] = lambda key: find(key).number
) -> list[int]:
    """Return the numbers meant by a list such as "1,3,5-9,chained-wood"."""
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


def published_numbers(text: str) -> list[int]:
    """Return the numbers that a text means in the published suites, if any."""
    with suppress(InputError):
        return parse_problems(text)
    return []


def _suite_options(suite: str, definition: Definition) -> dict[str, Any]:
    """Return the settings of the original test programs; docs/reproduction.md gives the reasons."""
    options: dict[str, Any] = {}
    if definition.floor is not None and (suite, definition.number) != ("tnetu", 2):
        options |= {"iest": 1, "fmin": definition.floor}
    if (suite, definition.number) == ("tnetu", 10):
        options["xmax"] = 35.0
    return options
