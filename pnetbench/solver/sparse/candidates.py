"""Which pairs of variables could be coupled, given rounds of probes.

In a round the variables are dealt into groups, and each group is stepped in turn. The pair
(i, j) is a candidate if in every round j's group changed row i, and i's group changed row j.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pnetbench.solver.core.compiling import compiled
from pnetbench.solver.core.result import Indices, Mask

MOST_GROUPS = 63  # The bits of a mask.
DIRECT = 3_000_000  # A class with at most this many pairs is not split any further here.


@dataclass(frozen=True)
class Rounds:
    """Each array has a row for each variable, and a column for each round."""

    groups: Indices
    masks: Indices  # Bit k is set if group k changed the variable's gradient entry.

    def then(self, groups: Indices, masks: Indices) -> "Rounds":
        return Rounds(np.column_stack([self.groups, groups]), np.column_stack([self.masks, masks]))


def list_candidates(rounds: Rounds, variables: Indices, most: int) -> Indices | None:
    """The candidates among these variables, as two rows; None if there are more than `most`."""
    pairs, count = np.empty((2, most), np.int64), 0
    for left, right, depth in _classes(rounds, variables, variables, 0):
        sides = (*_by_group(rounds, left, depth), *_by_group(rounds, right, depth))
        count = _match(rounds.groups, rounds.masks, depth, *sides, left is right, pairs, count)
        if count > most:
            return None
    return pairs[:, :count].copy()


def surviving(pairs: Indices, groups: Indices, masks: Indices) -> Indices:
    """The candidates that one more round leaves."""
    i, j = pairs
    return pairs[:, (masks[i] >> groups[j]) & (masks[j] >> groups[i]) & 1 == 1]


def weigh(rounds: Rounds, pairs: Indices) -> tuple[Mask, Mask]:
    """Which candidates are sure, and which of the others are needed.

    A sure one alone explains why some group changed some row. A needed one lies in such a
    group that no sure one explains.
    """
    sure, needed = np.zeros((2, pairs.shape[1]), bool)
    own = 1 << rounds.groups  # The diagonal explains a variable's own group.
    once, twice = own.copy(), np.zeros_like(own)
    _cover(rounds.groups, pairs, ~sure, once, twice)
    _touches(rounds.groups, pairs, once & ~twice, sure)
    _cover(rounds.groups, pairs, sure, own, twice)
    _touches(rounds.groups, pairs, ~own, needed)
    return sure, needed


def _classes(
    rounds: Rounds, left: Indices, right: Indices, depth: int
) -> Iterator[tuple[Indices, Indices, int]]:
    """Split both sides by one round after another, so that most pairs are never visited."""
    if left.size * right.size <= DIRECT or depth == rounds.groups.shape[1] - 1:
        yield left, right, depth
        return
    lefts, rights = (_members(rounds, side, depth) for side in (left, right))
    for a, (in_a, masks_a) in lefts.items():
        for b, (in_b, masks_b) in rights.items():
            if left is not right or a <= b:
                first = in_a[masks_a >> b & 1 == 1]
                second = first if left is right and a == b else in_b[masks_b >> a & 1 == 1]
                yield from _classes(rounds, first, second, depth + 1)


def _members(rounds: Rounds, side: Indices, depth: int) -> dict[int, tuple[Indices, Indices]]:
    members, starts = _by_group(rounds, side, depth)
    parts = enumerate(np.split(members, starts[1:-1]))
    return {group: (part, rounds.masks[part, depth]) for group, part in parts}


def _by_group(rounds: Rounds, side: Indices, depth: int) -> tuple[Indices, Indices]:
    """The variables sorted by their group in one round, and where each group starts."""
    groups = rounds.groups[side, depth].astype(np.uint8)
    return side[np.argsort(groups, kind="stable")], np.append(0, np.cumsum(np.bincount(groups)))


@compiled
def _match(
    groups: Indices,
    masks: Indices,
    depth: int,
    left: Indices,
    left_starts: Indices,
    right: Indices,
    right_starts: Indices,
    same_sides: bool,
    pairs: Indices,
    count: int,
) -> int:
    """Split by one last round and compare. Returns the new count, even if `pairs` is full."""
    partners = np.empty(right.size, np.int64)
    for a in range(left_starts.size - 1):
        for b in range(a if same_sides else 0, right_starts.size - 1):
            size = 0
            for at in range(right_starts[b], right_starts[b + 1]):
                partners[size] = right[at]
                size += masks[right[at], depth] >> a & 1
            for at in range(left_starts[a], left_starts[a + 1]):
                i = left[at]
                for k in range(size if masks[i, depth] >> b & 1 else 0):
                    j, r = partners[k], depth + 1
                    while r < groups.shape[1] and (
                        masks[i, r] >> groups[j, r] & masks[j, r] >> groups[i, r] & 1
                    ):
                        r += 1
                    if r == groups.shape[1] and (i < j or a != b or not same_sides):
                        if count < pairs.shape[1]:
                            pairs[0, count], pairs[1, count] = i, j
                        count += 1
    return count


@compiled
def _cover(groups: Indices, pairs: Indices, chosen: Mask, once: Indices, twice: Indices) -> None:
    """Mark, in each row and round, the groups that chosen pairs explain once and more often."""
    for k in range(chosen.size):
        for end in range(2 if chosen[k] else 0):
            i, j = pairs[end, k], pairs[1 - end, k]
            for r in range(groups.shape[1]):
                twice[i, r] |= once[i, r] & 1 << groups[j, r]
                once[i, r] |= 1 << groups[j, r]


@compiled
def _touches(groups: Indices, pairs: Indices, marked: Indices, found: Mask) -> None:
    for k in range(found.size):
        i, j = pairs[0, k], pairs[1, k]
        for r in range(groups.shape[1]):
            if (marked[i, r] >> groups[j, r] | marked[j, r] >> groups[i, r]) & 1:
                found[k] = True
