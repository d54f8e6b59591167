"""An element or group function as straight-line code, run on all its members at once."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

_NAMES = """
    add subtract multiply divide power negative absolute sign sqrt exp log log10 maximum minimum
    sin cos tan arcsin arccos arctan arctan2 sinh cosh tanh copysign trunc fmod
    less less_equal equal where
"""
# All that a formula can do, so one that is read from a cache can run no other code.
OPERATIONS: dict[str, Callable[..., Any]] = {name: getattr(np, name) for name in _NAMES.split()}

Registers = list[Any]  # Each holds a number, or a vector with an entry for every member.


class Step(NamedTuple):
    operation: str
    operands: tuple[int, ...]
    result: int


class Formula(NamedTuple):
    """The first registers hold the variables, the parameters and the constants, in that order."""

    variables: int
    constants: list[float]
    registers: int
    # Four stages, each going on from the last: what depends on the parameters alone, the value,
    # the first derivatives, and the second.
    stages: list[list[Step]]
    value: int
    # The derivatives that are not zero everywhere, each after the variables it is taken by.
    first: list[tuple[int, int]]
    second: list[tuple[int, int, int]]


class Program:
    """A formula with its members' parameters."""

    def __init__(self, formula: Formula, parameters: Sequence[Any]) -> None:
        self.formula = formula
        self._stages = [
            [(OPERATIONS[name], tuple(operands), result) for name, operands, result in stage]
            for stage in formula.stages
        ]
        given = [None] * formula.variables + [*parameters, *formula.constants]
        self._start = given + [None] * (formula.registers - len(given))
        self._run(0, self._start)

    def evaluate(self, variables: Sequence[Any]) -> Registers:
        registers = [*variables, *self._start[len(variables) :]]
        self._run(1, registers)
        return registers

    def differentiate(self, order: int, registers: Registers) -> None:
        """Add the derivatives of this order to registers that hold all lower ones."""
        self._run(1 + order, registers)

    def _run(self, stage: int, registers: Registers) -> None:
        for operation, operands, result in self._stages[stage]:
            if len(operands) == 2:  # Most steps, and twice as quick as the general call.
                registers[result] = operation(registers[operands[0]], registers[operands[1]])
            else:
                registers[result] = operation(*[registers[place] for place in operands])
