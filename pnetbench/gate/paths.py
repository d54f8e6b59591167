"""Telling an edit from rounding, by where two runs part.

Rounding starts in the last bit and grows, while an edit shows at once, at full size. Reruns with
noise show how fast a last bit grows in a row: a rerun's *envelope* at a mark is its largest
distance so far from the run without noise. benchmarks/gate.py measures these rules.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, zip_longest

from pnetbench.records.record import Case, Mark

Path = Sequence[Mark]

LEAST_ENVELOPE = 1e-16  # The last bit of x.
# Another machine's rounding stays within a few envelopes, and an edit is millions of them away.
MOST_ENVELOPES = 1e5
# A gradient difference turns a last bit into about this. From 1e-6 on, rounding changes the calls.
WIDEST_USEFUL = 1e-8
# A bug that strikes by chance also strikes some reruns, and so widens the widest envelope. It
# shows against the narrowest, which one row can leave by luck, but not this many or this share.
LEAST_STRAYS, LEAST_SHARE_OF_STRAYS = 3, 0.1
# By this call, another order of arithmetic has moved a bit in four rows of five.
OPENING = 20


@dataclass(frozen=True)
class Parting:
    """The first calls at which the old run is far outside the widest and the narrowest envelope."""

    case: Case
    from_all: int | None
    from_some: int | None


@dataclass(frozen=True)
class ChangedSteps:
    """The evidence that a solver takes other steps than it did."""

    case: Case  # The row that parts first.
    call: int
    rows: int


def distances(first: Path, second: Path) -> list[float]:
    """Return each mark's gap in w·x as a share of Σ|x|, or infinity where the calls differ."""

    def distance(a: Mark | None, b: Mark | None) -> float:
        if a is None or b is None or (a.calls, a.nfv) != (b.calls, b.nfv):
            return math.inf
        # The start's size counts too: near x = 0, a point is what is left of larger numbers.
        return abs(a.place - b.place) / (max(a.size, b.size, first[0].size) or 1.0)

    return [distance(a, b) for a, b in zip_longest(first, second)]


def may_part(old: Path, new: Path) -> bool:
    """Whether reruns could show anything."""
    return max(distances(old, new)) > MOST_ENVELOPES * LEAST_ENVELOPE


def deciding_call(old: Path, new: Path) -> int:
    """Return the call up to which reruns must go.

    Reruns need go no further: by then the gap is either beyond their reach, or they are.
    """
    gaps = list(zip(distances(old, new), _calls(old, new), strict=True))
    return next((call for gap, call in gaps if gap > MOST_ENVELOPES * WIDEST_USEFUL), gaps[-1][1])


def start_alike(old: Path, new: Path) -> bool:
    """Whether the first gap is small enough to be rounding, even after a gradient difference."""
    first_gap = next(filter(None, distances(old, new)), math.inf)
    return first_gap <= math.sqrt(LEAST_ENVELOPE)


def open_alike(old: Path, new: Path) -> bool:
    """Tell whether two paths begin with the same bits, as far as both go."""
    return all(a == b for a, b in zip(old[:-1], new[:-1], strict=False) if a.calls <= OPENING)


def parting(case: Case, old: Path, new: Path, plain: Path, noisy: Iterable[Path]) -> Parting:
    """Find where the old path leaves the reruns' envelopes.

    `plain` is the run of today's code without noise; in a check, that is the new one.
    """
    envelopes = [list(accumulate(distances(plain, path), max)) for path in noisy]
    gaps = list(zip(distances(old, new), _calls(old, new), strict=True))

    def first_outside(pick: Callable[[Sequence[float]], float], marks: int) -> int | None:
        for (gap, call), widths in zip(gaps[:marks], zip(*envelopes, strict=False), strict=False):
            width = max(pick(widths), LEAST_ENVELOPE)
            if width > WIDEST_USEFUL:
                break
            if gap > MOST_ENVELOPES * width:
                return call
        return None

    # A last bit can decide a stopping test, so in one row the answer's mark proves nothing.
    on_the_way = min(len(old), len(new)) - 1
    return Parting(case, first_outside(max, on_the_way), first_outside(min, len(gaps)))


def changed_steps(partings: Sequence[Parting]) -> ChangedSteps | None:
    """Return the verdict on one solver's rows."""
    calls = [(p.from_some, p.case) for p in partings if p.from_some]
    if len(calls) < max(LEAST_STRAYS, LEAST_SHARE_OF_STRAYS * len(partings)):
        calls = [(p.from_all, p.case) for p in partings if p.from_all]
    if not calls:
        return None
    call, case = min(calls, key=lambda found: found[0])
    return ChangedSteps(case, call, len(calls))


def _calls(first: Path, second: Path) -> list[int]:
    return [min(mark.calls for mark in marks if mark) for marks in zip_longest(first, second)]
