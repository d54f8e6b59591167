"""f and its derivatives from a structure, by the chain rule.

With E the Jacobian of the elements, J = A + W·E is that of the groups' inner values, and

    gradient = Jᵀ·(G′/s) + Q·x
    Hessian  = Jᵀ·diag(G″/s)·J + Σₖ (Wᵀ·(G′/s))ₖ·∇²eₖ + Q

One wide group makes the Hessian dense, so products go through A, W and E, and never form it.
"""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array

from cutest_problems.formula import Program, Registers
from cutest_problems.memory import require_memory
from cutest_problems.structure import Array, Batch, Structure

# From this share of non-zeros on, Jᵀ·J is quicker as a dense product.
_DENSE_SHARE = 0.1
_BYTES_PER_ENTRY = 48  # A value and its index, in the copies that adding sparse matrices makes.


class _Layer:
    """All elements, or all groups: a function from `width` inputs to a value for each member."""

    def __init__(self, batches: list[Batch], width: int) -> None:
        self.width = width
        self.parts: list[tuple[Program, Array, slice]] = []
        self.size = 0
        for batch in batches:
            members = slice(self.size, self.size + batch.inputs.shape[1])
            self.parts.append((Program(batch.formula, batch.parameters), batch.inputs, members))
            self.size = members.stop

    def evaluate(self, x: Array) -> tuple[Array, list[Registers]]:
        values, states = np.empty(self.size), []
        for program, inputs, members in self.parts:
            states.append(program.evaluate(x.take(inputs)))
            values[members] = states[-1][program.formula.value]
        return values, states

    def first(self, states: list[Registers], factors: Array) -> Array:
        """The first derivatives at `first_places`, each times its member's factor."""
        return self._derivatives(1, states, factors, self.first_places[0].size)

    def second(self, states: list[Registers], factors: Array) -> Array:
        """Likewise at `second_places`. The first ones must have been taken."""
        return self._derivatives(2, states, factors, self.second_places[0].size)

    def _derivatives(self, order: int, states: list[Registers], factors: Array, size: int) -> Array:
        found, start = np.empty(size), 0
        for (program, _, members), registers in zip(self.parts, states, strict=True):
            program.differentiate(order, registers)
            own = factors[members]
            for entry in program.formula.first if order == 1 else program.formula.second:
                np.multiply(own, registers[entry[-1]], found[start : start + own.size])
                start += own.size
        return found

    @cached_property
    def first_places(self) -> tuple[Array, Array]:
        """The member and the input of each first derivative."""
        return _joined(
            (np.arange(members.start, members.stop), inputs[i])
            for program, inputs, members in self.parts
            for i, _ in program.formula.first
        )

    @cached_property
    def second_places(self) -> tuple[Array, Array]:
        """The two inputs of each second derivative."""
        return _joined(
            (inputs[i], inputs[j])
            for program, inputs, _ in self.parts
            for i, j, _ in program.formula.second
        )

    @cached_property
    def jacobian(self) -> Callable[[Array], csr_array]:
        """From the first derivatives."""
        return _Assembler(*self.first_places, (self.size, self.width))

    @cached_property
    def hessian(self) -> Callable[[Array], csr_array]:
        """Of the members' sum, from the second derivatives."""
        return _Assembler(*self.second_places, (self.width, self.width))


class _Assembler:
    """From terms at given places to their matrix. The places are sorted only once."""

    def __init__(self, rows: Array, columns: Array, shape: tuple[int, int]) -> None:
        entries, self._entry_of = np.unique(rows * shape[1] + columns, return_inverse=True)
        self._starts = np.searchsorted(entries, np.arange(shape[0] + 1) * shape[1])
        self._columns, self._shape = entries % shape[1], shape

    def __call__(self, terms: Array) -> csr_array:
        values = _sums(self._entry_of, terms, self._columns.size)
        return csr_array((values, self._columns, self._starts), shape=self._shape)


def _sums(places: Array, terms: Array, size: int) -> Array:
    """Of the terms that belong to each place."""
    return np.bincount(places, terms, size) if terms.size else np.zeros(size)


def _joined(pairs: Iterable[tuple[Array, Array]]) -> tuple[Array, Array]:
    none = np.empty(0, dtype=np.intp)
    left, right = zip((none, none), *pairs, strict=True)
    return np.concatenate(left), np.concatenate(right)


