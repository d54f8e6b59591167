"""Measuring how precise f and g are."""

import math

import numpy as np

from pnetbench.solver.core.result import Point, Vector
from pnetbench.solver.core.vectors import SINGLE, dot, only
from pnetbench.solver.plus.account import Purpose
from pnetbench.solver.plus.measuring.noise import SCAN_PRICE, NoiseLevels, measure_noise
from pnetbench.solver.plus.measuring.probes import LONGEST, Probes
from pnetbench.solver.plus.measuring.scales import UNEVEN

UNSEEN_BY_SINGLE, SEEN_BY_SINGLE = 1e-10, 3e-7  # Steps, as shares of x.
DISAGREEMENT = 0.3  # Between two probes. In double precision it is about 1e-5, in single about 1.
ONLY_ROUNDING = 1e-7  # A gradient whose noise asks for no longer a probe than this has none.


def with_precision(probes: Probes, point: Point) -> Probes:
    """Find out, once, whether the gradient has double precision, and whether jac needs fun."""
    if probes.scales.precision_checked or not probes.scales.magnitudes.any():
        return probes
    probes = probes.knowing(precision_checked=True)
    return probes.account.buy(Purpose.MATRIX, 2, _compare_probes, probes, point) or probes


def with_noise(probes: Probes, point: Point) -> tuple[Probes, NoiseLevels | None]:
    """Measure the noise, and lengthen the probes as far as the gradient's noise requires."""
    probes = with_precision(probes, point)
    noise = probes.account.buy(Purpose.CHECKING, 2 * SCAN_PRICE, measure_noise, probes, point)
    if noise is None:
        return probes, None
    scales = probes.scales
    # A term in double precision can hide that the rest of f moves in steps of single.
    least = SINGLE * min(abs(point.f), 100 * scales.decrease) / 2 if scales.is_single else 0.0
    probes = probes.knowing(noise_found=max(noise.f, least), f_at_noise=abs(point.f))
    sizes = scales.sizes(point.x)
    if (change := dot(noise.usual_change, sizes)) > 0:
        share = math.sqrt(noise.spacing * dot(noise.g, sizes) / change)
        probes = probes.knowing(noisy_share=min(share, LONGEST) if share > ONLY_ROUNDING else 0.0)
    return probes, noise


@np.errstate(all="ignore")
def _compare_probes(probes: Probes, point: Point) -> Probes:
    """Compare a short probe with a long one. In double precision, both see the same curvature."""
    # Where x is mostly an offset, or beside a bound, such steps could span the curves of f.
    magnitudes, room = probes.scales.magnitudes, probes.box.room(point.x)
    sizes = only(np.abs(point.x) < UNEVEN * magnitudes, np.minimum(magnitudes, room))
    long = probes.inside(point.x, SEEN_BY_SINGLE * sizes * probes.signs)
    ratio = SEEN_BY_SINGLE / UNSEEN_BY_SINGLE
    short_change = probes.change(point, long / ratio)
    long_change = probes.point_at(point.x + long).g - point.g

    def disagrees(change: Vector) -> bool:
        gap = dot(np.abs(ratio * change - long_change), np.abs(long))
        return gap > DISAGREEMENT * dot(np.abs(long_change), np.abs(long))

    if not disagrees(short_change):
        return probes
    after_fun = probes.point_at(point.x + long / ratio).g - point.g
    probes = probes.knowing(jac_follows_fun=not np.array_equal(after_fun, short_change))
    return probes.knowing(precision=SINGLE) if disagrees(after_fun) else probes
