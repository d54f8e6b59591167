"""How many variables and how much memory a size needs, found without building it.

A constructor is a series of loops that name variables, groups and elements. Its outline keeps the
loops and the arithmetic behind their limits, and only counts what their bodies would store.
A long loop takes just its first and last trips, each standing for half of all. That is exact
where the work of a trip is constant or linear in its index.
"""

import ast
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cutest_problems.parameters import Number

# What one call adds to the peak memory of a set-up, in bytes: Python's objects for a name and
# its rows, or for one entry, with the arrays made from them. Right to within a half, by trial.
_BYTES = {"s2mpj_ii": 250, "loaset": 35, "np.append": 30}
_SHORT_LOOP = 4


@dataclass
class Needs:
    variables: float = 0
    memory: float = 0
    _trips: float = 1  # That the present one stands for.

    def add(self, variables: int, memory: int) -> None:
        self.variables += variables * self._trips
        self.memory += memory * self._trips

    def sampled_range(self, *limits: int) -> Iterator[int]:
        whole, outer = range(*limits), self._trips
        if not whole[_SHORT_LOOP:]:
            yield from whole
            return
        self._trips = outer * ((whole[-1] - whole[0]) // whole.step + 1) / 2
        yield from (whole[0], whole[-1])
        self._trips = outer


class Outline:
    def __init__(self, source: str) -> None:
        body = next(
            node.body
            for node in ast.walk(ast.parse(source))
            if isinstance(node, ast.FunctionDef) and node.name == "__init__"
        )
        self._code = compile("\n".join(_lines(body, _behind_limits(body))), "<outline>", "exec")

    def needs(self, arguments: Sequence[Number]) -> Needs:
        needs = Needs()
        names = {"range": needs.sampled_range, "add": needs.add, "np": np}
        exec(self._code, {**names, "v_": {}, "args": arguments, "nargin": len(arguments)})
        return needs


def _lines(
    body: list[ast.stmt], keys: set[str], index: str = "", indent: str = ""
) -> Iterator[str]:
    """`index` is that of the loop whose body this is."""
    variables = memory = 0
    for statement in body:
        match statement:
            case ast.For(target, limits, inner):
                yield f"{indent}for {ast.unparse(target)} in {_as_range(limits)}:"
                yield from _lines(inner, keys, ast.unparse(target), indent + " ")
            case ast.If(orelse=given):  # Every parameter is given, so no default applies.
                yield from _lines(given, keys, index, indent)
            case ast.Assign([target]) if _key(target) in keys:
                yield indent + ast.unparse(statement)
            case ast.Assign(value=ast.Call(args=[name, ast.Name("ig_")])) if not _uses(name, index):
                pass  # Every trip names the same group.
            case ast.Assign(value=ast.Call(function, arguments)):
                called = _name(function)
                memory += _BYTES.get(called, 0)
                variables += called == "s2mpj_ii" and _name(arguments[1]) == "ix_"
    yield f"{indent}add({variables}, {memory})"


def _uses(expression: ast.expr, name: str) -> bool:
    return any(_name(node) == name for node in ast.walk(expression))


def _as_range(limits: ast.expr) -> str:
    """A loop over the groups stores too little to count."""
    text = ast.unparse(limits)
    return "()" if "ngrp" in text else text


def _behind_limits(body: list[ast.stmt]) -> set[str]:
    """The keys of `v_`, the constructor's table of numbers, on which its loops' limits depend."""
    keys: set[str] = set()
    formulas: dict[str | None, list[ast.expr]] = {}
    pending: list[ast.expr] = []
    for statement in _statements(body):
        if isinstance(statement, ast.For):
            pending.append(statement.iter)
        elif isinstance(statement, ast.Assign):
            formulas.setdefault(_key(statement.targets[0]), []).append(statement.value)
    while pending:
        for key in filter(None, map(_key, ast.walk(pending.pop()))):
            keys.add(key)
            pending += formulas.pop(key, [])
    return keys


def _statements(body: Iterable[ast.stmt]) -> Iterator[ast.stmt]:
    for statement in body:
        yield statement
        if isinstance(statement, ast.For | ast.If):
            yield from _statements(statement.body + statement.orelse)


def _key(node: ast.AST) -> str | None:
    match node:
        case ast.Subscript(ast.Name("v_"), ast.Constant(str(key))):
            return key
    return None


def _name(node: Any) -> str:
    if isinstance(node, ast.Attribute):
        return f"{_name(node.value)}.{node.attr}"
    return str(getattr(node, "id", ""))
