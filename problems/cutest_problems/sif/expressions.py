"""Fortran's expressions, worked out on symbols."""

import re
from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import Any, NamedTuple

from cutest_problems.sif.cards import number
from cutest_problems.symbols import apply

REAL, INTEGER, LOGICAL = "real", "integer", "logical"

_TOKEN = re.compile(
    r"""\.[A-Z]+\.
    | (?:\d+(?:\.(?![A-Z]+\.)\d*)?|\.\d+)(?:[DE][+-]?\d+)?   # 1.EQ.N has no decimal point.
    | [A-Z]\w* | \*\* | [<>=/]= | .""",
    re.VERBOSE | re.ASCII,
)
_WORDS = {"<": ".LT.", "<=": ".LE.", ">": ".GT.", ">=": ".GE.", "==": ".EQ.", "/=": ".NE."}


class Value(NamedTuple):
    content: Any  # A number or a symbol. Integers are whole floats, and truth is 1 or 0.
    kind: str


def _not(a: Any) -> Any:
    return apply("equal", a, 0)


def _nearest_whole(a: Any) -> Any:
    return apply("trunc", apply("add", a, apply("copysign", 0.5, a)))


_ARITHMETIC = {"+": "add", "-": "subtract", "*": "multiply", "/": "divide", "**": "power"}
_COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    ".LT.": partial(apply, "less"),
    ".LE.": partial(apply, "less_equal"),
    ".GT.": lambda a, b: apply("less", b, a),
    ".GE.": lambda a, b: apply("less_equal", b, a),
    ".EQ.": partial(apply, "equal"),
    ".NE.": lambda a, b: _not(apply("equal", a, b)),
}
_CONNECTIVES: dict[str, Callable[[Any, Any], Any]] = {
    ".AND.": lambda a, b: apply("where", a, b, 0),
    ".OR.": lambda a, b: apply("where", a, 1, b),
    ".EQV.": _COMPARISONS[".EQ."],
    ".NEQV.": _COMPARISONS[".NE."],
}
# How tightly each operator binds. A sign binds as a sum does, so -A**2 is negative.
_NOT, _SIGN, _POWER = 4, 6, 8
_BINDING = {
    **{".EQV.": 1, ".NEQV.": 1, ".OR.": 2, ".AND.": 3},
    **dict.fromkeys(_COMPARISONS, 5),
    **{"+": _SIGN, "-": _SIGN, "*": 7, "/": 7, "**": _POWER},
}


class _Intrinsic(NamedTuple):
    function: Callable[..., Any]
    arguments: int | None = 1  # None for two or more.
    kind: str | None = REAL  # None for that of its arguments.


def _folded(operation: str) -> Callable[..., Any]:
    return lambda *values: reduce(partial(apply, operation), values)


_NAMED_AS_IN_NUMPY = ("SQRT", "EXP", "LOG", "LOG10", "SIN", "COS", "TAN", "SINH", "COSH", "TANH")
_ELEMENTARY = {
    **{name: name.lower() for name in _NAMED_AS_IN_NUMPY},
    **{f"A{name}": f"arc{name.lower()}" for name in ("SIN", "COS", "TAN")},
}
_BY_SPELLINGS = {
    **{f"{name} D{name}": _Intrinsic(partial(apply, own)) for name, own in _ELEMENTARY.items()},
    "ALOG": _Intrinsic(partial(apply, "log")),
    "ALOG10": _Intrinsic(partial(apply, "log10")),
    "ATAN2 DATAN2": _Intrinsic(partial(apply, "arctan2"), 2),
    "ABS DABS IABS": _Intrinsic(partial(apply, "absolute"), 1, None),
    "SIGN DSIGN ISIGN": _Intrinsic(partial(apply, "copysign"), 2, None),
    "MOD DMOD AMOD": _Intrinsic(partial(apply, "fmod"), 2, None),
    "DIM DDIM IDIM": _Intrinsic(lambda a, b: apply("maximum", a - b, 0), 2, None),
    "MAX DMAX1 AMAX1 MAX0": _Intrinsic(_folded("maximum"), None, None),
    "MIN DMIN1 AMIN1 MIN0": _Intrinsic(_folded("minimum"), None, None),
    "DBLE FLOAT DFLOAT REAL SNGL": _Intrinsic(lambda a: a),
    "INT IDINT IFIX": _Intrinsic(partial(apply, "trunc"), 1, INTEGER),
    "AINT DINT": _Intrinsic(partial(apply, "trunc")),
    "NINT IDNINT": _Intrinsic(_nearest_whole, 1, INTEGER),
    "ANINT DNINT": _Intrinsic(_nearest_whole),
}
_INTRINSICS = {name: each for names, each in _BY_SPELLINGS.items() for name in names.split()}


