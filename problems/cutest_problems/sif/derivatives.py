"""Derivatives of symbols, for a function whose file gives none."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from cutest_problems.symbols import Symbol, apply, is_zero, reached

_sqrt, _log, _sign = (partial(apply, name) for name in ("sqrt", "log", "sign"))

# The partial derivatives of each operation, from its result y and its operands.
_PARTIALS: dict[str, Callable[..., tuple[Any, ...]]] = {
    "add": lambda y, a, b: (1.0, 1.0),
    "subtract": lambda y, a, b: (1.0, -1.0),
    "multiply": lambda y, a, b: (b, a),
    "divide": lambda y, a, b: (apply("divide", 1, b), -y / b),
    "power": lambda y, a, b: (b * apply("power", a, b - 1), y * _log(a)),
    "negative": lambda y, a: (-1.0,),
    "absolute": lambda y, a: (_sign(a),),
    "copysign": lambda y, a, b: (_sign(a) * _sign(y), 0.0),
    "fmod": lambda y, a, b: (1.0, -apply("trunc", a / b)),
    "sqrt": lambda y, a: (0.5 / y,),
    "exp": lambda y, a: (y,),
    "log": lambda y, a: (1 / a,),
    "log10": lambda y, a: (1 / (a * math.log(10)),),
    "sin": lambda y, a: (apply("cos", a),),
    "cos": lambda y, a: (-apply("sin", a),),
    "tan": lambda y, a: (1 + y * y,),
    "arcsin": lambda y, a: (1 / _sqrt(1 - a * a),),
    "arccos": lambda y, a: (-1 / _sqrt(1 - a * a),),
    "arctan": lambda y, a: (1 / (1 + a * a),),
    "arctan2": lambda y, a, b: (b / (a * a + b * b), -a / (a * a + b * b)),
    "sinh": lambda y, a: (apply("cosh", a),),
    "cosh": lambda y, a: (apply("sinh", a),),
    "tanh": lambda y, a: (1 - y * y,),
}


def derivative(output: Any, variable: Symbol) -> Any:
    """Return the derivative of a symbol or a number by one input."""
    slopes: dict[int, Any] = {id(variable): 1.0}
    for y in reached([output]):
        if isinstance(y, Symbol) and y.operation != "input":
            slopes[id(y)] = _slope(y, [slopes.get(id(x), 0.0) for x in y.operands])
    return slopes.get(id(output), 0.0)


def _slope(y: Symbol, slopes: list[Any]) -> Any:
    """Apply the chain rule, given the slopes of the operands."""
    if all(map(is_zero, slopes)):
        return 0.0
    if y.operation == "where":
        return apply("where", y.operands[0], *slopes[1:])
    if y.operation in ("maximum", "minimum"):
        return apply("where", apply("equal", y, y.operands[0]), *slopes)
    if y.operation not in _PARTIALS:  # A comparison, a sign or a whole part.
        return 0.0
    terms = zip(_PARTIALS[y.operation](y, *y.operands), slopes, strict=True)
    return sum((factor * slope for factor, slope in terms if not is_zero(slope)), 0.0)
