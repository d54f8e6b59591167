"""Looking for the Hessian's structure, without spending more on the search than it would save."""

from pnetbench.solver.core.result import Counts, Point
from pnetbench.solver.plus.balancing import balance
from pnetbench.solver.plus.probes import Probes
from pnetbench.solver.plus.sparsity.detection import detection_cost, find_pattern
from pnetbench.solver.plus.sparsity.pattern import Pattern
from pnetbench.solver.plus.sparsity.survey import WIDEST, Sparsity, band_width, sparsity

FEW = 2 * WIDEST + 1  # With so few variables there is no band to speak of, so all is stored.
MOST_DENSE = 300  # With more, a dense matrix is never estimated.
# A stored matrix is taken to cost this many times its pattern, or this many dense estimates.
PATTERN_PRICES, DENSE_ESTIMATES = 2, 6
LEAST_GAIN = 60  # Gradients. For less, not even a survey is made.
SPACING, LEAST_SPACING = 8, 100  # A look is repeated after this many times the iterations.


class Scout:
    def __init__(self, probes: Probes, counts: Counts) -> None:
        self._probes, self._counts = probes, counts
        self._sparsity: Sparsity | None = None
        self.dense = False  # By the latest survey.
        self._next_band = self._next_survey = 0

    def forget(self) -> None:
        self._next_band = self._next_survey = 0

    def band(self, point: Point) -> Pattern | None:
        """A narrow band in the given order, for one gradient."""
        if self._counts.nit < self._next_band:
            return None
        self._next_band = self._later()
        width = band_width(self._probes, point)
        return None if width is None else Pattern.band(point.x.size, width)

    def pattern(self, point: Point, gain: float) -> Pattern | None:
        """Any pattern that can be found and used for fewer gradients than `gain`."""
        n = point.x.size
        if gain < LEAST_GAIN:
            return None
        if self._counts.nit >= self._next_survey:
            balance(self._probes, point, self._probes.steps(point.x) != 0)
            self._next_survey, self._sparsity = self._later(), sparsity(self._probes, point)
            self.dense = self._sparsity is None
        if self._sparsity is None:
            # The pace is a rough guide, so first spend as much as one estimate would cost.
            pays = n <= min(MOST_DENSE, gain / DENSE_ESTIMATES, self._counts.nfg)
            return Pattern.band(n, n - 1) if pays else None
        if gain < PATTERN_PRICES * detection_cost(n, self._sparsity.row_length):
            return None
        surveyed, self._sparsity = self._sparsity, None
        return find_pattern(self._probes, point, surveyed)

    def _later(self) -> int:
        return max(SPACING * self._counts.nit, LEAST_SPACING)
