"""What each card of the data sections does to the tables."""

from collections.abc import Callable, Mapping
from functools import partial
from math import inf

from cutest_problems.sif.cards import Card, number
from cutest_problems.sif.program import Machine, Place, Step, constant
from cutest_problems.sif.tables import DEFAULT, SCALE, Kind, Tables

# The codes for bounds, by the letter that stands for each after X or Z.
_BOUNDS = {"LO": "L", "UP": "U", "FX": "X", "FR": "R", "MI": "M", "PL": "P"}
_VECTORS = ("CONSTANTS", "BOUNDS", "START POINT")

Action = Callable[[str, str, float], object]  # Takes the names in fields 2 and 3, and a value.


class Decoder(Machine):
    def __init__(self, settings: Mapping[str, float]) -> None:
        super().__init__(settings)
        self.tables = Tables()
        self._vectors: dict[str, str] = {}

    def steps(self, card: Card) -> list[Step]:
        """Return a step for each entry of a card. After X or Z, its names may have indices."""
        tables, is_array = self.tables, card.code[:1] in ("X", "Z")
        code = card.code[1:] if is_array else card.code
        if card.section in _VECTORS and self._is_of_later_vector(card):
            return []
        entries = partial(self._entries, card, is_array)
        name, other = self.name(card.field2, is_array), self.name(card.field3, is_array)
        match card.section, code:
            case "VARIABLES", "":
                if card.field3 in ("", SCALE):  # A variable's scale is only advice to a solver.
                    return [lambda: tables.variable(name())]
                return entries(tables.add_column_entry)
            case "GROUPS", "N":
                if not card.field3:
                    return [lambda: tables.group(name())]
                return entries(tables.add_row_entry)
            case "CONSTANTS", "" | "N":
                return entries(tables.set_constant)
            case "BOUNDS", _ if (
                kind := code if is_array else _BOUNDS.get(code, "")
            ) in _BOUNDS.values():
                return entries(partial(_set_bound, tables, kind))
            case "START POINT", "" | "V":
                return entries(tables.set_start)
            case "QUADRATIC", "":
                return entries(tables.add_quadratic_entry)
            case ("ELEMENT TYPE", "EV" | "IV" | "EP") | ("GROUP TYPE", "GV" | "GP"):
                kinds = (
                    tables.element_types if card.section == "ELEMENT TYPE" else tables.group_types
                )
                return [lambda: kinds.setdefault(card.field2, Kind(card.line)).declare(card)]
            case "ELEMENT USES", "T":
                return [lambda: tables.set_element_type(name(), other())]
            case "ELEMENT USES", "V":
                variable = self.name(card.field5, is_array)
                return [lambda: tables.set_element_variable(name(), other(), variable())]
            case "ELEMENT USES", "P":
                return entries(tables.set_element_parameter)
            case "GROUP USES", "T" | "":
                return [lambda: tables.set_group_type(name(), other())]
            case "GROUP USES", "E":
                return entries(tables.add_element, blank=1.0)
            case "GROUP USES", "P":
                return entries(tables.set_group_parameter)
            case ("OBJECT BOUND" | "RANGES", _) | ("START POINT", "M"):  # None bears on f.
                return []
        raise ValueError(f"{card.code!r} is no code of the section {card.section}")

    def _is_of_later_vector(self, card: Card) -> bool:
        """A file may offer several starts, bounds or constants, and CUTEst takes the first."""
        return self._vectors.setdefault(card.section, card.field2) != card.field2

    def _entries(self, card: Card, is_array: bool, act: Action, blank: float = 0.0) -> list[Step]:
        """A card has one or two pairs of a name and a value. After Z the value is a parameter's."""
        first, steps = self.name(card.field2, is_array), list[Step]()

        def add(text: str, value: Place) -> None:
            second, (values, key) = self.name(text, is_array), value
            steps.append(lambda: act(first(), second(), values[key]))

        if card.code[:1] == "Z":
            add(card.field3, self.real(card.field5, True, steps))
            return steps
        for text, written in ((card.field3, card.field4), (card.field5, card.field6))[
            : 1 + bool(card.field5)
        ]:
            add(text, constant(number(written) if written else blank))
        return steps


def _set_bound(tables: Tables, kind: str, _: str, name: str, value: float) -> None:
    lower, upper = tables.lower, tables.upper
    place = None if name == DEFAULT else tables.variables[name]
    # As in the older format MPS, these two make a variable that was positive a negative one.
    if place is not None and (lower[None], upper[None]) == (0, inf):
        if kind == "M":
            upper.setdefault(place, 0.0)
        elif kind == "U" and value == 0:
            lower.setdefault(place, -inf)
    if kind in "LXRM":
        lower[place] = value if kind in "LX" else -inf
    if kind in "UXRP":
        upper[place] = value if kind in "UX" else inf
