"""Numbers that record what is done to them, and the formula that such a record makes."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

from cutest_problems.formula import OPERATIONS, Formula, Step

# Up to here a whole power is a few products, which take a tenth of the time of `power`.
_MOST_POWER = 16


class Graph:
    """Every expression met in one function. Equal ones are the same symbol."""

    def __init__(self) -> None:
        self._symbols: dict[tuple[Any, ...], Symbol] = {}
        self.outcomes: dict[int, bool] = {}  # Of the comparisons, on the path being followed.

    def symbol(self, operation: str, *operands: Any) -> "Symbol":
        key = (operation, *(id(x) if isinstance(x, Symbol) else repr(x) for x in operands))
        return self._symbols.setdefault(key, Symbol(self, operation, operands))


class Undecided(BaseException):  # The files' own `except Exception` must not catch it.
    """A branch depends on a comparison for which the path has no outcome yet."""

    def __init__(self, comparison: "Symbol") -> None:
        self.comparison = comparison


class Condition:
    """A comparison or its opposite. The files test one as `ARG0!=0` or `ARG0==0`."""

    def __init__(self, comparison: "Symbol", holds: bool = True) -> None:
        self._comparison, self._holds = comparison, holds

    def __bool__(self) -> bool:
        outcome = self._comparison.graph.outcomes.get(id(self._comparison))
        if outcome is None:
            raise Undecided(self._comparison)
        return outcome == self._holds

    def __eq__(self, other: object) -> bool:
        return bool(self) == other


def apply(operation: str, *operands: Any) -> Any:
    """A number if no operand is a symbol. Zeros and ones drop out, which shows the sparsity."""
    operands = tuple(x if isinstance(x, Symbol) else float(x) for x in operands)
    graph = next((x.graph for x in operands if isinstance(x, Symbol)), None)
    if graph is None:
        return float(OPERATIONS[operation](*operands))
    expression: tuple[Any, ...] = (operation, *operands)
    match expression:
        case ("multiply", float(0), _) | ("multiply", _, float(0)):
            return 0.0
        case ("add", float(0), x) | ("add" | "subtract", x, float(0)):
            return x
        case ("multiply", float(1), x) | ("multiply" | "divide" | "power", x, float(1)):
            return x
        case ("multiply", float(-1), x) | ("multiply", x, float(-1)) | ("subtract", float(0), x):
            return -x
        case "add", x, Symbol(operation="negative", operands=(y,)):
            return x - y
        case "power", x, float(p) if p.is_integer() and 1 < p <= _MOST_POWER:
            return x ** (p - 1) * x if p % 2 else x ** (p / 2) * x ** (p / 2)
        case "where", float(holds), x, y:
            return x if holds else y
        case "where", test, Symbol(operation="where", operands=(same, x, _)), y if same is test:
            return apply("where", test, x, y)
        case "where", test, x, Symbol(operation="where", operands=(same, _, y)) if same is test:
            return apply("where", test, x, y)
    return graph.symbol(operation, *operands)


def _operator(operation: str, swapped: bool = False) -> Callable[[Any, Any], Any]:
    return lambda a, b: apply(operation, b, a) if swapped else apply(operation, a, b)


def _comparison(operation: str, swapped: bool = False, holds: bool = True) -> Any:
    return lambda a, b: Condition(_operator(operation, swapped)(a, b), holds)


class Symbol:
    __array_ufunc__ = None  # So that NumPy's numbers leave the arithmetic to this class.

    def __init__(self, graph: Graph, operation: str, operands: tuple[Any, ...]) -> None:
        self.graph, self.operation, self.operands = graph, operation, operands

    __add__, __radd__ = _operator("add"), _operator("add", swapped=True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", swapped=True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", swapped=True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", swapped=True)
    __pow__, __rpow__ = _operator("power"), _operator("power", swapped=True)
    __lt__, __gt__ = _comparison("less"), _comparison("less", swapped=True)
    __le__, __ge__ = _comparison("less_equal"), _comparison("less_equal", swapped=True)
    __eq__, __ne__ = _comparison("equal"), _comparison("equal", holds=False)

    def __neg__(self) -> Any:
        return apply("negative", self)

    def __pos__(self) -> "Symbol":
        return self

    def __abs__(self) -> Any:
        return apply("absolute", self)

    def __bool__(self) -> bool:
        return bool(self != 0)


def formula_of(inputs: list[Symbol], count: int, outputs: list[Any]) -> Formula:
    """Return the code for a value, a gradient and a Hessian, which `outputs` lists in that order.

    The first `count` inputs are variables, and the rest parameters.
    """
    constants = list({repr(x): x for x in reached(outputs) if isinstance(x, float)}.values())
    places = {_identity(x): place for place, x in enumerate([*inputs, *constants])}
    varying = set(range(count))
    stages: list[list[Step]] = [[], [], [], []]
    by_order = outputs[:1], outputs[1 : 1 + count], outputs[1 + count :]
    for order, wanted in enumerate(by_order):
        for symbol in reached(wanted):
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
        first=[(i, places[_identity(x)]) for i, x in first if not is_zero(x)],
        second=[(i, j, places[_identity(x)]) for (i, j), x in second if not is_zero(x)],
    )


def reached(outputs: Sequence[Any]) -> list[Any]:
    """Return all that the outputs are made from, each after its operands."""
    found: dict[object, Any] = {}
    pending = list(reversed(outputs))
    while pending:
        x = pending.pop()
        operands = x.operands if isinstance(x, Symbol) and x.operation != "input" else ()
        if missing := [each for each in operands if _identity(each) not in found]:
            pending += [x, *reversed(missing)]
        else:
            found.setdefault(_identity(x), x)
    return list(found.values())


def _identity(x: Any) -> object:
    return id(x) if isinstance(x, Symbol) else repr(x)


def is_zero(x: Any) -> bool:
    return isinstance(x, float) and x == 0
