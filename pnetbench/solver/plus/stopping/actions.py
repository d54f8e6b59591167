"""What the loop is to do, as the examination of a point decides."""

from enum import Enum, auto
from typing import NamedTuple

from pnetbench.solver.core.result import Curvature, Point
from pnetbench.solver.core.status import Iterm


class Go(Enum):
    ON = auto()  # Take the next step.
    AFRESH = auto()  # Forget all sizes, pairs and matrices, and go down the gradient.


class MoveTo(NamedTuple):
    """Take this point in place of the next step. It is lower, or has a better gradient."""

    point: Point


class End(NamedTuple):
    iterm: Iterm
    remark: str = ""  # For the result's message.
    curvature: Curvature | None = None  # The whole Hessian, if the test for success measured it.


Action = Go | MoveTo | End
