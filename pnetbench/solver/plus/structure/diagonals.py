"""Reading a Hessian that lies on a few diagonals, as that of a grid or a time series does.

One probe, the sample, moves variables that lie far apart. If only their near neighbours change,
the Hessian is a narrow band. Otherwise a row that has changed for no known reason is moved alone,
which shows the offsets of its entries, until those explain the whole sample. A row that is long is
a hub: a variable that meets all others.
"""

import math
from itertools import chain
from typing import NamedTuple

import numpy as np

from pnetbench.solver.core.result import Indices, Mask, Point, Vector
from pnetbench.solver.core.vectors import how_many, share_of
from pnetbench.solver.plus.measuring.probes import Probes
from pnetbench.solver.sparse.detection import FULLEST
from pnetbench.solver.sparse.pattern import Pattern
from pnetbench.solver.sparse.survey import threshold_for

WIDEST = 8  # The largest half-bandwidth that the sample alone can tell.
LEFT_OUT = 1e-10  # A band is the whole Hessian if it leaves out this share of the squared entries.
MOST_DIAGONALS = 128  # Beyond this a row is long. An estimate would cost as much as a whole run.
MOST_SINGLES = 12  # Enough for a few fields, periodic edges and hubs together.


class Dense(Exception):
    """Most rows are long, so no search will find a sparse pattern either."""


class SpacedProbe(NamedTuple):
    moved: Indices
    changed: Mask
    band: Pattern | None


def take_sample(probes: Probes, point: Point) -> SpacedProbe:
    steps = probes.steps(point.x)
    movable, k = np.flatnonzero(steps), np.arange(steps.size // WIDEST + 1)
    # The gaps vary, so that no regular grid can hide its far couplings among them.
    places = np.cumsum((3 * WIDEST + k * k * 7 % 31) * (k > 0))
    moved, dx = movable[places[places < movable.size]], np.zeros(steps.size)
    dx[moved] = steps[moved]
    change = probes.change(point, dx) * steps
    energy, near = np.square(change), dx != 0
    least = max(LEFT_OUT, 100 * probes.scales.precision) * np.cumsum(energy)[-1]
    is_full = 4 * how_many(energy > least) > 3 * steps.size  # Of the rows; too many for a band.
    for width in range(0 if is_full else WIDEST + 1):
        near[np.clip(np.append(moved - width, moved + width), 0, steps.size - 1)] = True
        if np.cumsum(energy * ~near)[-1] < least < math.inf:
            return SpacedProbe(moved, near, Pattern.band(steps.size, width))
    return SpacedProbe(moved, _changed(probes, change), None)


def read_diagonals(probes: Probes, point: Point, sample: SpacedProbe) -> Pattern | None:
    """None if the variables are in no such order. Raises Dense."""
    n, columns, hubs = point.x.size, dict[int, Indices](), list[int]()
    offsets, unexplained = np.zeros(1, np.int64), sample.changed.copy()
    unexplained[sample.moved] = False
    for _ in range(MOST_SINGLES):
        rows = column(probes, point, j := _next_variable(unexplained, columns, hubs))
        # A row that an earlier variable changed too may be a hub.
        own = _offsets({j: rows}, [*hubs, *chain(*columns.values())])[1:]
        if rows.size > min(MOST_DIAGONALS, n // 2):
            if not columns and share_of(sample.changed) > 0.5:
                if rows.size > FULLEST * n:
                    raise Dense
                return None
            hubs.append(j)
        elif _is_regular(own, offsets, sample):
            columns[j] = rows
        else:
            return None
        if 2 * (offsets := _offsets(columns, hubs)).size > MOST_DIAGONALS:
            return None
        unexplained = sample.changed & ~_reached(sample.moved, offsets, n)
        unexplained[[*columns, *hubs]] = False
        unexplained &= not np.isin(hubs, sample.moved).any()
        if len(columns) >= 2 and not unexplained.any():
            return Pattern.of_diagonals(n, offsets, hubs)
    return None


def column(probes: Probes, point: Point, j: int) -> Indices:
    """The rows that variable j changes."""
    steps = probes.wide_steps(point.x)
    change = probes.change(point, steps * (np.arange(steps.size) == j))
    return np.flatnonzero(_changed(probes, change * steps))


def _changed(probes: Probes, change: Vector) -> Mask:
    sizes = np.abs(change)
    same: Mask = sizes <= threshold_for(probes, sizes) * sizes.max()
    return ~same


def _next_variable(unexplained: Mask, columns: dict[int, Indices], hubs: list[int]) -> int:
    """A row that the first two variables both changed may be a hub. Else one far from the edges."""
    if len(columns) >= 2:
        (i, first), (j, second), *_ = columns.items()
        suspects = np.setdiff1d(np.intersect1d(first, second), [*columns, *hubs])
        if 0 < suspects.size < WIDEST and abs(i - j) > unexplained.size / WIDEST:
            return int(suspects[0])
    rows = np.flatnonzero(unexplained) if unexplained.any() else np.arange(unexplained.size)
    return int(rows[rows.size * (3 + 5 * (len(columns) + len(hubs))) // 8 % rows.size])


def _offsets(columns: dict[int, Indices], hubs: list[int]) -> Indices:
    found = (np.abs(np.setdiff1d(rows, hubs) - j) for j, rows in columns.items())
    return np.unique(np.concatenate([np.zeros(1, np.int64), *found]))


def _is_regular(own: Indices, known: Indices, sample: SpacedProbe) -> bool:
    """Whether a column's offsets recur, as they would not in shuffled variables: a third of them in
    earlier columns, or else one of them at most of the sample's variables."""
    if known.size > 1:
        return 3 * how_many(np.isin(own, known)) >= own.size
    least = (1 + 2 * share_of(sample.changed)) / 3
    reached = (_reached(sample.moved, offset, sample.changed.size) for offset in own)
    return not own.size or any(share_of(sample.changed[rows]) >= least for rows in reached)


def _reached(moved: Indices, offsets: Indices, n: int) -> Mask:
    rows, reached = np.add.outer(moved, np.append(offsets, -offsets)), np.zeros(n, bool)
    reached[rows[(rows >= 0) & (rows < n)]] = True
    return reached
