"""An order of the variables that follows the pattern, whatever order they came in.

It is Cuthill and McKee's: breadth first from a far corner. A shuffled band becomes a band again,
and the widths of the levels tell how much a factorization would fill in.
"""

from dataclasses import dataclass

import numpy as np

from pnetbench.solver.core.compiling import compiled, inlined
from pnetbench.solver.core.result import Indices
from pnetbench.solver.sparse.pattern import Pattern

HUB_FACTOR, LEAST_HUB = 4, 20  # A hub's row is this many times the mean length, and this long.
TRAVERSALS = 3  # Of each connected part. Each starts where the last ended, and so finds a corner.


@dataclass(frozen=True)
class Ordering:
    order: Indices  # The hubs come first, the largest of them first.
    rank: Indices  # Each variable's place in the order.
    hubs: int
    half_bandwidth: int
    widest_level: int


def order_variables(pattern: Pattern) -> Ordering:
    n, lengths = pattern.n, np.diff(pattern.starts)
    hubs = np.flatnonzero(lengths > max(HUB_FACTOR * pattern.entries / n, LEAST_HUB))
    order, visits = np.empty(n, np.int64), np.zeros(n, np.int64)
    order[: hubs.size], visits[hubs] = hubs[np.argsort(-lengths[hubs], kind="stable")], TRAVERSALS
    widest = _sweep(pattern.starts, pattern.columns, hubs.size, visits, order)
    given, rank = np.arange(n), np.empty(n, np.int64)
    rank[order] = given
    width = (rank.repeat(lengths) - rank[pattern.columns]).max()
    given_width = (given - pattern.columns[pattern.starts[:-1]]).max()
    if given_width <= width and not hubs.size:
        order, rank, width = given, given, given_width
    return Ordering(order, rank, hubs.size, int(width), widest)


@compiled
def _sweep(starts: Indices, columns: Indices, placed: int, visits: Indices, order: Indices) -> int:
    """Fill the rest of `order`, and return the size of the widest level."""
    widest = 1
    for root in range(order.size):
        if visits[root]:
            continue
        start, end = root, placed
        for sweep in range(1, TRAVERSALS + 1):
            order[placed], visits[start] = start, sweep
            level_start, level_end, end = placed, placed + 1, placed + 1
            for at in range(placed, order.size):
                if at == end:
                    break
                if at == level_end:
                    level_start, level_end = at, end
                    if sweep == TRAVERSALS and end - at > widest:
                        widest = end - at
                end = _enqueue(starts, columns, order[at], sweep, visits, order, end)
            start = order[level_start]
            for at in range(level_start, end):
                if _length(starts, order[at]) < _length(starts, start):
                    start = order[at]
        placed = end
    return widest


@inlined
def _length(starts: Indices, row: int) -> int:
    length: int = starts[row + 1] - starts[row]
    return length


@inlined
def _enqueue(
    starts: Indices,
    columns: Indices,
    row: int,
    sweep: int,
    visits: Indices,
    order: Indices,
    end: int,
) -> int:
    """Add the row's unvisited neighbours, the shortest rows first; returns the new end."""
    first = end
    for k in range(starts[row], starts[row + 1]):
        j = columns[k]
        if visits[j] < sweep:
            visits[j], at, end = sweep, end, end + 1
            while at > first and _length(starts, order[at - 1]) > _length(starts, j):
                order[at], at = order[at - 1], at - 1
            order[at] = j
    return end
