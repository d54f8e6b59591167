"""The data part as a program: parameters, names with indices, and loops.

Each card becomes a closure, once, and a loop calls those of its body.
"""

import math
import operator
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from cutest_problems.sif.cards import Card, Damaged, number

MOST_CARDS = 2e8  # Run for one problem, which takes minutes. The dearest listed size runs a tenth.
_MOST_INTEGER = 2**31 - 1  # Fortran's.
# CUTEst ignores what follows the bracket. SROSENBR owes its start to that: its minus sign stands
# one column early, in the field of the name.
_INDEXED = re.compile(r"([^()]*)\(([^()]*)\)")
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    **{name: getattr(math, name.lower()) for name in ("SQRT", "EXP", "LOG", "LOG10")},
    **{name: getattr(math, name.lower()) for name in ("SIN", "COS", "TAN")},
    **{f"ARC{name}": getattr(math, f"a{name.lower()}") for name in ("SIN", "COS", "TAN")},
    **{f"HYP{name}": getattr(math, f"{name.lower()}h") for name in ("SIN", "COS", "TAN")},
    "ABS": abs,
}
_WITH_NUMBER = dict(zip("ASMD", "+-*/", strict=True))  # The number comes first: S is 4 − p.
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
INTEGER_CODES = {f"I{kind}" for kind in "ERASMD=+-*/"}
REAL_CODES = {first + kind for first in "RA" for kind in "EIASMDF=+-*/("}

Step = Callable[[], object]
Place = tuple[Any, Any]  # Where a number is found: a container, and the key.
_ONE = (1,), 0


class Loop(NamedTuple):
    card: Card  # Its DO, with the name of any increment as field 4.
    body: list["Card | Loop"]


Node = Card | Loop


def nested(cards: Iterable[Card]) -> list[Node]:
    """Return the cards with the body of each loop inside it."""
    top: list[Node] = []
    loops: list[Loop] = []
    for card in cards:
        body = loops[-1].body if loops else top
        if loops and card.section != loops[-1].card.section:
            break
        if card.code == "DO":
            if len(loops) == 10:  # The format allows 3.
                raise Damaged(card.line, "the loops are nested too deeply")
            loops.append(Loop(card._replace(field4=""), []))
            body.append(loops[-1])
        elif card.code == "DI":
            if not loops or body or card.field2 != loops[-1].card.field2:
                raise Damaged(card.line, "DI must come right after the DO of its index")
            loops[-1] = Loop(loops[-1].card._replace(field4=card.field3), body)
            (loops[-2].body if loops[1:] else top)[-1] = loops[-1]
        elif card.code in ("OD", "ND"):
            del loops[-1 if card.code == "OD" else 0 :]
        else:
            body.append(card)
    if loops:
        raise Damaged(loops[-1].card.line, "this loop has no OD or ND in its section")
    return top


def is_assignment(card: Card) -> bool:
    return card.code in INTEGER_CODES or card.code in REAL_CODES


def indices_in(name: str) -> list[str]:
    """Return the parameters that an array's name, such as X(I,J), has as indices."""
    found = _INDEXED.match(name)
    return [index.strip() for index in found[2].split(",") if index.strip()] if found else []


