"""Gill and Murray's modified Cholesky decomposition of a band matrix.

It finds L·D·Lᵀ = B + E, where the diagonal E is zero if B is safely positive definite and
otherwise just large enough to keep L bounded. The factors replace the band: D in row 0.
"""

import math

from pnetbench.solver.core.compiling import compiled
from pnetbench.solver.core.result import Vector

LEAST_PIVOT = 1e-12  # Relative to its own diagonal entry, since variables may differ in scale.


@compiled
def decompose(band: Vector) -> bool:
    """Factor in place; true if no pivot was changed, other than in rows of zeros."""
    width, n = band.shape[0] - 1, band.shape[1]
    bound = _element_bound(band)
    original = band[0].copy()
    unchanged = True
    for j in range(n):
        reach, largest = min(width, n - 1 - j), 0.0
        for k in range(1, reach + 1):
            largest = max(largest, abs(band[k, j]))
        pivot = max(abs(band[0, j]), largest * largest / bound, LEAST_PIVOT * abs(original[j]))
        if pivot == 0:  # A held variable, or one in which f is linear.
            pivot = bound
        elif pivot != band[0, j]:
            unchanged = False
        band[0, j] = pivot
        for k in range(1, reach + 1):
            multiplier = band[k, j] / pivot
            for m in range(k, reach + 1):
                band[m - k, j + k] -= multiplier * band[m, j]
            band[k, j] = multiplier
    return unchanged


@compiled
def solve_in_place(factors: Vector, v: Vector) -> None:
    width, n = factors.shape[0] - 1, v.size
    for j in range(n):
        for k in range(1, min(width, n - 1 - j) + 1):
            v[j + k] -= factors[k, j] * v[j]
    for j in range(n - 1, -1, -1):
        total = v[j] / factors[0, j]
        for k in range(1, min(width, n - 1 - j) + 1):
            total -= factors[k, j] * v[j + k]
        v[j] = total


@compiled
def _element_bound(band: Vector) -> float:
    """Gill and Murray's β², the bound on the squared entries of L·√D."""
    n = band.shape[1]
    diagonal = off_diagonal = 0.0
    for i in range(n):
        diagonal = max(diagonal, abs(band[0, i]))
        for k in range(1, band.shape[0]):
            off_diagonal = max(off_diagonal, abs(band[k, i]))
    # Their n is the length of a row, which here is the band's.
    row = min(n, 2 * band.shape[0] - 1)
    bound = max(diagonal, off_diagonal / math.sqrt(max(row * row - 1, 1)))
    return bound if bound > 0 else 1.0
