"""Reading a file's element or group function into a formula, by calling it on symbols."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from cutest_problems.formula import OPERATIONS, Formula, Step
from cutest_problems.symbols import Graph, Symbol, Undecided, apply

_MOST_BRANCHES = 8  # Along one path. The files have one, and the paths double with each.
_NUMPY = SimpleNamespace(
    **{name: partial(apply, name) for name in OPERATIONS if name != "where"},
    zeros=partial(np.full, fill_value=0.0, dtype=object),
)
_MEMBER = object()  # In place of a member's number, which may only look its parameters up.


def trace(problem: Any, name: str, variables: int | None, parameters: int) -> Formula:
    """`variables` is None for a group function, which takes a number and not a column."""
    graph, count = Graph(), variables or 1
    inputs = [graph.symbol("input", place) for place in range(count + parameters)]
    own = getattr(problem, name)
    names = own.__globals__ | {"np": _NUMPY, "to_scalar": _unwrapped}
    function = FunctionType(own.__code__, names)
    shared = {key: value for key, value in vars(problem).items() if key in ("efpar", "gfpar")}
    table = {"elpar" if variables else "grpar": {_MEMBER: inputs[count:]}}

    def outputs() -> list[Any]:
        x = np.array([[symbol] for symbol in inputs[:count]]) if variables else inputs[0]
        f, g, h = function(SimpleNamespace(**shared, **table), 3, x, _MEMBER)
        return [_unwrapped(f), *_entries(g, count), *_entries(h, count**2)]

    return _formula(inputs, count, _over_all_paths(graph, outputs, {}))


def _unwrapped(value: Any) -> Any:
    return _entries(value, 1)[0]


def _entries(value: Any, count: int) -> list[Any]:
    entries = value.ravel().tolist() if isinstance(value, np.ndarray) else [value]
    if len(entries) != count:
        raise ValueError(f"a function gives {len(entries)} numbers in place of {count}")
    return [entry if isinstance(entry, Symbol) else float(entry) for entry in entries]


def _over_all_paths(
    graph: Graph, outputs: Callable[[], list[Any]], outcomes: dict[int, bool]
) -> list[Any]:
    """Follow both sides of each branch, and let every member choose between their results."""
    if len(outcomes) > _MOST_BRANCHES:
        raise ValueError("a function branches too often")
    graph.outcomes = outcomes
    try:
        return outputs()
    except Undecided as branch:
        test = branch.comparison
    sides = (_over_all_paths(graph, outputs, outcomes | {id(test): side}) for side in (True, False))
    return [a if a is b else apply("where", test, a, b) for a, b in zip(*sides, strict=True)]


def _formula(inputs: list[Symbol], count: int, outputs: list[Any]) -> Formula:
    constants = list({repr(x): x for x in _reached(outputs) if isinstance(x, float)}.values())
    places = {_identity(x): place for place, x in enumerate([*inputs, *constants])}
    varying = set(range(count))
    stages: list[list[Step]] = [[], [], [], []]
    by_order = outputs[:1], outputs[1 : 1 + count], outputs[1 + count :]
    for order, wanted in enumerate(by_order):
        for symbol in _reached(wanted):
            if _identity(symbol) not in places:
                operands = tuple(places[_identity(x)] for x in symbol.operands)
                result = places[_identity(symbol)] = len(places)
                if not varying.isdisjoint(operands):
                    varying.add(result)
                stage = 1 + order if result in varying else 0
                stages[stage].append(Step(symbol.operation, operands, result))
    first = zip(range(count), by_order[1], strict=True)
    second = zip(product(range(count), repeat=2), by_order[2], strict=True)
    return Formula(
        *(count, constants, len(places), stages),
        value=places[_identity(outputs[0])],
        first=[(i, places[_identity(x)]) for i, x in first if not _is_zero(x)],
        second=[(i, j, places[_identity(x)]) for (i, j), x in second if not _is_zero(x)],
    )


def _reached(outputs: Iterable[Any]) -> list[Any]:
    """All that the outputs are made from, each after its operands."""
    found: dict[object, Any] = {}

    def visit(x: Any) -> None:
        if _identity(x) not in found:
            for operand in x.operands if isinstance(x, Symbol) and x.operation != "input" else ():
                visit(operand)
            found[_identity(x)] = x

    for output in outputs:
        visit(output)
    return list(found.values())


def _identity(x: Any) -> object:
    return id(x) if isinstance(x, Symbol) else repr(x)


def _is_zero(x: Any) -> bool:
    return isinstance(x, float) and x == 0
