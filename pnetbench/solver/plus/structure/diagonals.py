"""Reading a Hessian that lies on a few diagonals, as that of a grid or a time series does.

One probe, the sample, moves variables that lie far apart. If only their near neighbours change,
the Hessian is a narrow band. Otherwise a row that has changed for no known reason is moved alone,
which shows the offsets of its entries, until those explain the whole sample. A row that is long is
a hub: a variable that meets all others.
"""

import math
from collections.abc import Callable, Iterable
from functools import cache, partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from pnetbench.solver.core.result import Indices, Mask, Point, Vector
from pnetbench.solver.core.vectors import dot, free_dot, how_many, share_of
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
    is_active: Mask  # The variables that f depends on.
    band: Pattern | None = None

    def among(self, kept: Indices) -> "SpacedProbe":
        """Return the sample with only these variables, numbered anew."""
        return SpacedProbe(
            np.searchsorted(kept, self.moved), self.changed[kept], self.is_active[kept]
        )


def take_sample(probes: Probes, point: Point) -> SpacedProbe:
    """Move variables that lie far apart, and return what changed, with the band if it shows one."""
    steps, is_active = probes.steps(point.x), _active_variables(probes, point)
    active = np.flatnonzero(is_active)
    movable, k = active[steps[active] != 0], np.arange(steps.size // WIDEST + 1)
    # The gaps vary, so that no regular grid can hide its far couplings among them.
    places = np.cumsum((3 * WIDEST + k * k * 7 % 31) * (k > 0))
    moved, dx = movable[places[places < movable.size]], np.zeros(steps.size)
    dx[moved] = steps[moved]
    change = probes.change(point, dx) * steps
    sample = SpacedProbe(moved, _changed(probes, change), is_active)
    change, far, centres = change[active], dx[active] == 0, np.searchsorted(active, moved)
    least = max(LEFT_OUT, 100 * probes.scales.precision) * dot(change, change)
    is_full = 4 * how_many(change**2 > least) > 3 * active.size  # Of the rows; too many for a band.
    for width in range(0 if is_full else WIDEST + 1):
        far[np.maximum(centres - width, 0)] = far[np.minimum(centres + width, far.size - 1)] = False
        if free_dot(change, change, far) < least < math.inf:
            return sample._replace(band=Pattern.band(active.size, width).placed(active, steps.size))
    return sample


def _active_variables(probes: Probes, point: Point) -> Mask:
    """Return all but the idle ones: those with no slope here, nor after a move of all variables."""
    idle: Mask = (point.g == 0) & probes.box.movable
    if idle.any():
        idle &= probes.change(point, probes.wide_steps(point.x)) == 0
    return ~idle | bool(idle.all())


def read_diagonals(probes: Probes, point: Point, sample: SpacedProbe) -> Pattern | None:
    """Return the diagonals that explain the sample, or None if there are none. Raises Dense.

    Idle variables may be holes in a grid, which count in its offsets, or may stand between its
    variables. The first column shows which numbering explains more of the sample.
    """
    rows_of, n = cache(partial(column, probes, point)), point.x.size
    first = _next_variable(_unexplained(sample, np.zeros(1, np.int64)), {}, [])

    def left_unexplained(kept: Indices) -> int:
        offsets = np.searchsorted(kept, rows_of(first)) - np.searchsorted(kept, first)
        return how_many(_unexplained(sample.among(kept), offsets))

    kept = min(np.flatnonzero(sample.is_active), np.arange(n), key=left_unexplained)
    found = _read(lambda j: np.searchsorted(kept, rows_of(int(kept[j]))), sample.among(kept))
    return found and found.placed(kept, n)


def _unexplained(sample: SpacedProbe, offsets: Indices) -> Mask:
    return sample.changed & ~_reached(sample.moved, offsets, sample.changed.size)


def _read(rows_of: Callable[[int], Indices], sample: SpacedProbe) -> Pattern | None:
    """Move one variable after another, until their offsets explain the sample."""
    n, columns, hubs = sample.changed.size, dict[int, Indices](), list[int]()
    unexplained = _unexplained(sample, offsets := np.zeros(1, np.int64))
    for _ in range(MOST_SINGLES):
        rows = rows_of(j := _next_variable(unexplained, columns, hubs))
        if rows.size > min(MOST_DIAGONALS, n // 2):
            if not columns and share_of(sample.changed) > 0.5:
                if rows.size > FULLEST * n:
                    raise Dense
                return None
            hubs.append(j)
        # A row that an earlier variable changed too may be a hub.
        elif _is_regular(_offsets({j: rows}, chain(hubs, *columns.values()))[1:], offsets, sample):
            columns[j] = rows
        else:
            return None
        if 2 * (offsets := _offsets(columns, hubs)).size > MOST_DIAGONALS:
            return None
        unexplained = _unexplained(sample, offsets)
        unexplained[[*columns, *hubs]] = False
        unexplained &= not any(hub in sample.moved for hub in hubs)
        if len(columns) >= 2 and not unexplained.any():
            return Pattern.of_diagonals(n, offsets, hubs)
    return None


def column(probes: Probes, point: Point, j: int) -> Indices:
    """Return the rows whose gradient changes when variable j is moved alone."""
    steps = probes.wide_steps(point.x)
    change = probes.change(point, steps * (np.arange(steps.size) == j))
    return np.flatnonzero(_changed(probes, change * steps))


def _changed(probes: Probes, change: Vector) -> Mask:
    sizes = np.abs(change)
    same: Mask = sizes <= threshold_for(probes, sizes) * sizes.max()
    return ~same


def _next_variable(unexplained: Mask, columns: dict[int, Indices], hubs: list[int]) -> int:
    """Return the variable to move next: a possible hub, or else one far from the edges.

    A row that the first two variables both changed may be a hub.
    """
    if len(columns) >= 2:
        (i, first), (j, second), *_ = columns.items()
        suspects = (set(first) & set(second)) - {*columns, *hubs}
        if 0 < len(suspects) < WIDEST and abs(i - j) > unexplained.size / WIDEST:
            return int(min(suspects))
    rows = np.flatnonzero(unexplained) if unexplained.any() else np.arange(unexplained.size)
    return int(rows[rows.size * (3 + 5 * (len(columns) + len(hubs))) // 8 % rows.size])


def _offsets(columns: dict[int, Indices], hubs: Iterable[int]) -> Indices:
    left_out = set(hubs)
    found = {abs(i - j) for j, rows in columns.items() for i in set(rows) - left_out}
    return np.array(sorted(found | {0}), np.int64)


def _is_regular(own: Indices, known: Indices, sample: SpacedProbe) -> bool:
    """Return whether a column's offsets recur, as they would not in shuffled variables.

    A third of them must be in earlier columns, or else one of them at most of the sample's
    variables.
    """
    if known.size > 1:
        return 3 * len(set(own) & set(known)) >= own.size
    least = (1 + 2 * share_of(sample.changed)) / 3
    reached = (_reached(sample.moved, offset, sample.changed.size) for offset in own)
    return not own.size or any(share_of(sample.changed[rows]) >= least for rows in reached)


def _reached(moved: Indices, offsets: Indices, n: int) -> Mask:
    rows, reached = np.add.outer(moved, np.append(offsets, -offsets)), np.zeros(n, bool)
    reached[rows[(rows >= 0) & (rows < n)]] = True
    return reached
