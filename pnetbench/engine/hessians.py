"""A problem's Hessian for a solver that wants one: its own, or else from central differences."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from pnetbench.problems.loading import Problem, gradient_at
from pnetbench.problems.sparsity import find_structure
from pnetbench.solver.core.box import square_matrix
from pnetbench.solver.core.result import Indices, Vector
from pnetbench.solver.core.vectors import EPSILON, LAST_BITS
from pnetbench.solver.sparse.colouring import colour
from pnetbench.solver.sparse.estimate import Estimator
from pnetbench.solver.sparse.ordering import order_variables
from pnetbench.solver.sparse.pattern import Pattern
from pnetbench.solvers.task import TINY, Skipped

MOST_DENSE = 3000  # Variables. Such a matrix and its pattern take some hundreds of megabytes.
MOST_ONE_BY_ONE = 1000  # Variables. Up to here, the pattern is read from a gradient for each.
# The pattern is the union of those at random points this far from the start, as shares of
# max(|x|, 1). At the start itself many entries vanish, and some show only far from it.
DISTANCES = (1e-3, 0.1, 1.0)
LEAST_FILLED = 0.1  # Entries on a pair of diagonals for each variable, for those to be filled.
STEP = 6e-6  # Of max(|x|, 1). About the cube root of ε, which balances truncation and rounding.
MOST_CURVED = 3e-4  # The second difference over the first. The error is about its square.
MOST_MISFIT = 1e-5  # Of a row's terms. It is a hundred times the error of the differences.
# Columns in a row that show no new entry, after which a misfit is put down to a kink or to noise.
MOST_FRUITLESS = 8
_TOO_DENSE = f"The Hessian is dense, and has more than {MOST_DENSE:,} rows."


class Hessians:
    def __init__(self, problem: Problem, pattern: Pattern | None = None) -> None:
        self._problem = problem
        if pattern:
            self.pattern = pattern

    @cached_property
    def pattern(self) -> Pattern:
        """The Hessian's pattern, found in the problem's original order and units.

        Raises Skipped.
        """
        pattern, order = _pattern_of(self._problem.original or self._problem), self._problem.order
        if order is None:
            return pattern
        place = np.argsort(order)
        return Pattern.of_pairs(pattern.n, place[pattern.rows], place[pattern.columns])

    @cached_property
    def cost(self) -> int:
        """The gradients that a solver would need for it by differences."""
        return Estimator(self.pattern).cost

    def sparsity(self) -> Any:
        return self._matrix(np.ones(self.pattern.entries, bool))

    def at(self, x: Vector) -> Any:
        problem, pattern = self._problem, self.pattern
        if problem.hess:
            return _as_sparse("the result of hess", problem.hess(x.copy()), x.size)
        rows, columns, steps = pattern.rows, pattern.columns, self._steps(x)
        values, known = np.zeros(pattern.entries), np.zeros(pattern.entries, bool)
        g = gradient_at(problem, x)
        for group, entries in self._groups:
            change, dx = self._change(x, g, steps * group)
            entries = entries[dx[columns[entries]] != 0]
            values[entries], known[entries] = change[rows[entries]] / dx[columns[entries]], True
        # A hub's row, and a fixed variable's column, are known only from the other side.
        sides = np.maximum(known.astype(int) + known[pattern.mirror], 1)
        return self._matrix((values + values[pattern.mirror]) / sides)

    @np.errstate(all="ignore")
    def widened(self, x: Vector, matrix: Any) -> "Hessians | None":
        """Return Hessians with a wider pattern, if the one at x has entries outside this one.

        `matrix` is what `at` gave. Raises Skipped.
        """
        problem, pattern = self._problem, self.pattern
        if callable(problem.hess_sparsity):  # CUTEst's comes from the formulas, and is complete.
            return None
        rows, columns = matrix.nonzero() if problem.hess else self._missed_entries(x, matrix)
        wider = pattern.union(Pattern.of_pairs(pattern.n, rows, columns)) if rows.size else pattern
        return Hessians(problem, wider) if wider.entries > pattern.entries else None

    def _missed_entries(self, x: Vector, matrix: Any) -> tuple[Indices, Indices]:
        """Test the matrix along a random direction, and measure the columns that it gets wrong."""
        g, steps, n = gradient_at(self._problem, x), self._steps(x), x.size
        change, dx = self._change(x, g, steps * np.random.RandomState(0).uniform(0.5, 1, n))
        product, size = self.pattern.times(matrix.data, dx)
        units = 1.0 if self._problem.units is None else self._problem.units
        rounding = LAST_BITS * EPSILON * np.abs(g / units).max() * units
        misfit = np.abs(change - product) / (MOST_MISFIT * size + rounding + TINY)
        suspects = np.flatnonzero((misfit > 1) & (steps != 0))
        found, entries, fruitless = {0: np.empty(0, np.int64)}, 0, 0
        for j in suspects[np.argsort(-misfit[suspects], kind="stable")]:
            column = self._change(x, g, steps * (np.arange(n) == j))[0]
            column[self.pattern.columns[self.pattern.starts[j] : self.pattern.starts[j + 1]]] = 0
            found[j] = np.flatnonzero(np.abs(column) > MOST_MISFIT * size / n + rounding)
            entries, fruitless = entries + found[j].size, 0 if found[j].size else fruitless + 1
            if entries > MOST_DENSE**2:
                raise Skipped(_TOO_DENSE)
            if fruitless == MOST_FRUITLESS:
                break
        counts = [rows.size for rows in found.values()]
        return np.concatenate(list(found.values())), np.repeat(list(found), counts)

    def _matrix(self, values: Any) -> Any:
        return csr_array((values, self.pattern.columns, self.pattern.starts), copy=True)

    @cached_property
    def _groups(self) -> list[tuple[Any, Indices]]:
        """The groups of variables that share no row, with their entries.

        Reading each entry directly takes more groups than `cost` does, but errors cannot add up.
        """
        pattern, ordering = self.pattern, order_variables(self.pattern)
        rows, columns, is_hub = pattern.rows, pattern.columns, ordering.rank < ordering.hubs
        plain = ~(is_hub[rows] | is_hub[columns])
        rest = Pattern.of_pairs(pattern.n, rows[plain], columns[plain])
        colours = colour(rest, replace(ordering, rank=np.zeros(pattern.n, np.int64)))
        colours[is_hub] = colours.max() + 1 + np.arange(ordering.hubs)
        entries = np.flatnonzero(plain | is_hub[columns])
        entries = entries[np.argsort(colours[columns[entries]], kind="stable")]
        found, starts = np.unique(colours[columns[entries]], return_index=True)
        return list(zip((colours == k for k in found), np.split(entries, starts[1:]), strict=True))

    def _steps(self, x: Vector) -> Vector:
        """Return a step for each variable, towards its further bound."""
        (lower, upper), units = self._problem.box, self._problem.units
        sizes = np.maximum(np.abs(x), 1.0 if units is None else 1 / units)
        steps = np.minimum(STEP * sizes, upper / 4 - lower / 4)
        return np.asarray(np.where(upper - x >= x - lower, steps, -steps))

    def _change(self, x: Vector, g: Vector, dx: Vector) -> tuple[Vector, Vector]:
        """Return H·dx and dx, which is shortened if the gradient is far from linear over it."""
        if self._problem.hessp:
            return np.asarray(self._problem.hessp(x.copy(), dx.copy()), np.float64), dx
        change, curved = self._difference(x, g, dx := (x + dx) - x)
        weights = 1.0 if self._problem.units is None else 1 / self._problem.units
        for _ in range(2):
            first, second, size = (np.abs(v * weights).max() for v in (change, curved, g))
            if second > max(MOST_CURVED * first, LAST_BITS * EPSILON * size):
                dx = (x + dx * max(MOST_CURVED * first / second / 3, math.sqrt(MOST_CURVED))) - x
                change, curved = self._difference(x, g, dx)
        return change, dx

    def _difference(self, x: Vector, g: Vector, dx: Vector) -> tuple[Vector, Vector]:
        """Return the gradient's first and second differences. Beside a bound they are one-sided."""
        one_sided = dx * (self._problem.box.project(x - dx) != x - dx)
        first, second = np.zeros((2, x.size))
        if (central := dx - one_sided).any():
            ahead, behind = (gradient_at(self._problem, x + k * central) - g for k in (1, -1))
            first, second = (ahead - behind) / 2, ahead + behind
        if one_sided.any():
            near, far = (gradient_at(self._problem, x + k * one_sided) - g for k in (1, 2))
            first, second = first + 2 * near - far / 2, second + far - 2 * near
        return first, second


