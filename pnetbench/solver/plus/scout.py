"""Looking for the Hessian's structure, without spending more on the search than it would save."""

from functools import partial

from pnetbench.solver.core.result import Point
from pnetbench.solver.core.vectors import EPSILON
from pnetbench.solver.plus.account import MARGIN, Purpose
from pnetbench.solver.plus.calibration import Calibration
from pnetbench.solver.plus.models.sources import EstimatedHessian
from pnetbench.solver.plus.structure.diagonals import (
    MOST_SINGLES,
    Dense,
    SpacedProbe,
    read_diagonals,
    take_sample,
)
from pnetbench.solver.sparse.detection import detection_cost, find_pattern
from pnetbench.solver.sparse.pattern import Pattern
from pnetbench.solver.sparse.survey import Sparsity, sparsity

LEAST_ESTIMATES = 3  # That a run with a stored matrix usually takes.
SURVEY_PRICE = 30  # A survey is useless unless the cheapest search can follow it.
# Structure can appear later, so a look is repeated after this many times the gradients spent, and
# no sooner than this. Looks then cost a share of the run that falls as it goes on.
SPACING, LEAST_SPACING = 8, 100


class Scout:
    def __init__(self, calibration: Calibration) -> None:
        self._calibration, self._probes, self._account = (
            calibration,
            calibration.probes,
            calibration.account,
        )
        self._sparsity: Sparsity | None = None
        self._sample: SpacedProbe | None = None
        self._is_dense = False  # By the latest sample.
        self._diagonals: EstimatedHessian | None = None  # Read, but not yet worth their estimates.
        self._next_band = self._next_survey = 0

    def forget(self) -> None:
        self._next_band = self._next_survey = 0

    def band(self, point: Point) -> Pattern | None:
        """A narrow band in the given order."""
        if self._account.spent < self._next_band:
            return None
        self._next_band = self._later()
        look, self._is_dense = partial(take_sample, self._probes, point), False
        if (sample := self._account.buy(Purpose.PATTERN, 1, look)) and not sample.changed.any():
            self._calibration.check_precision(point)  # Perhaps jac only repeats what fun computed.
            if self._calibration.scales.jac_follows_fun:
                sample = self._account.buy(Purpose.PATTERN, 1, look)
        if sample is None or sample.band is None:
            self._sample = sample
            return None
        self._calibration.check_precision(point)
        return sample.band if self._is_precise else None

    def diagonals(self, point: Point, stake: float) -> EstimatedHessian | None:
        """Those that explain the latest sample, if the stake covers them and their estimates."""
        if self._sample:
            self._account.buy(Purpose.PATTERN, MOST_SINGLES, partial(self._read, point), stake)
        if (found := self._diagonals) is None or MARGIN * LEAST_ESTIMATES * found.cost > stake:
            return None
        self._diagonals = None
        self._calibration.check_precision(point)
        return found if self._is_precise else None

    def _read(self, point: Point) -> None:
        sample, self._sample = self._sample, None
        try:
            if sample and (found := read_diagonals(self._probes, point, sample)):
                self._diagonals = EstimatedHessian(found, self._calibration, has_holes=True)
        except Dense:
            self._is_dense = True

    def survey(self, point: Point, stake: float) -> bool:
        """True if one was due and worth its price, and showed no sparse pattern."""

        def look() -> bool:
            self._calibration.balance(point, self._calibration.scales.widths > 0)
            self._next_survey = self._later()
            hopeful = self._is_precise and not self._is_dense
            self._sparsity = sparsity(self._probes, point) if hopeful else None
            return self._sparsity is None

        due = self._account.spent >= self._next_survey
        return due and bool(self._account.buy(Purpose.PATTERN, SURVEY_PRICE, look, stake))

    def pattern(self, point: Point, stake: float) -> Pattern | None:
        """The pattern that the last survey points to, if the stake covers it."""
        if (surveyed := self._sparsity) is None:
            return None

        def search() -> Pattern | None:
            self._sparsity = None
            return find_pattern(self._probes, point, surveyed)

        price = max(detection_cost(point.x.size, surveyed.row_length), SURVEY_PRICE)
        return self._account.buy(Purpose.PATTERN, price, search, stake)

    @property
    def _is_precise(self) -> bool:
        """In single precision, an estimate's errors swamp the small curvatures that matter most."""
        return (
            self._calibration.differences is not None
            or self._calibration.scales.precision <= EPSILON
        )

    def _later(self) -> int:
        return max(SPACING * self._account.spent, LEAST_SPACING)
