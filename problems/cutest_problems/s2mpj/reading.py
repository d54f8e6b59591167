"""Reading an instance of one of S2MPJ's classes into a structure."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from cutest_problems.s2mpj.tracing import trace
from cutest_problems.structure import IDENTITY, Array, Batch, Structure, by_type, true_bounds

_READ = """
    n x0 xlower xupper A H objgrps objderlvl gconst gscale grftype grelt grelw grpar gfpar
    elftype elvar elpar efpar
"""
_WITHOUT_EFFECT = "m xnames xscale xtype grnames cnames y0 objlower objupper pbclass"
_LEAST_SCALE = 1e-15  # S2MPJ takes any smaller one for 1.


def read_structure(problem: Any) -> Structure:
    """From an instance of a file's class. Raises if it holds anything that is not understood."""
    problem.getglobs()
    for name in vars(problem).keys() - {*_READ.split(), *_WITHOUT_EFFECT.split()}:
        raise ValueError(f"its attribute {name} is unknown")
    if getattr(problem, "objderlvl", 2) < 2:
        raise ValueError("it has no second derivatives")
    n, objective = int(problem.n), np.asarray(problem.objgrps, dtype=int).tolist()
    groups_of = by_type(objective, _column(problem, "grftype", objective, "TRIVIAL"))
    groups = list(chain(*groups_of.values()))
    members = _column(problem, "grelt", groups, ())
    used = sorted(set(chain(*members)))  # An element in no group must not spoil f with a NaN.
    elements_of = by_type(used, _column(problem, "elftype", used, None))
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
    return x0, *true_bounds(lower, upper)


def _column(problem: Any, name: str, places: Iterable[int], default: Any) -> list[Any]:
    """Any of a problem's lists can be missing, short, or hold None."""
    entries = getattr(problem, name, ())
    if isinstance(entries, np.ndarray):
        entries = entries.ravel().tolist()
    count = len(entries)
    return [default if i >= count or entries[i] is None else entries[i] for i in places]


def _numbers(values: Any) -> Array:
    return np.array(values, dtype=np.float64)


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
        formula = IDENTITY if name == "TRIVIAL" else trace(problem, name, None, len(parameters))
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