def _as_sparse(name: str, value: Any, n: int) -> Any:
    matrix = square_matrix(name, value, n)
    if hasattr(matrix, "matvec") and not hasattr(matrix, "tocoo"):
        raise ValueError(f"{name} must be an array or a sparse matrix; give an operator as hessp")
    return csr_array(matrix, dtype=np.float64, copy=True)


@np.errstate(all="ignore")
def _pattern_of(problem: Problem) -> Pattern:
    n = problem.x0.size
    if callable(problem.hess_sparsity):
        return Pattern.of_pairs(n, *_affordable(problem.hess_sparsity).nonzero())
    if problem.hess_sparsity is not None:
        return Pattern.of_pairs(n, *_as_sparse("hess_sparsity", problem.hess_sparsity, n).nonzero())
    find: Callable[[Problem], Pattern | None]
    find = _from_hess if problem.hess else _one_by_one if n <= MOST_ONE_BY_ONE else _by_search
    found = Pattern.band(n, 0)
    for x in _points(problem):
        if (pattern := find(replace(problem, x0=x))) is None:
            if n > MOST_DENSE:
                raise Skipped(_TOO_DENSE)
            return Pattern.band(n, n - 1)
        found = found.union(pattern)
    return found if problem.hess else _with_filled_diagonals(found)


