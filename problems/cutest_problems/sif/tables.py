"""What the data part of a file defines, and the structure that it makes with the functions."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, cast

import numpy as np
from scipy.sparse import csr_array

from cutest_problems.formula import Formula
from cutest_problems.sif.cards import Card, Damaged
from cutest_problems.structure import IDENTITY, Array, Batch, Structure, by_type, true_bounds

DEFAULT, SCALE = "'DEFAULT'", "'SCALE'"
_NO_TYPE = ""

Vector = dict[int | None, Any]  # The entries that a file sets. None has the value of all others.
Entries = list[float]  # Of a sparse matrix: a row, a column, a value, the next row, and so on.
Arguments = dict[str, dict[int, Any]]  # For each name in a type, what each member gives it.


@dataclass
class Kind:
    """A type of element or group: the names of its arguments, in Fortran's capitals."""

    line: int
    variables: list[str] = field(default_factory=list)
    internals: list[str] = field(default_factory=list)
    parameters: list[str] = field(default_factory=list)

    def declare(self, card: Card) -> None:
        names = {"IV": self.internals, "EP": self.parameters, "GP": self.parameters}
        own = names.get(card.code, self.variables)
        for name in filter(None, (card.field3.upper(), card.field5.upper())):
            if name in own:
                raise ValueError(f"type {card.field2} has {name} twice")
            own.append(name)


