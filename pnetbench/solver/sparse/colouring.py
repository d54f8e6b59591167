"""Groups of variables that one probe can step together.

With the variables in order, no two of one colour may share a row of the lower triangle (Coleman
and Moré). The upper triangle then comes by symmetry, so a band of half-width w needs w + 1
colours. A hub, being first in the order and in every row, gets a colour of its own.
"""

import numpy as np

from pnetbench.solver.core.compiling import compiled
from pnetbench.solver.core.result import Indices
from pnetbench.solver.sparse.ordering import Ordering
from pnetbench.solver.sparse.pattern import Pattern


def colour(pattern: Pattern, ordering: Ordering) -> Indices:
    """Each variable's colour, from 0."""
    n = pattern.n
    if pattern.entries == n * n:
        return np.arange(n)
    colours, barred = np.full(n, -1), np.full(n + 1, -1)
    _greedy(pattern.starts, pattern.columns, ordering.order, ordering.rank, colours, barred)
    return colours


@compiled
def _greedy(
    starts: Indices,
    columns: Indices,
    order: Indices,
    rank: Indices,
    colours: Indices,
    barred: Indices,
) -> None:
    """Only earlier variables have colours yet; a −1 bars the spare last entry."""
    for v in order:
        for k in range(starts[v], starts[v + 1]):
            row = columns[k]
            if rank[row] >= rank[v]:
                for m in range(starts[row], starts[row + 1]):
                    barred[colours[columns[m]]] = v
        lowest = 0
        while barred[lowest] == v:
            lowest += 1
        colours[v] = lowest