def _affordable(make_pattern: Callable[[], Any]) -> Any:
    with suppress(MemoryError):
        pattern = csr_array(make_pattern())
        if pattern.nnz <= max(MOST_DENSE**2, pattern.shape[0] ** 2 / 10):
            return pattern
    raise Skipped(_TOO_DENSE)


def _points(problem: Problem) -> Iterator[Vector]:
    """Yield random points near the start, off the bounds and where the gradient is finite."""
    random, (lower, upper) = np.random.RandomState(0), problem.box
    start, any_found = problem.box.project(problem.x0), False
    for distance in DISTANCES:
        reach = distance * np.maximum(np.abs(start), 1.0)
        low, high = np.maximum(start - reach, lower), np.minimum(start + reach, upper)
        x = low + (high - low) * random.uniform(0, 1, start.size)
        try:
            is_defined = np.isfinite(gradient_at(problem, x)).all()
        except (ValueError, ArithmeticError):
            continue
        if is_defined:
            any_found = True
            yield x
    if not any_found:
        yield start


def _from_hess(problem: Problem) -> Pattern:
    assert problem.hess is not None
    matrix = _as_sparse("the result of hess", problem.hess(problem.x0), problem.x0.size).tocoo()
    return Pattern.of_pairs(problem.x0.size, matrix.row, matrix.col)


def _one_by_one(problem: Problem) -> Pattern | None:
    """Read the pattern by moving each variable in turn, or return None if it is dense.

    An entry of the gradient that does not depend on a variable keeps every bit.
    """
    x, (lower, upper), n = problem.x0, problem.box, problem.x0.size
    steps = np.minimum(DISTANCES[0] * np.maximum(np.abs(x), 1.0), upper / 2 - lower / 2)
    moved, g = np.where(x + steps <= upper, x + steps, x - steps), gradient_at(problem, x)
    changed = [gradient_at(problem, np.where(np.arange(n) == j, moved, x)) != g for j in range(n)]
    pairs = np.nonzero(changed)
    return Pattern.of_pairs(n, *pairs) if 2 * pairs[0].size <= n * n else None


def _by_search(problem: Problem) -> Pattern | None:
    estimator = find_structure(problem).estimator
    return estimator.pattern if estimator else None


def _with_filled_diagonals(pattern: Pattern) -> Pattern:
    """Fill the diagonals that are partly filled.

    On a grid, a coupling that shows in some cells can appear in any.
    """
    counts = np.bincount(np.abs(pattern.rows - pattern.columns))
    offsets = np.flatnonzero(counts >= LEAST_FILLED * pattern.n)
    if (2 * offsets.size - 1) * pattern.n > 1.5 * pattern.entries:  # Then it is no grid.
        return pattern
    return pattern.union(Pattern.of_diagonals(pattern.n, offsets, []))
