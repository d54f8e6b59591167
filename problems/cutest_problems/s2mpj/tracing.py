"""Reading a file's element or group function into a formula, by calling it on symbols."""

from collections.abc import Callable
from functools import partial
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from cutest_problems.formula import OPERATIONS, Formula
from cutest_problems.symbols import Graph, Symbol, Undecided, apply, formula_of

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

    return formula_of(inputs, count, _over_all_paths(graph, outputs, {}))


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
