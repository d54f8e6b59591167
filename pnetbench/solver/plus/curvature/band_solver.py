"""Newton directions from a band of the Hessian."""

import numpy as np

from pnetbench.solver.core.conjugate_gradients import InnerSolve
from pnetbench.solver.core.hessian import Hessian
from pnetbench.solver.core.result import Counts, Mask, Point, Vector
from pnetbench.solver.core.vectors import largest_size, only
from pnetbench.solver.plus.curvature.band import estimate_band, survey
from pnetbench.solver.plus.curvature.gill_murray import decompose, solve_in_place
from pnetbench.solver.plus.probes import Probes

PATIENCE = 15  # Preconditioned passes; a band that needs more is dropped.
PASSES_OF_A_GOOD_BAND = 2
LONGEST_TRUST = 32  # Iterations for which a band's own solution may go untested.

# The shift that makes an indefinite band definite is searched for upwards, from well below
# the last one. It is then given a margin, since a barely definite band gives huge steps.
FIRST_SHIFT = 1e-3  # Of the largest entry.
LEAST_SHIFT = 1e-12
SHIFT_RETREAT, SHIFT_GROWTH, SHIFT_MARGIN = 1 / 16, 4.0, 1.5


class BandSolver:
    def __init__(self, hessian: Hessian, probes: Probes, counts: Counts) -> None:
        self._hessian = hessian
        self._probes = probes
        self._counts = counts
        self.width: int | None = None  # None while no band is in use.
        self._factors = np.empty((0, 0))
        self._shift = 0.0
        self._trust = self._untested = 0

    def adopt(self, point: Point, free: Mask) -> None:
        """Start using a band, if the Hessian has a narrow one."""
        self.width = survey(self._probes, point, free)

    def drop(self) -> None:
        self.width, self._factors = None, np.empty((0, 0))
        self._trust = self._untested = 0

    def solve(self, v: Vector) -> Vector:
        """The latest band's inverse times v."""
        v = v.copy()
        solve_in_place(self._factors, v)
        return v

    def direction(self, point: Point, free: Mask) -> Vector | None:
        """Rebuild the band and try its solution; failing that, precondition with it."""
        if not self._rebuild(point, free):
            self.drop()
            return None
        if self._untested:
            self._untested -= 1
            return self.solve(only(free, -point.g))
        # The first pass of a preconditioned solve is the test of the band's own solution.
        solve = InnerSolve(point, free, self._hessian, self._counts, self.solve, loose=True)
        finished = solve.advance(PATIENCE)
        s = self.solve(only(free, -point.g)) if solve.fell_back else solve.s
        self._untested = self._trust = (
            min(2 * self._trust + 1, LONGEST_TRUST) if solve.passes == 1 else 0
        )
        if not finished:
            self.drop()
        elif solve.passes > PASSES_OF_A_GOOD_BAND:
            self._widen(point, free)
        return s

    def _widen(self, point: Point, free: Mask) -> None:
        """Entries that were zero at the first survey may have grown since."""
        width = survey(self._probes, point, free)
        if width is None:
            self.drop()
        else:
            self.width = max(width, self.width or 0)

    def _rebuild(self, point: Point, free: Mask) -> bool:
        assert self.width is not None
        band = estimate_band(self._probes, point, free, self.width)
        if band is None:
            return False
        if self._decompose(band, 0.0):
            return True
        # Gill and Murray's own correction is local, and leaves steps that zigzag. A uniform
        # shift, as in a trust region, costs only more decompositions and no gradients.
        largest = largest_size(band.reshape(-1))
        shift = max((self._shift or FIRST_SHIFT * largest) * SHIFT_RETREAT, LEAST_SHIFT * largest)
        while 0 < shift < band.shape[0] * 2 * largest and not self._decompose(band, shift):
            shift *= SHIFT_GROWTH
        self._shift = shift
        self._decompose(band, SHIFT_MARGIN * shift)
        return True

    def _decompose(self, band: Vector, shift: float) -> bool:
        self._counts.ndec += 1
        self._factors = band.copy()
        if shift:
            self._factors[0] += shift
        return decompose(self._factors)
