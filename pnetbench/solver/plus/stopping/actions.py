"""What the loop is to do, as the examination of a point decides."""

from typing import NamedTuple

from pnetbench.solver.core.result import Curvature, Point
from pnetbench.solver.core.status import Iterm


class GoOn:
    """Take the next step."""


class MoveTo(NamedTuple):
    """Take this point in place of the next step. It is lower, or has a better gradient."""

    point: Point


class StartAfresh:
    """Forget all sizes, pairs and matrices, and go down the gradient."""


class End(NamedTuple):
    iterm: Iterm
    remark: str = ""  # For the result's message.
    curvature: Curvature | None = None  # The whole Hessian, if the test for success measured it.


Action = GoOn | MoveTo | StartAfresh | End
GO_ON, START_AFRESH = GoOn(), StartAfresh()
