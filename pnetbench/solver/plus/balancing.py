"""Units in which the Hessian's rows are of one size, from random probes (Bradley and Murray)."""

import numpy as np

from pnetbench.solver.core.result import Mask, Point, Vector
from pnetbench.solver.core.vectors import only
from pnetbench.solver.plus.probes import Probes
from pnetbench.solver.plus.scales import UNEVEN

MOST_PASSES = 5  # To find steps that fit the variables.
ROUGH, FINE = 2, 4  # Probes in a pass. In one alone, a row's terms may happen to cancel.
FINE_PASSES = 3


def balance(probes: Probes, point: Point, free: Mask) -> None:
    """Two probes if the units are about right already."""
    for _ in range(MOST_PASSES):
        probes.scales.learn_curvatures(point, _row_sizes(probes, point, free, ROUGH))
        if probes.scales.settled:
            return


def is_uneven(units: Vector) -> bool:
    return bool(units.size and units.max() > UNEVEN * units.min())


def uneven_units(probes: Probes, point: Point, free: Mask) -> Vector | None:
    """Closely measured units, if the rough ones differ enough to slow quasi-Newton steps."""
    scales = probes.scales
    if not is_uneven(scales.units[free]):
        return None
    exponents = []
    for _ in range(FINE_PASSES):
        scales.learn_curvatures(point, _row_sizes(probes, point, free, FINE))
        exponents.append(np.frexp(scales.units)[1])
    # The geometric mean of the later passes, as powers of two.
    return np.asarray(np.ldexp(1.0, sum(exponents[1:]) // (FINE_PASSES - 1)))


@np.errstate(all="ignore")
def _row_sizes(probes: Probes, point: Point, free: Mask, count: int) -> Vector:
    scales, total = probes.scales, np.zeros(free.size)
    # A step must not vanish in the rounding of a large x.
    shares = np.maximum(scales.units / scales.sizes(point.x), 1e-4)
    for _ in range(count):
        lengths = probes.random.uniform(0.5, 1, free.size) * shares
        dx = probes.safe_steps(point.x, lengths * probes.random.choice([-1.0, 1.0], free.size))
        total += np.where(dx != 0, np.abs(probes.change(point, only(free, dx)) / dx), 0.0)
    return total / count
