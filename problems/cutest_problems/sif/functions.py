"""The part of a file that gives the element functions, or the group functions, as formulas."""

import math
from collections.abc import Iterable
from itertools import product
from typing import Any

from cutest_problems.formula import Formula
from cutest_problems.sif.cards import Card, Damaged, number
from cutest_problems.sif.derivatives import derivative
from cutest_problems.sif.expressions import INTEGER, LOGICAL, REAL, Value, value_of
from cutest_problems.sif.tables import Kind
from cutest_problems.symbols import Graph, apply, formula_of

_KINDS = {"R": REAL, "I": INTEGER, "L": LOGICAL}
MOST_VARIABLES = 300  # Of one element, whose Hessian is written out. CUTEst's have up to 100.


class Functions:
    """The cards of one part, by what they define."""

    def __init__(self, cards: Iterable[Card], of_groups: bool) -> None:
        self._of_groups = of_groups
        self._temporaries: dict[str, str] = {}
        self._globals: list[Card] = []
        self._types: dict[str, list[Card]] = {}
        present = None
        for card in cards:
            if card.section == "TEMPORARIES":
                self._declare(card)
            elif card.section == "GLOBALS":
                self._globals.append(card)
            elif card.code == "T" and card.field2 in self._types:
                raise Damaged(card.line, f"type {card.field2} is defined twice")
            elif card.code == "T":
                present = self._types[card.field2] = []
            elif present is None:
                raise Damaged(card.line, "a T card must first name the type")
            else:
                present.append(card)

    def formula(self, name: str, kind: Kind) -> Formula:
        """Return the formula of a type. Raises Damaged."""
        cards, count = self._types.get(name, []), len(kind.variables)
        if not any(card.code == "F" for card in cards):
            raise Damaged(kind.line, f"the file gives no function for the type {name}")
        if not 1 <= count <= (most := 1 if self._of_groups else MOST_VARIABLES):
            raise Damaged(kind.line, f"type {name} has {count} variables, and may have 1 to {most}")
        function = _Function(kind, self._temporaries, self._of_groups)
        # The internal variables come first, wherever their cards stand.
        for card in [*self._globals, *sorted(cards, key=lambda card: card.code != "R")]:
            try:
                function.follow(card)
            except ValueError as error:
                raise Damaged(card.line, error) from None
        return function.formula()

    def _declare(self, card: Card) -> None:
        if card.code in _KINDS:
            self._temporaries[card.field2] = _KINDS[card.code]
        elif card.code != "M":  # That only names one of Fortran's own functions.
            raise Damaged(card.line, f"{card.code!r} is no code of the section TEMPORARIES")


class _Function:
    """One type's function, worked out card by card.

    An element with internal variables u = Wv has its derivatives given by those.
    """

    def __init__(self, kind: Kind, temporaries: dict[str, str], of_group: bool) -> None:
        graph, names = Graph(), [*kind.variables, *kind.parameters]
        self._inputs = [graph.symbol("input", place) for place in range(len(names))]
        self._kind, self._temporaries, self._of_group = kind, temporaries, of_group
        self._values = {name: Value(x, REAL) for name, x in zip(names, self._inputs, strict=True)}
        # The rows of W, by name, each with its entries by the place of the variable.
        self._rows: dict[str, dict[int, float]] = {name: {} for name in kind.internals} or {
            name: {place: 1.0} for place, name in enumerate(kind.variables)
        }
        self._results: dict[tuple[str, ...], Any] = {}  # By the variables of the derivative.

    def follow(self, card: Card) -> None:
        if card.code == "A":
            self._values[card.field2] = self._assigned(card.field2, card.field4)
        elif card.code in ("I", "E"):
            self._assign_if(card)
        elif card.code == "R" and card.field2 in self._kind.internals:
            self._extend_internal(card)
        elif card.code in ("F", "G", "H") and card.section == "INDIVIDUALS":
            by = self._differentiated_by(card)
            self._results[by] = self._results[by[::-1]] = value_of(
                card.field4, self._values, REAL
            ).content
        elif card.code == "R":
            raise ValueError(f"the type has no internal variable {card.field2!r}")
        else:
            raise ValueError(f"{card.code!r} is no code of the section {card.section}")

    def formula(self) -> Formula:
        count, value = len(self._kind.variables), self._results[()]
        variables = self._inputs[:count]
        first = self._by_variables(1) or {
            (i,): derivative(value, x) for i, x in enumerate(variables)
        }
        gradient = [first.get((i,), 0.0) for i in range(count)]
        second = self._by_variables(2) or {
            (i, j): derivative(gradient[i], variables[j])
            for j in range(count)
            for i in range(j + 1)
        }
        pairs = product(range(count), repeat=2)
        hessian = [second.get((min(pair), max(pair)), 0.0) for pair in pairs]
        return formula_of(self._inputs, count, [value, *gradient, *hessian])

    def _assigned(self, name: str, expression: str) -> Value:
        if name not in self._temporaries:
            raise ValueError(f"{name!r} is not among the TEMPORARIES")
        return value_of(expression, self._values, self._temporaries[name])

    def _assign_if(self, card: Card) -> None:
        """Assign where a logical value is true, after I, or where it is false, after E."""
        test = value_of(card.field2, self._values, LOGICAL).content
        new = self._assigned(card.field3, card.field4)
        old = self._values.get(card.field3, Value(math.nan, REAL))
        sides = (new.content, old.content) if card.code == "I" else (old.content, new.content)
        self._values[card.field3] = Value(apply("where", test, *sides), new.kind)

    def _extend_internal(self, card: Card) -> None:
        row = self._rows[card.field2]
        for name, text in ((card.field3, card.field4), (card.field5, card.field6)):
            if name and name not in self._kind.variables:
                raise ValueError(f"the type has no variable {name!r}")
            if name:
                row[self._kind.variables.index(name)] = number(text)
        total = sum((factor * self._inputs[place] for place, factor in sorted(row.items())), 0.0)
        self._values[card.field2] = Value(total, REAL)

    def _differentiated_by(self, card: Card) -> tuple[str, ...]:
        order = "FGH".index(card.code)
        if self._of_group:
            return (self._kind.variables[0],) * order
        names = (card.field2, card.field3)[:order]
        for name in names:
            if name not in self._rows:
                raise ValueError(f"the type has no variable {name!r} to differentiate by")
        return names

    def _by_variables(self, order: int) -> dict[tuple[int, ...], Any]:
        """Return the file's derivatives of one order, by the places of the element's variables."""
        found: dict[tuple[int, ...], Any] = {}
        for names, given in self._results.items():
            rows = [self._rows[name].items() for name in names]
            for entries in product(*rows) if len(names) == order else ():
                places, factors = zip(*entries, strict=True)
                if places[0] <= places[-1]:
                    found[places] = found.get(places, 0.0) + math.prod(factors) * given
        return found
