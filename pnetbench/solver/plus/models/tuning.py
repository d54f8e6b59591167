"""Fitting an estimate's probes to f: as they grow, rounding falls and truncation rises."""

import math
from typing import NamedTuple

from pnetbench.solver.core.vectors import EPSILON
from pnetbench.solver.sparse.interface import WIDE

MOST_TUNING, SHORTEST = 10, 1e-11  # A test's effect on the share, and the least share.


class Tuning(NamedTuple):
    share: float = math.sqrt(EPSILON)  # Of a variable's size.
    last: tuple[float, float] = (0.0, math.inf)  # The share in the last test, and its error.
    noise: float = 0.0  # The error that a share of 1 would still have.

    def after(self, error: float, rounding: float, size: float) -> "Tuning":
        """Return the tuning after a test of an estimate.

        It takes the test's error, the part of that from rounding, and the size of the change
        tested.
        """
        if not (0 < size < math.inf and error > 0):
            return self
        error, share = error / size, self.share
        is_noisier = share < self.last[0] and error > self.last[1]  # Than rounding explains.
        noise = error * share if is_noisier else self.noise
        rough = max(rounding / size, noise / share)
        factor = math.sqrt(rough / max(error - rough, rough / (MOST_TUNING * MOST_TUNING)))
        better = min(max(share * max(factor, 1 / MOST_TUNING), SHORTEST), WIDE)
        return Tuning(better, (share, error), noise)
