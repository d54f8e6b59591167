"""Looking for the Hessian's structure, without spending more on the search than it would save."""

from functools import partial

from pnetbench.solver.core.result import Point
from pnetbench.solver.plus.account import Account, Purpose, is_worth
from pnetbench.solver.plus.measuring.probes import Probes
from pnetbench.solver.plus.models.sources import EstimatedHessian
from pnetbench.solver.plus.structure import diagonals
from pnetbench.solver.sparse.detection import detection_cost, find_pattern
from pnetbench.solver.sparse.pattern import Pattern
from pnetbench.solver.sparse.survey import Sparsity, sparsity

LEAST_ESTIMATES = 3  # That a run with a stored matrix usually takes.
SURVEY_PRICE = 30  # A survey is useless unless the cheapest search can follow it.
# Structure can appear later, so a look is repeated after this many times the gradients spent, and
# no sooner than this. Looks then cost a share of the run that falls as it goes on.
SPACING, LEAST_SPACING = 8, 100


class Scout:
    def __init__(self, account: Account) -> None:
        self._account, self._buy = account, partial(account.buy, Purpose.PATTERN)
        self._sparsity: Sparsity | None = None
        self._sample: diagonals.SpacedProbe | None = None
        self._is_dense = False  # By the latest sample.
        self._diagonals: EstimatedHessian | None = None  # Read, but not yet worth their estimates.
        self._next_sample = self._next_survey = 0

    def forget(self) -> None:
        self._next_sample = self._next_survey = 0

    @property
    def sample_is_due(self) -> bool:
        return self._account.spent >= self._next_sample

    def sample(self, probes: Probes, point: Point) -> diagonals.SpacedProbe | None:
        """Take and return a sample, which shows any narrow band in the given order."""
        self._next_sample, self._is_dense = self._later(), False
        sample = self._buy(1, diagonals.take_sample, probes, point)
        if sample is None or sample.band is None:
            self._sample = sample
        return sample

    def on_diagonals(self, probes: Probes, point: Point, stake: float) -> EstimatedHessian | None:
        """Return the diagonals that explain the last sample, if the stake covers their use."""
        sample, price = self._sample, diagonals.MOST_SINGLES
        if sample and is_worth(price, stake):
            self._sample = None
            try:
                if pattern := self._buy(price, diagonals.read_diagonals, probes, point, sample):
                    self._diagonals = EstimatedHessian(pattern, has_holes=True)
            except diagonals.Dense:
                self._is_dense = True
        if (found := self._diagonals) is None or not is_worth(LEAST_ESTIMATES * found.cost, stake):
            return None
        self._diagonals = None
        return found

    def survey_is_due(self, stake: float) -> bool:
        return self._account.spent >= self._next_survey and is_worth(SURVEY_PRICE, stake)

    def survey(self, probes: Probes, point: Point) -> bool:
        """Survey the Hessian's rows, and return whether they are short."""
        self._next_survey, self._sparsity = self._later(), None
        if not (probes.scales.is_single or self._is_dense):
            self._sparsity = self._buy(SURVEY_PRICE, sparsity, probes, point)
        return self._sparsity is not None

    def pattern(self, probes: Probes, point: Point, stake: float) -> Pattern | None:
        """Return the pattern that the last survey points to, if the stake covers the search."""
        if (surveyed := self._sparsity) is None:
            return None
        price = max(detection_cost(point.x.size, surveyed.row_length), SURVEY_PRICE)
        if not is_worth(price, stake):
            return None
        self._sparsity = None
        return self._buy(price, find_pattern, probes, point, surveyed)

    def _later(self) -> int:
        return max(SPACING * self._account.spent, LEAST_SPACING)
