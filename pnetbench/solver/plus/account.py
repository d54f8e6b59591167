"""One account of the gradients that go to anything but steps.

Every survey, search, estimate and examination is a purchase. It states its price beforehand, is
bought by one rule, and is broken off if it overruns. A call of the user's Hessian counts as one
gradient.
"""

import math
from collections.abc import Callable
from enum import StrEnum
from typing import TypeVar, TypeVarTuple

from pnetbench.solver.core.result import Counts

T = TypeVar("T")
Args = TypeVarTuple("Args")

MARGIN = 2  # What a purchase could save must be this many times its price, as both are guesses.
OVERRUN = 3  # A purchase is broken off at this many times its price.


class Purpose(StrEnum):
    """What a purchase is for. Each value names the statistic that counts its gradients."""

    PATTERN = "nfg_pattern"
    MATRIX = "nfg_matrix"
    CHECKING = "nfg_checking"


def is_worth(price: float, stake: float) -> bool:
    """Return whether a purchase should be made, given the gradients that it could save."""
    return MARGIN * price <= stake


class _Overrun(Exception):
    pass


class Account:
    def __init__(self, counts: Counts) -> None:
        self._counts = counts
        self._allowance = math.inf

    @property
    def spent(self) -> int:
        """The gradients spent so far, steps included. It is the clock that all waiting goes by."""
        return self._counts.nfg + self._counts.nfh

    @property
    def spent_on_steps(self) -> int:
        """The gradients spent on steps alone.

        Forecasts go by these, or each purchase would make the next seem more worth while.
        """
        return self._counts.nfg_steps + self._counts.nfh

    def buy(
        self, purpose: Purpose, price: float, job: Callable[[*Args], T], *args: *Args
    ) -> T | None:
        """Return job(*args), or None if it overruns its price.

        A purchase made within another has its own price, and is booked to its own purpose.
        """
        counts, outer_allowance = self._counts, self._allowance
        steps_before, self._allowance = counts.nfg_steps, OVERRUN * price
        try:
            return job(*args)
        except _Overrun:
            return None
        finally:
            self._allowance = outer_allowance
            setattr(counts, purpose, getattr(counts, purpose) + counts.nfg_steps - steps_before)

    def charge(self) -> None:
        """Count one probe against the purchase in hand, and break that off if it has overrun."""
        self._allowance -= 1
        if self._allowance < 0:
            raise _Overrun