def value_of(text: str, names: Mapping[str, Value], kind: str) -> Value:
    """Return an expression's value, as it is assigned to a variable of this kind.

    Raises ValueError.
    """
    parser = _Parser(text, names)
    try:
        value = parser.expression()
    except RecursionError:
        raise ValueError("the expression is nested too deeply") from None
    parser.expect("")
    [content] = _contents([value], logical=kind == LOGICAL)
    return Value(
        apply("trunc", content) if (kind, value.kind) == (INTEGER, REAL) else content, kind
    )


class _Parser:
    def __init__(self, text: str, names: Mapping[str, Value]) -> None:
        tokens = _TOKEN.findall(text.replace(" ", ""))
        self._pending = ["", *(_WORDS.get(token, token) for token in reversed(tokens))]
        self._names = names

    def expression(self, above: int = 0) -> Value:
        """Read on while the operators bind more tightly than `above`."""
        value = self._operand(above)
        while (binding := _BINDING.get(self._pending[-1], 0)) > above:
            operator = self._pending.pop()
            value = _combined(operator, value, self.expression(binding - (binding == _POWER)))
        return value

    def expect(self, token: str) -> None:
        if not self._takes(token):
            raise _unexpected(self._pending[-1])

    def _takes(self, token: str) -> bool:
        if found := self._pending[-1] == token:
            self._pending.pop()
        return found

    def _operand(self, above: int) -> Value:
        token = self._pending.pop()
        if token in ("+", "-"):
            value = self.expression(max(above, _SIGN))
            [content] = _contents([value], logical=False)
            return Value(content if token == "+" else apply("negative", content), value.kind)
        if token == ".NOT.":
            return Value(_not(*_contents([self.expression(_NOT)], logical=True)), LOGICAL)
        if token in (".TRUE.", ".FALSE."):
            return Value(float(token == ".TRUE."), LOGICAL)
        if token == "(":
            value = self.expression()
            self.expect(")")
            return value
        if re.match(r"\.?\d", token):
            return Value(number(token), INTEGER if token.isdigit() else REAL)
        if not token[:1].isalpha():
            raise _unexpected(token)
        if self._takes("("):
            return self._call(token)
        if token not in self._names:
            raise ValueError(f"{token} has no value here")
        return self._names[token]

    def _call(self, name: str) -> Value:
        if name not in _INTRINSICS:
            raise ValueError(f"{name} is none of Fortran's own functions")
        function, count, kind = _INTRINSICS[name]
        arguments = [self.expression()]
        while self._takes(","):
            arguments.append(self.expression())
        self.expect(")")
        if len(arguments) != (count or max(len(arguments), 2)):
            raise ValueError(f"{name} cannot take {len(arguments)} arguments")
        return Value(function(*_contents(arguments, logical=False)), kind or _kind_of(arguments))


def _combined(operator: str, a: Value, b: Value) -> Value:
    contents = _contents([a, b], logical=operator in _CONNECTIVES)
    if operator not in _ARITHMETIC:
        return Value((_CONNECTIVES | _COMPARISONS)[operator](*contents), LOGICAL)
    result, kind = apply(_ARITHMETIC[operator], *contents), _kind_of([a, b])
    is_cut = kind == INTEGER and operator in ("/", "**")  # 7/2 is 3, and 2**(-1) is 0.
    return Value(apply("trunc", result) if is_cut else result, kind)


def _kind_of(values: list[Value]) -> str:
    return INTEGER if all(value.kind == INTEGER for value in values) else REAL


def _contents(values: list[Value], logical: bool) -> list[Any]:
    if any((value.kind == LOGICAL) != logical for value in values):
        raise ValueError("a number stands where a logical value belongs, or the reverse")
    return [value.content for value in values]


def _unexpected(token: str) -> ValueError:
    return ValueError(
        f"unexpected {token!r} in the expression" if token else "the expression is unfinished"
    )
