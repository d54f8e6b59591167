"""Mending a pattern that lacks entries, for far less than a new search.

In a natural order, they mostly lie on a diagonal. Otherwise, couplings that appear during a run,
such as a contact or a change of material law, mostly join variables that already share a neighbour.
"""

import numpy as np

from pnetbench.solver.core.result import Mask, Point, Vector
from pnetbench.solver.core.vectors import dot
from pnetbench.solver.plus.measuring.probes import Probes
from pnetbench.solver.plus.structure.diagonals import column
from pnetbench.solver.sparse.detection import ABSENT, ABSENT_IF_IN_DOUBT, MISSED, present
from pnetbench.solver.sparse.estimate import Estimator, misfits
from pnetbench.solver.sparse.pattern import Pattern

MOST_GROWTH = 4  # Of a pattern's entries, or cost. A plane grid's wider pattern takes about 3.
MOST_PATHS = 20  # Through a shared neighbour, for each entry. More would take too much memory.


def with_whole_diagonals(
    estimator: Estimator, wrong: Mask, probes: Probes, point: Point, most: int
) -> Pattern | None:
    """Return the pattern with whole diagonals, also those of some wrong rows.

    None if that adds nothing, or gives over `most` entries. The dearer an estimate is, the more
    wrong rows are read, since each round of mending costs one.
    """
    pattern, order = estimator.pattern, estimator.ordering.order
    hubs = order[: estimator.ordering.hubs]
    plain = ~(np.isin(pattern.rows, hubs) | np.isin(pattern.columns, hubs))
    offsets = np.unique(np.abs(pattern.rows - pattern.columns)[plain])
    if (2 * offsets.size - 1) * pattern.n > most:
        return None
    suspects = order[wrong[order]][::-1]  # An estimate's errors spread only to earlier rows.
    for j in suspects[:: -(-suspects.size // max(estimator.cost // 8, 1))]:
        offsets = np.union1d(offsets, np.abs(np.setdiff1d(column(probes, point, j), hubs) - j))
    if (2 * offsets.size - 1) * pattern.n > most:
        return None
    whole = Pattern.of_diagonals(pattern.n, offsets, hubs)
    return whole if whole.entries > pattern.entries else None


def with_whole_rows(
    estimator: Estimator, values: Vector, probes: Probes, point: Point
) -> Pattern | None:
    """Return the pattern with what its rows lack, at any distance, or None if they lack nothing.

    A missing entry can be slight in its own row and still spoil a smaller one, so a finer test
    chooses the rows. They are read one by one, for at most the price of an estimate.
    """
    pattern, order = estimator.pattern, estimator.ordering.order
    wrong, _ = misfits(pattern, values, probes, point, MISSED)
    suspects = order[wrong[order]][::-1][: estimator.cost]  # Errors spread only to earlier rows.
    found = [column(probes, point, j) for j in suspects]
    rows = np.repeat(suspects, [each.size for each in found])
    whole = pattern.union(Pattern.of_pairs(pattern.n, rows, np.concatenate([rows[:0], *found])))
    return whole if whole.entries > pattern.entries else None


def worth_storing(whole: Pattern, values: Vector, stored: Mask | None) -> Mask:
    """Return which entries of whole diagonals to store: those that are not zero.

    The others, as where a grid's line ends, would double the work of factoring. A diagonal on which
    more appear later is stored whole.
    """
    if stored is None:
        return present(whole, values, ABSENT)
    new = present(whole, values, ABSENT_IF_IN_DOUBT) & ~stored
    offsets = np.abs(whole.rows - whole.columns)
    return stored | np.isin(offsets, offsets[new]) if new.any() else stored


def widened(estimator: Estimator, wrong: Mask) -> Estimator | None:
    """Return an estimator that also has the pairs which share a neighbour.

    None if there are none, or too many. A hub's row is too large to show one missing entry, so each
    wrong row is paired with all hubs.
    """
    from scipy.sparse import csr_array

    pattern, rows = estimator.pattern, np.flatnonzero(wrong)
    hubs = estimator.ordering.order[: estimator.ordering.hubs]
    plain = ~(np.isin(pattern.rows, hubs) | np.isin(pattern.columns, hubs))
    links = csr_array((plain, pattern.columns, pattern.starts), copy=True)
    links.eliminate_zeros()
    lengths = np.diff(links.indptr).astype(np.float64)
    if dot(lengths, lengths) + rows.size * hubs.size > MOST_PATHS * pattern.entries:
        return None
    near = (links @ links).tocoo()  # Exempt: it multiplies truth values.
    first = np.append(near.row, np.repeat(rows, hubs.size))
    second = np.append(near.col, np.tile(hubs, rows.size))
    wide = Estimator(pattern.union(Pattern.of_pairs(pattern.n, first, second)))
    useful = wide.pattern.entries > pattern.entries and wide.cost <= MOST_GROWTH * estimator.cost
    return wide if useful else None


def is_confirmed(pattern: Pattern, values: Vector, probes: Probes, point: Point) -> bool:
    """Return whether a probe of one variable alone shows the largest of these entries.

    Where f curves sharply, the errors of an estimate also look like new entries.
    """
    steps, rows = probes.steps(point.x), pattern.rows
    k = np.argmax(np.abs(values * steps[rows] * steps[pattern.columns]))
    i, j = rows[k], pattern.columns[k]
    change = probes.change(point, steps * (np.arange(pattern.n) == j))
    return bool(abs(change[i] - values[k] * steps[j]) < 0.5 * abs(values[k] * steps[j]))
