"""A problem as arrays and formulas.

In CUTEst's terms, f is a sum of groups, each a function G of one inner value:

    f(x) = Σᵢ Gᵢ(Aᵢ·x + Wᵢ·e(x) − bᵢ) / sᵢ + ½·xᵀQx

e(x) holds the elements, each a function of a few variables. Elements and groups are numbered here
so that those of one type, which share a formula, stand together.
"""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cutest_problems.formula import Formula
from cutest_problems.tracing import trace

Array = Any

_IDENTITY = Formula(1, [1.0], 2, [[], [], [], []], value=0, first=[(0, 1)], second=[])
_READ = """
    n x0 xlower xupper A H objgrps objderlvl gconst gscale grftype grelt grelw grpar gfpar
    elftype elvar elpar efpar
"""
_WITHOUT_EFFECT = "m xnames xscale xtype grnames cnames y0 objlower objupper pbclass"
_LEAST_SCALE = 1e-15  # S2MPJ takes any smaller one for 1.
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


def read_structure(problem: Any) -> Structure:
    """From an instance of a file's class. Raises if it holds anything that is not understood."""
    problem.getglobs()
    for name in vars(problem).keys() - {*_READ.split(), *_WITHOUT_EFFECT.split()}:
        raise ValueError(f"its attribute {name} is unknown")
    if getattr(problem, "objderlvl", 2) < 2:
        raise ValueError("it has no second derivatives")
    n, objective = int(problem.n), np.asarray(problem.objgrps, dtype=int).tolist()
    groups_of = _by_type(objective, _column(problem, "grftype", objective, "TRIVIAL"))
    groups = list(chain(*groups_of.values()))
    members = _column(problem, "grelt", groups, ())
    used = sorted(set(chain(*members)))  # An element in no group must not spoil f with a NaN.
    elements_of = _by_type(used, _column(problem, "elftype", used, None))
    scales = _numbers(_column(problem, "gscale", groups, 1.0))
    return Structure(
        *start_and_bounds(problem),
        elements=[_elements(problem, *batch) for batch in elements_of.items()],
        groups=_groups(problem, groups_of),
        linear=_matrix(problem, "A", (max(groups, default=0) + 1, n))[groups, :],
        weights=_weights(problem, groups, members, list(chain(*elements_of.values()))),
        constants=_numbers(_column(problem, "gconst", groups, 0.0)),
        scales=np.where(np.abs(scales) > _LEAST_SCALE, scales, 1.0),
        quadratic=_matrix(problem, "H", (n, n)),
    )


def start_and_bounds(problem: Any) -> tuple[Array, Array, Array]:
    x0, lower, upper = (_numbers(v).ravel() for v in (problem.x0, problem.xlower, problem.xupper))
    if not x0.size == lower.size == upper.size == problem.n:
        raise ValueError("its start and its bounds differ in length")
    lower[lower <= -_INFINITE_BOUND], upper[upper >= _INFINITE_BOUND] = -np.inf, np.inf
    return x0, lower, upper


def _column(problem: Any, name: str, places: Iterable[int], default: Any) -> list[Any]:
    """Any of a problem's lists can be missing, short, or hold None."""
    entries = getattr(problem, name, ())
    if isinstance(entries, np.ndarray):
        entries = entries.ravel().tolist()
    count = len(entries)
    return [default if i >= count or entries[i] is None else entries[i] for i in places]


def _numbers(values: Any) -> Array:
    return np.array(values, dtype=np.float64)


def _by_type(members: Iterable[int], types: Iterable[str]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for member, name in zip(members, types, strict=True):
        found.setdefault(name, []).append(member)
    return found


def _table(problem: Any, name: str, members: Sequence[int], kind: type) -> Array:
    """A column for each member. NumPy raises if they differ in length."""
    return np.array(_column(problem, name, members, ()), dtype=kind).T.copy()


def _elements(problem: Any, name: str, members: Sequence[int]) -> Batch:
    inputs = _table(problem, "elvar", members, np.intp)
    parameters = _table(problem, "elpar", members, np.float64)
    return Batch(name, trace(problem, name, len(inputs), len(parameters)), inputs, parameters)


def _groups(problem: Any, groups_of: dict[str, list[int]]) -> list[Batch]:
    batches, start = [], 0
    for name, members in groups_of.items():
        parameters = _table(problem, "grpar", members, np.float64)
        formula = _IDENTITY if name == "TRIVIAL" else trace(problem, name, None, len(parameters))
        inputs = start + np.arange(len(members))[None, :]
        batches.append(Batch(name, formula, inputs, parameters))
        start += len(members)
    return batches


def _matrix(problem: Any, name: str, shape: tuple[int, int]) -> csr_array:
    matrix = csr_array(getattr(problem, name, shape), dtype=np.float64)
    matrix.resize(shape)
    return matrix


def _weights(
    problem: Any, groups: Sequence[int], members: Sequence[Any], elements: Sequence[int]
) -> csr_array:
    place = np.zeros(max(elements, default=0) + 1, dtype=np.intp)
    place[elements] = np.arange(len(elements))
    weights = [
        weight
        for own, given in zip(members, _column(problem, "grelw", groups, None), strict=True)
        for weight in ([1.0] * len(own) if given is None else given[: len(own)])
    ]
    starts = np.cumsum([0, *map(len, members)])
    columns = place[list(chain(*members))]
    return csr_array((_numbers(weights), columns, starts), shape=(len(groups), len(elements)))
