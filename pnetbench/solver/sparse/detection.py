"""Finding the Hessian's pattern from gradients alone, in any order of the variables.

Rounds of probes narrow the candidates down (after Griewank and Mitev). An estimate on the
likely ones is then tested row by row, and settles those that were in doubt.
"""

import math

import numpy as np

from pnetbench.solver.core.result import Indices, Mask, Point, Vector
from pnetbench.solver.core.vectors import how_many, share_of
from pnetbench.solver.sparse.candidates import (
    MOST_GROUPS,
    Rounds,
    list_candidates,
    surviving,
    weigh,
)
from pnetbench.solver.sparse.estimate import Estimator, misfits
from pnetbench.solver.sparse.interface import Prober
from pnetbench.solver.sparse.pattern import Pattern
from pnetbench.solver.sparse.survey import Sparsity

# Of a row. Each round then rules out most pairs, and leaves most entries alone.
GROUPS_PER_ENTRY = 2
MOST_ROUNDS = 16  # Each leaves about a sixth of the false pairs, so these suffice for any n.
FULLEST = 0.85  # If groups change more than this share of the rows, nothing can be told apart.
FALSE_PER_ROW = 3.0  # Candidates are listed once so few false ones are expected.
MOST_IN_DOUBT = 0.02  # Of the sure pairs. An estimate settles so few for less than a round.
MISSED = 1e-3  # Of a row's size. A fresh estimate that is off by more lacks an entry.
# An estimate this small beside its diagonal entries is only error. An entry that the rounds left
# in doubt must be larger, since one false entry can spoil a band.
ABSENT, ABSENT_IF_IN_DOUBT = 1e-5, 1e-3


def detection_cost(n: int, row_length: float) -> float:
    """About how many gradients `find_pattern` takes."""
    return min(n, (row_length + 0.5) * (math.log(n) + 3))


def find_pattern(probes: Prober, point: Point, sparsity: Sparsity) -> Pattern | None:
    """None if the Hessian turns out not to be sparse."""
    n = point.x.size
    # Entries that happen to vanish at the iterate still show a little way off.
    base = probes.nearby(point)
    if detection_cost(n, sparsity.row_length) == n:
        whole = Pattern.band(n, n - 1)
        return pruned(whole, Estimator(whole).estimate(probes, base), Pattern.band(n, 0))
    found = _narrow_down(probes, base, sparsity)
    return found and _settle(probes, base, *found)


def _narrow_down(
    probes: Prober, base: Point, sparsity: Sparsity
) -> tuple[Indices, Mask, Mask] | None:
    """The candidates, which of them are sure, and which others are needed."""
    n, movable = base.x.size, np.flatnonzero(probes.steps(base.x))
    rounds = Rounds(np.empty((n, 0), np.int64), np.empty((n, 0), np.int64))
    length, false_per_row, pairs = sparsity.row_length, float(n), None
    for _ in range(MOST_ROUNDS):
        count = min(max(round(GROUPS_PER_ENTRY * length), 4), MOST_GROUPS)
        groups, masks, fullness = _round(probes, base, count, sparsity.threshold)
        if fullness > FULLEST and count == MOST_GROUPS:
            return None
        rounds = rounds.then(groups, masks)
        length = math.log1p(-min(fullness, 0.99)) / math.log1p(-1 / count)
        false_per_row *= (
            1 / count + (1 - 1 / count) * (max(fullness * count - 1, 0) / (count - 1)) ** 2
        )
        if pairs is not None:
            pairs = surviving(pairs, groups, masks)
        elif false_per_row <= FALSE_PER_ROW:
            pairs = list_candidates(rounds, movable, round(n * (2 * length + 4 * FALSE_PER_ROW)))
        if pairs is not None:
            sure, needed = weigh(rounds, pairs)
            if how_many(needed) <= MOST_IN_DOUBT * how_many(sure) and false_per_row <= 1:
                return pairs, sure, needed
    return None if pairs is None else (pairs, sure, needed)


def _round(
    probes: Prober, base: Point, count: int, threshold: float
) -> tuple[Indices, Indices, float]:
    """Each variable's group, the mask of groups that changed its row, and the share that did."""
    steps = probes.wide_steps(base.x)
    groups, changes = probes.random.permutation(steps.size) % count, np.empty((count, steps.size))
    for group in range(count):
        np.abs(probes.change(base, steps * (groups == group)), out=changes[group])
    changed = ~(changes <= threshold * changes.max(axis=0))
    masks = np.zeros(steps.size, np.int64)
    for group in range(count):
        masks[changed[group]] |= 1 << group
    return groups, masks, share_of(changed[:, steps != 0])


def _settle(
    probes: Prober, base: Point, pairs: Indices, sure: Mask, needed: Mask
) -> Pattern | None:
    """A true pair can hide behind others in every round, so rows that misfit get theirs back."""
    n, kept = base.x.size, sure | needed
    for _ in range(2):
        pattern = Pattern.of_pairs(n, *pairs[:, kept])
        values = Estimator(pattern).estimate(probes, base)
        if kept.all() or (kept != sure | needed).any():
            break
        wrong, _ = misfits(pattern, values, probes, base, MISSED)
        more = ~kept & (wrong[pairs[0]] | wrong[pairs[1]])
        if not more.any():
            break
        kept = kept | more
    return pruned(pattern, values, Pattern.of_pairs(n, *pairs[:, sure]), ABSENT_IF_IN_DOUBT)


def pruned(
    pattern: Pattern, values: Vector, sure: Pattern, absent: float = ABSENT
) -> Pattern | None:
    """The sure entries, and those with a value. False ones would cost colours and fill."""
    if not np.isfinite(values).all():
        return None
    kept = present(pattern, values, absent)
    return Pattern.of_pairs(pattern.n, pattern.rows[kept], pattern.columns[kept]).union(sure)


def present(pattern: Pattern, values: Vector, absent: float) -> Mask:
    """The diagonal, and the entries that exceed this share of theirs."""
    rows, columns, root = pattern.rows, pattern.columns, np.sqrt(np.abs(values[pattern.diagonal]))
    kept: Mask = ~(np.abs(values) <= absent * (root[rows] * root[columns])) | (rows == columns)
    return kept
