"""A problem as arrays and formulas.

In CUTEst's terms, f is a sum of groups, each a function G of one inner value:

    f(x) = Σᵢ Gᵢ(Aᵢ·x + Wᵢ·e(x) − bᵢ) / sᵢ + ½·xᵀQx

e(x) holds the elements, each a function of a few variables. Elements and groups are numbered here
so that those of one type, which share a formula, stand together.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cutest_problems.formula import Formula

Array = Any

# The function of a group that has no type.
IDENTITY = Formula(1, [1.0], 2, [[], [], [], []], value=0, first=[(0, 1)], second=[])
_INFINITE_BOUND = 1e20


class Batch(NamedTuple):
    """The elements or groups of one type. Both arrays have a column for each member."""

    name: str
    formula: Formula
    inputs: Array  # The numbers of an element's variables, or of a group's inner value.
    parameters: Array


class Structure(NamedTuple):
    x0: Array
    lower: Array
    upper: Array
    elements: list[Batch]
    groups: list[Batch]
    linear: csr_array  # A
    weights: csr_array  # W
    constants: Array  # b
    scales: Array  # s
    quadratic: csr_array  # Q


def by_type(members: Iterable[int], types: Iterable[str]) -> dict[str, list[int]]:
    """Return the members of each type, given the type of each member."""
    found: dict[str, list[int]] = {}
    for member, name in zip(members, types, strict=True):
        found.setdefault(name, []).append(member)
    return found


def true_bounds(lower: Array, upper: Array) -> tuple[Array, Array]:
    """Return the bounds, with infinity for the large numbers that stand for it in CUTEst."""
    return (
        np.where(lower <= -_INFINITE_BOUND, -np.inf, lower),
        np.where(upper >= _INFINITE_BOUND, np.inf, upper),
    )
