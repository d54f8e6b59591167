"""A run's trace: each time that f, or the gradient, fell to a new low, and what had been spent.

A trace has hundreds of points, so rows hold it packed, in about five characters a point. It is
four columns of whole numbers: NFV, NFG, and the leading bits of the seconds and of the value's
distance above a base. Their differences are compressed, and the base follows after "@".
"""

import base64
import math
import zlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# Points whose counts are all within this factor of the first of them are kept as one, the last.
GROWTH = 1.01
COARSE_GROWTH = 1.2  # The same for a coarse trace, by the sum of the counts.
MOST_POINTS = 4096  # Enough for 1e9 values and as many gradients.
# Of a float's 52 bits, seconds keep 7, and so are within 1%. A value keeps 16, or five digits.
_DROPPED_BITS = np.array([[45], [36]])
_WHOLE = np.dtype("<i4")


class Point(NamedTuple):
    nfv: int
    nfg: int
    seconds: float
    value: float


def packed(points: NDArray[np.float64], base: float) -> str:
    """Pack an array with a `Point` in each line. Rounding is upwards, so it flatters no run."""
    nfv, nfg, seconds, values = points.T
    with np.errstate(over="ignore"):
        bits = np.array([seconds, values - base]).view(np.int64)
    columns = np.vstack([nfv, nfg, -(-bits >> _DROPPED_BITS)]).astype(np.int64)
    steps = np.diff(columns, prepend=0).astype(_WHOLE)
    # Bytes of one rank go together, since the higher ones are nearly all alike.
    data = steps.reshape(-1, 1).view(np.uint8).T.tobytes()
    return f"{base64.b64encode(zlib.compress(data, 9)).decode()}@{base!r}"


def unpacked(trace: str) -> NDArray[np.float64]:
    """Return the array that was packed. Raises ValueError if the text is not a trace."""
    text, _, base = trace.partition("@")
    try:
        inflater = zlib.decompressobj()
        data = inflater.decompress(base64.b64decode(text), 16 * MOST_POINTS + 1)
    except zlib.error as error:
        raise ValueError(error) from None
    steps = np.frombuffer(data, np.uint8).reshape(4, -1).T.copy().view(_WHOLE).reshape(4, -1)
    columns = steps.cumsum(axis=1, dtype=_WHOLE).astype(np.int64)
    if not inflater.eof or (columns < 0).any():
        raise ValueError("the trace is damaged")
    seconds, distances = (columns[2:] << _DROPPED_BITS).view(np.float64)
    with np.errstate(all="ignore"):
        return np.array([*columns[:2], seconds, distances + float(base)]).T


def points_of(trace: str | None) -> list[Point]:
    lines = unpacked(trace).tolist() if trace else []
    return [Point(int(nfv), int(nfg), seconds, value) for nfv, nfg, seconds, value in lines]


def coarsened(points: Iterable[Point]) -> list[Point]:
    """Return the points that a coarse trace would have: the last before each fifth more of cost."""
    kept, next_mark = list[Point](), 0.0
    for point in points:
        if (cost := point.nfv + point.nfg) >= next_mark:
            next_mark = cost * COARSE_GROWTH
        else:
            kept.pop()
        kept.append(point)
    return kept


def first_at_most(trace: str | None, target: float) -> Point | None:
    """Return the first point whose value is no higher than the target."""
    if not trace or not base_of(trace) <= target:
        return None
    points = unpacked(trace)
    for nfv, nfg, seconds, value in points[points[:, 3] <= target][:1].tolist():
        return Point(int(nfv), int(nfg), seconds, value)
    return None


def base_of(trace: str | None) -> float:
    """Return a trace's base. For f, that is exactly its lowest value, or NaN if it has no point."""
    return float(trace.partition("@")[2]) if trace else math.nan