class Evaluator:
    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.x0, self.lower, self.upper = structure.x0, structure.lower, structure.upper
        with np.errstate(all="ignore"):
            self.elements = _Layer(structure.elements, structure.x0.size)
            self.groups = _Layer(structure.groups, structure.scales.size)
        self.shares = 1 / structure.scales
        # SciPy sorts a matrix in place when it first needs to, which would reorder all later sums.
        for matrix in (structure.linear, structure.weights, structure.quadratic):
            matrix.sum_duplicates()
        # Transposing costs more than a small product does.
        self.linear_back, self.weights_back = structure.linear.T, structure.weights.T

    def at(self, x: Array) -> "Point":
        return Point(self, x)

    def sparsity(self) -> csr_array:
        """Ones stand for every derivative, so that nothing cancels."""
        structure, elements = self.structure, self.elements
        slopes = elements.jacobian(np.ones(elements.first_places[0].size))
        own = np.ones(elements.second_places[0].size)
        jacobian = abs(structure.linear) + abs(structure.weights) @ slopes
        curved = np.ones(self.groups.size)
        return (self.assembled(jacobian != 0, curved, own) + abs(structure.quadratic)) != 0

    def assembled(self, jacobian: csr_array, curvatures: Array, own: Array) -> csr_array:
        """Jᵀ·diag(curvatures)·J, plus the elements' own second derivatives."""
        n, curved = self.x0.size, self.groups.second_places[0]
        rows = csr_array(jacobian, dtype=np.float64)[curved, :]
        entries = min(float(np.square(np.diff(rows.indptr), dtype=np.float64).sum()), n**2)
        require_memory(entries * _BYTES_PER_ENTRY, f"a Hessian of up to {entries:,.0f} entries")
        if rows.nnz > _DENSE_SHARE * curved.size * n:
            dense = rows.toarray()
            outer = csr_array(dense.T @ (curvatures[curved, None] * dense))
        else:
            outer = rows.T @ (diags_array(curvatures[curved]) @ rows) if curved.size else (n, n)
        return csr_array(outer) + self.elements.hessian(own)


class Point:
    """The problem at one x. Each order of derivative is taken when it is first asked for."""

    def __init__(self, evaluator: Evaluator, x: Array) -> None:
        self._evaluator, self._x = evaluator, x
        structure = evaluator.structure
        values, self._element_states = evaluator.elements.evaluate(x)
        inner = _times(structure.linear, x) + _times(structure.weights, values)
        self._terms, self._group_states = evaluator.groups.evaluate(inner - structure.constants)
        self._pull = _times(structure.quadratic, x)
        self._first: tuple[Array, Array] | None = None
        self._second: tuple[Array, Array, Array] | None = None

    def value(self) -> float:
        quadratic = (self._x * self._pull).sum() if self._evaluator.structure.quadratic.nnz else 0
        return float((self._terms / self._evaluator.structure.scales).sum() + quadratic / 2)

    def gradient(self) -> Array:
        evaluator, elements = self._evaluator, self._evaluator.elements
        by_group, by_element = self._slopes()
        terms = elements.first(self._element_states, by_element)
        nonlinear = _sums(elements.first_places[1], terms, elements.width)
        return nonlinear + _times(evaluator.linear_back, by_group) + self._pull

    def product(self, v: Array) -> Array:
        evaluator, structure = self._evaluator, self._evaluator.structure
        slopes, curvatures, own = self._curvature()
        elements, (members, inputs) = evaluator.elements, evaluator.elements.first_places
        moves = _sums(members, slopes * v.take(inputs), elements.size)
        bent = curvatures * (_times(structure.linear, v) + _times(structure.weights, moves))
        by_element = evaluator.weights_back @ bent
        rows, columns = elements.second_places
        return (
            _sums(inputs, slopes * by_element.take(members), v.size)
            + _sums(rows, own * v.take(columns), v.size)
            + _times(evaluator.linear_back, bent)
            + _times(structure.quadratic, v)
        )

    def hessian(self) -> csr_array:
        structure = self._evaluator.structure
        slopes, curvatures, own = self._curvature()
        jacobian = structure.linear + structure.weights @ self._evaluator.elements.jacobian(slopes)
        matrix = self._evaluator.assembled(jacobian, curvatures, own) + structure.quadratic
        matrix.sum_duplicates()  # This sorts each row, without which looking entries up is slow.
        return matrix

    def _slopes(self) -> tuple[Array, Array]:
        """The derivatives of f by each group's inner value, and by each element."""
        if self._first is None:
            evaluator, groups = self._evaluator, self._evaluator.groups
            by_group = groups.first(self._group_states, evaluator.shares)
            if by_group.size < groups.size:  # Some G is constant.
                by_group = _sums(groups.first_places[1], by_group, groups.size)
            self._first = by_group, evaluator.weights_back @ by_group
        return self._first

    def _curvature(self) -> tuple[Array, Array, Array]:
        """The entries of E, G″/s, and the elements' weighted second derivatives."""
        if self._second is None:
            evaluator = self._evaluator
            elements, groups = evaluator.elements, evaluator.groups
            _, by_element = self._slopes()
            slopes = elements.first(self._element_states, np.ones(elements.size))
            curvatures = groups.second(self._group_states, evaluator.shares)
            self._second = (
                slopes,
                _sums(groups.second_places[0], curvatures, groups.size),
                elements.second(self._element_states, by_element),
            )
        return self._second


def _times(matrix: Any, v: Array) -> Any:
    """Most problems lack A, W or Q, and even an empty product takes microseconds."""
    return matrix @ v if matrix.data.size else 0.0
