"""A budget that depends on the number of variables, such as 20n+10000."""

import ast
import math
import operator
import re
from collections.abc import Callable
from contextlib import suppress

from pnetbench.errors import InputError

LARGEST_BUDGET = 10**9
_TOKEN = re.compile(r"(?:\d[\d_]*\.?\d*|\.\d+)(?:e\+?\d+)?|m(?:in|ax)\(|nf?|\*\*|\S")
_OPERATIONS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}
_SIGNS = {"^": "**", "×": "*", "·": "*", "nf": "n"}


def parse_budget(text: str) -> int | str:
    """Return a plain budget as a number, and a formula as text without spaces."""
    rule = "".join(text.lower().split())
    if comma := re.search(r"\d+,(?:\d{3}(?![\d.])|0\d*)|(?<![\d.])\d,\d+\*?n", text.lower()):
        raise InputError(
            f"--budget has {comma[0]}, which may be one number or two; write a number without "
            "commas, and put a space after the comma between two"
        )
    if re.search(r"\d\s+\d", text) or (value := _value(rule, 1)) is None:
        raise InputError(
            f"--budget must be a whole number, or a formula in n such as 20n+10000, not {text!r}"
        )
    if {"n", "nf"} & set(_TOKEN.findall(rule)):
        return rule
    if not (1 <= value <= LARGEST_BUDGET and value.is_integer()):
        raise InputError(
            f"--budget must be a whole number from 1 to {LARGEST_BUDGET:,}, not {text}"
        )
    return int(value)


def budget_for(rule: int | str, nf: int) -> int:
    """Return the budget for a problem of `nf` variables. A formula's value is rounded down."""
    if not isinstance(rule, str):
        return rule
    value = _value(rule, nf)
    if value is None or not 1 <= value <= LARGEST_BUDGET:
        raise InputError(f"--budget {rule} is not between 1 and {LARGEST_BUDGET:,} for n = {nf}")
    return math.floor(round(value, 6))  # 0.29 × 100 is just under 29.


def _value(rule: str, nf: int) -> float | None:
    """None if the rule is no formula."""
    tokens = [_SIGNS.get(token, token) for token in _TOKEN.findall(rule)]
    # People leave out the sign of a product, as in 100(n+1).
    source = re.sub(r"(?<=[\dn).]) (?=[n(m])", "*", " ".join(tokens))
    with suppress(SyntaxError, ValueError, TypeError, ArithmeticError, RecursionError):
        return _evaluated(ast.parse(source, mode="eval").body, nf)
    return None


def _evaluated(node: ast.expr, nf: int) -> float:
    match node:
        case ast.Constant(int(number) | float(number)):
            return float(number)
        case ast.Name("n"):
            return float(nf)
        case ast.Call(ast.Name("min" | "max" as name), [_, _, *_] as arguments, []):
            return (min if name == "min" else max)(_evaluated(a, nf) for a in arguments)
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATIONS:
            return _OPERATIONS[type(sign)](_evaluated(left, nf), _evaluated(right, nf))
    raise ValueError