class Tables:
    """Variables, groups and elements are numbered as they are first named."""

    def __init__(self) -> None:
        self.variables: dict[str, int] = {}
        self.groups: dict[str, int] = {}
        self.elements: dict[str, int] = {}
        self.element_types: dict[str, Kind] = {}
        self.group_types: dict[str, Kind] = {}
        self.lower: Vector = {None: 0.0}
        self.upper: Vector = {None: np.inf}
        self._start: Vector = {None: 0.0}
        self._constants: Vector = {None: 0.0}
        self._scales: Vector = {None: 1.0}
        self._element_type: Vector = {}
        self._group_type: Vector = {None: _NO_TYPE}
        self._linear: Entries = []
        self._weights: Entries = []
        self._quadratic: Entries = []
        self._element_variables: Arguments = defaultdict(dict)
        self._element_parameters: Arguments = defaultdict(dict)
        self._group_parameters: Arguments = defaultdict(dict)

    def variable(self, name: str) -> int:
        return self.variables.setdefault(name, len(self.variables))

    def group(self, name: str) -> int:
        return self.groups.setdefault(name, len(self.groups))

    def add_row_entry(self, group: str, variable: str, value: float) -> None:
        if variable != SCALE:
            groups = self.groups
            self._linear += groups.setdefault(group, len(groups)), self.variables[variable], value
        elif value:
            self._scales[self.group(group)] = value
        else:
            raise ValueError(f"group {group} has the scale 0")

    def add_column_entry(self, variable: str, group: str, value: float) -> None:
        if group != SCALE:
            self._linear += self.groups[group], self.variable(variable), value

    def add_quadratic_entry(self, first: str, second: str, value: float) -> None:
        i, j = self.variables[first], self.variables[second]
        self._quadratic += (i, j, value) if i == j else (i, j, value, j, i, value)

    def set_constant(self, _: str, group: str, value: float) -> None:
        self._constants[None if group == DEFAULT else self.groups[group]] = value

    def set_start(self, _: str, name: str, value: float) -> None:
        if name in self.variables or name not in self.groups:  # A group's is its multiplier.
            self._start[None if name == DEFAULT else self.variables[name]] = value

    def set_element_type(self, element: str, name: str) -> None:
        self.element_types[name]  # Raises if there is none.
        elements = self.elements
        place = None if element == DEFAULT else elements.setdefault(element, len(elements))
        self._element_type[place] = name

    def set_element_variable(self, element: str, own: str, variable: str) -> None:
        """An element may be the first to name a variable."""
        place = self.variables.setdefault(variable, len(self.variables))
        self._element_variables[own][self._element(element)] = place

    def set_element_parameter(self, element: str, own: str, value: float) -> None:
        self._element_parameters[own][self._element(element)] = value

    def set_group_type(self, group: str, name: str) -> None:
        self.group_types[name]  # Raises if there is none.
        self._group_type[None if group == DEFAULT else self.groups[group]] = name

    def add_element(self, group: str, element: str, weight: float) -> None:
        self._weights += self.groups[group], self.elements[element], weight

    def set_group_parameter(self, group: str, own: str, value: float) -> None:
        self._group_parameters[own][self.groups[group]] = value

    def bounds(self) -> tuple[Array, Array]:
        n = len(self.variables)
        return true_bounds(_array(self.lower, n), _array(self.upper, n))

    def structure(
        self, of_element: Callable[[str, Kind], Formula], of_group: Callable[[str, Kind], Formula]
    ) -> Structure:
        """Return the problem, given the formula of each type."""
        n, count = len(self.variables), len(self.groups)
        # An element in no group must not spoil f with a NaN.
        used = sorted(set(cast("list[int]", self._weights[1::3])))
        elements_of = by_type(used, _entries(self._element_type, used))
        groups_of = by_type(range(count), _entries(self._group_type, range(count)))
        elements, groups = (
            np.array([*chain(*of.values())], np.intp) for of in (elements_of, groups_of)
        )
        return Structure(
            _array(self._start, n),
            *self.bounds(),
            elements=[self._element_batch(*batch, of_element) for batch in elements_of.items()],
            groups=self._group_batches(groups_of, of_group),
            linear=_matrix(self._linear, count, n)[groups, :],
            weights=_matrix(self._weights, count, len(self.elements))[groups, :][:, elements],
            constants=_array(self._constants, count)[groups],
            scales=_array(self._scales, count)[groups],
            quadratic=_matrix(self._quadratic, n, n),
        )

    def _element(self, name: str) -> int:
        """Return an element's number. With a default type, it needs no card for its own."""
        elements = self.elements
        return (
            elements.setdefault(name, len(elements))
            if None in self._element_type
            else elements[name]
        )

    def _element_batch(
        self, name: str, members: list[int], formula: Callable[[str, Kind], Formula]
    ) -> Batch:
        kind = self.element_types[name]
        inputs = _table(self._element_variables, kind.variables, members, kind, self.elements)
        parameters = _table(self._element_parameters, kind.parameters, members, kind, self.elements)
        return Batch(name, formula(name, kind), inputs.astype(np.intp), parameters)

    def _group_batches(
        self, groups_of: Mapping[str, list[int]], formula: Callable[[str, Kind], Formula]
    ) -> list[Batch]:
        batches, start = [], 0
        for name, members in groups_of.items():
            kind = self.group_types.get(name, Kind(0))
            parameters = _table(self._group_parameters, kind.parameters, members, kind, self.groups)
            own = IDENTITY if name == _NO_TYPE else formula(name, kind)
            batches.append(Batch(name, own, start + np.arange(len(members))[None, :], parameters))
            start += len(members)
        return batches


def _matrix(entries: Entries, rows: int, columns: int) -> csr_array:
    """Entries at one place add up."""
    places = [np.array(entries[start::3], np.intp) for start in (0, 1)]
    return csr_array((np.array(entries[2::3], np.float64), tuple(places)), shape=(rows, columns))


def _entries(vector: Vector, places: Sequence[int]) -> list[Any]:
    default = vector.get(None)
    return [vector.get(place, default) for place in places]


def _array(vector: Vector, size: int) -> Array:
    return np.array(_entries(vector, range(size)), np.float64)


def _table(
    arguments: Arguments,
    names: list[str],
    members: list[int],
    kind: Kind,
    all_members: Mapping[str, int],
) -> Array:
    """Return a row for each of a type's names, with a column for each member."""
    table = np.empty((len(names), len(members)))
    for row, name in zip(table, names, strict=True):
        given: dict[int, Any] = {}
        for spelling in (each for each in arguments if each.upper() == name):
            given |= arguments[spelling]
        try:
            row[:] = list(map(given.__getitem__, members))
        except KeyError as missing:
            member = list(all_members)[missing.args[0]]
            raise Damaged(kind.line, f"{member} is of this type, but is given no {name}") from None
    return table