class Machine:
    """Runs parameters and loops. A subclass says what the other cards do."""

    def __init__(self, settings: Mapping[str, float]) -> None:
        self.integers: dict[str, int] = {}
        self.reals: dict[str, float] = {}
        self._settings, self._cards_run = settings, 0.0

    def run(self, nodes: Iterable[Node]) -> None:
        """Raises Damaged, or MemoryError."""
        for node in nodes:
            _run(self._compiled([node]), [0], {}, "")

    def steps(self, card: Card) -> list[Step]:
        """Return what a card of data does."""
        return []

    def trips(self, loop: Loop, whole: range) -> Iterable[int]:
        """Return the values that a loop's index takes."""
        self._cards_run += len(whole) * (1 + len(loop.body))
        if self._cards_run > MOST_CARDS:
            raise ValueError(f"the loops run more than the limit of {MOST_CARDS:,.0f} cards")
        return whole

    def name(self, text: str, is_array: bool) -> Callable[[], str]:
        """Return a function that gives a name: X(I,J) is X3,4 while I is 3 and J is 4."""
        if not (is_array and "(" in text):
            return lambda: text
        if not (indices := indices_in(text)):
            raise ValueError(f"{text!r} is not a name with indices, such as X(I,J)")
        stem, integers, first, last = text.partition("(")[0], self.integers, indices[0], indices[-1]
        if len(indices) == 1:  # Most of a set-up is spent here, so the usual cases have their own.
            return lambda: f"{stem}{integers[first]}"
        if len(indices) == 2:
            return lambda: f"{stem}{integers[first]},{integers[last]}"
        return lambda: stem + ",".join([str(integers[index]) for index in indices])

    def real(self, text: str, is_array: bool, steps: list[Step]) -> Place:
        """Return the place of a real parameter. An array's entry is fetched by a further step."""
        if not (is_array and "(" in text):
            return self.reals, text
        reals, name, fetched = self.reals, self.name(text, True), [0.0]

        def fetch() -> None:
            fetched[0] = reals[name()]

        steps.append(fetch)
        return fetched, 0

    def _compiled(self, nodes: Iterable[Node]) -> list[tuple[int, Step]]:
        """Return the steps of these cards and loops, each after its line."""
        steps: list[tuple[int, Step]] = []
        for node in nodes:
            if isinstance(node, Loop):
                steps.append((node.card.line, self._loop(node)))
                continue
            try:
                steps += [(node.line, step) for step in self._steps(node)]
            except ValueError as error:
                raise Damaged(node.line, error) from None
        return steps

    def _steps(self, card: Card) -> list[Step]:
        return self._assignment(card) if is_assignment(card) else self.steps(card)

    def _loop(self, loop: Loop) -> Step:
        integers, card, body = self.integers, loop.card, self._compiled(loop.body)

        def step() -> None:
            if not (stride := integers[card.field4] if card.field4 else 1):
                raise ValueError("the increment is 0")
            end = integers[card.field5] + (1 if stride > 0 else -1)
            trips = self.trips(loop, range(integers[card.field3], end, stride))
            _run(body, trips, integers, card.field2)

        return step

    def _assignment(self, card: Card) -> list[Step]:
        """Return the steps of a parameter's card: any that fetch operands, and then its own."""
        steps: list[Step] = []
        combine, (a, i), (b, j) = self._operation(card, steps)
        integers, reals, text = self.integers, self.reals, card.field2
        name = self.name(text, card.code[0] == "A")

        def assign_integer() -> None:
            value = integers[text] = combine(a[i], b[j])
            if not -_MOST_INTEGER <= value <= _MOST_INTEGER:
                raise ValueError(f"{text} is {value:.3g}, beyond Fortran's integers")

        def assign_real() -> None:
            reals[text] = combine(a[i], b[j])

        def assign_entry() -> None:
            reals[name()] = combine(a[i], b[j])

        return [*steps, {"I": assign_integer, "R": assign_real, "A": assign_entry}[card.code[0]]]

    def _operation(self, card: Card, steps: list[Step]) -> tuple[Callable[..., Any], Place, Place]:
        """Return what a parameter's card works out, as a function and its two operands."""
        is_whole, kind = card.code[0] == "I", card.code[1]
        read = _whole_number if is_whole else number
        operators = _OPERATORS | ({"/": _quotient} if is_whole else {})

        def parameter(text: str) -> Place:
            return (
                (self.integers, text) if is_whole else self.real(text, card.code[0] == "A", steps)
            )

        if kind == "E":
            given = self._settings.get(card.field2) if card.is_setting else None
            return operator.mul, _ONE, constant(read(card.field4) if given is None else given)
        if kind == "R":
            return lambda _, real: int(real), _ONE, (self.reals, card.field3)
        if kind == "I":
            return operator.mul, constant(1.0), (self.integers, card.field3)
        if kind in "F(":
            if not (function := _FUNCTIONS.get(card.field3.upper())):
                raise ValueError(f"there is no function {card.field3!r}")
            argument = parameter(card.field5) if kind == "(" else constant(number(card.field4))
            return lambda _, x: function(x), _ONE, argument
        if kind in _WITH_NUMBER:
            return (
                operators[_WITH_NUMBER[kind]],
                constant(read(card.field4 or "0")),
                parameter(card.field3),
            )
        if kind in operators:
            return operators[kind], parameter(card.field3), parameter(card.field5)
        return operator.mul, _ONE, parameter(card.field3)


def constant(value: float) -> Place:
    return (value,), 0


def _run(
    steps: Sequence[tuple[int, Step]], trips: Iterable[int], integers: dict[str, int], index: str
) -> None:
    """Run the steps once for each value of a loop's index."""
    for integers[index] in trips:
        for line, step in steps:
            try:
                step()
            except Damaged:
                raise
            except KeyError as error:
                raise Damaged(line, f"{error} is not defined") from None
            except (ValueError, ArithmeticError) as error:
                raise Damaged(line, error) from None


def _whole_number(text: str) -> int:
    if not (value := number(text)).is_integer():
        raise ValueError(f"expected a whole number, not {text!r}")
    return int(value)


def _quotient(a: int, b: int) -> int:
    """Divide as Fortran does, rounding towards zero."""
    return int(a / b)
