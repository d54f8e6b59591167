"""The owner of the `Scales`: everything that is learned of sizes and precision is learned here."""

import math
from functools import partial

import numpy as np

from pnetbench.solver.core.box import Box
from pnetbench.solver.core.compiling import compiled
from pnetbench.solver.core.objective import Objective
from pnetbench.solver.core.result import Mask, Point, Vector
from pnetbench.solver.core.vectors import EPSILON, SINGLE, dot, how_many, only
from pnetbench.solver.plus.account import Account, Purpose
from pnetbench.solver.plus.finite_differences import DifferencedObjective
from pnetbench.solver.plus.noise import NOISY, SCAN_PRICE, NoiseLevels, measure_noise
from pnetbench.solver.plus.probes import LONGEST, Probes
from pnetbench.solver.plus.scales import OFFSET, UNEVEN, Scales

# Where f is flat, as in a saturated network, curvature suggests huge units. A nonzero start is
# better evidence: random probes may set a unit to at most this many times the variable's magnitude.
# Without this, tanh networks on raw features end with 50 times the loss, and weights of 1e9.
MOST_PER_MAGNITUDE = 3
FADING = 0.9  # Of a magnitude in each iteration, so that a far start is forgotten in a few dozen.
SLOPE_POINTS = 2  # The start may be all zeros, so the point after it is read too.
# Among many variables, this many set the limit for one. Or the limit would grow with their number.
TYPICAL_SLOPES = 20
MOST_CHANGE = 1e4  # Of a least size at one time. Curvatures found with bad steps are only a hint.
SLIGHT_CHANGE = 1000  # Between two least sizes. Steps that are off by no more still give 5 digits.
# Of |f|, over a least size. Smaller steps would be lost in f's constant terms.
LEAST_RISE, LEAST_RISE_WITHOUT_GRADIENT = 1e-6, 1e-2
BALANCING_PASSES = 5  # At MOST_CHANGE each, these reach sizes from 1e-20 to 1e20.
ROUGH, FINE = 2, 4  # Probes in a pass. In one alone, a row's terms may happen to cancel.
UNSEEN_BY_SINGLE, SEEN_BY_SINGLE = 1e-10, 3e-7  # Steps, as shares of x.
DISAGREEMENT = 0.3  # Between two probes. In double precision it is about 1e-5, in single about 1.


class Calibration:
    def __init__(self, objective: Objective, box: Box, scales: Scales, account: Account) -> None:
        self.objective, self.box, self.scales, self.account = objective, box, scales, account
        self.probes = Probes(objective, box, scales, account)
        self.differences = objective if isinstance(objective, DifferencedObjective) else None
        self._calibrated = objective.has_hessian or self.differences is not None
        self._points, self._first_f, self._sizes_follow_units = 0, math.nan, False

    def follow(self, point: Point) -> Point:
        """Take in the start, or an accepted point."""
        scales, self._points = self.scales, self._points + 1
        if self._points == 1:
            scales.start = point.x
            self._first_f, point = point.f, self._with_fitting_differences(point)
        scales.decrease = max(self._first_f - point.f, 0.0)
        _fade_to(scales.magnitudes, scales.without_offsets(point.x))
        if self._points <= SLOPE_POINTS and not scales.measured:
            self._take_slopes(point)
        if self.differences:
            scales.precision = self.differences.precision
        return point

    def forget(self) -> None:
        self.scales.forget_sizes()
        self._sizes_follow_units = False
        if self.differences:
            self.differences.forget()

    def check_precision(self, point: Point) -> None:
        """Once, before probes are trusted: does jac need fun, and is it as precise as a double?"""
        if not self._calibrated and self.scales.magnitudes.any():
            self._calibrated = True
            self.account.buy(Purpose.MATRIX, 2, partial(self._compare_probes, point))

    def balance(self, point: Point, free: Mask) -> None:
        """Rough units from random probes (Bradley and Murray): two, if they are about right."""
        self.check_precision(point)
        for _ in range(BALANCING_PASSES):
            self._measure_rows(point, free, ROUGH)
            if self.scales.settled:
                return

    def fine_units(self, point: Point, free: Mask) -> Vector:
        """The mean of two closer measurements, after one to fit the steps."""
        self.check_precision(point)
        exponents = []
        for _ in range(3):
            self._measure_rows(point, free, FINE)
            exponents.append(np.frexp(self.scales.units)[1])
        return np.asarray(np.ldexp(1.0, (exponents[1] + exponents[2]) // 2))

    @np.errstate(all="ignore")
    def take_curvatures(self, point: Point, curvatures: Vector, cap: bool = False) -> None:
        """The Hessian's diagonal, roughly. Where it is not finite, a probe went too far."""
        scales, finite = self.scales, np.isfinite(curvatures)
        curvatures, variation = np.where(finite, np.abs(curvatures), 0.0), scales.variation(point.f)
        self._find_offsets(point, np.sqrt(variation / curvatures))
        total = dot(curvatures * scales.magnitudes, scales.magnitudes)
        least = LEAST_RISE_WITHOUT_GRADIENT if self.differences else LEAST_RISE
        rise = min(max(total / curvatures.size, least * abs(point.f)), variation)
        # A variable in which f is nearly straight is measured by its slope.
        wanted = np.minimum(np.sqrt(rise / curvatures), variation / np.abs(point.g))
        known = (scales.widths > 0) & (((wanted > 0) & (wanted < math.inf)) | ~finite)
        least_sizes = scales.least_sizes
        wanted = np.where(known, np.minimum(wanted * finite, scales.widths), least_sizes)
        if cap:
            most = np.where(scales.start != 0, np.maximum(scales.magnitudes, 1.0), math.inf)
            wanted = np.minimum(wanted, MOST_PER_MAGNITUDE * most)
        scales.units = np.clip(wanted, least_sizes / MOST_CHANGE, least_sizes * MOST_CHANGE)
        changes = (scales.units / least_sizes)[known]
        spread = changes.max(initial=1.0) / changes.min(initial=1.0)
        scales.measured, scales.settled = True, bool(spread <= SLIGHT_CHANGE)
        self._sizes_follow_units |= not scales.settled
        if self._sizes_follow_units:
            scales.least_sizes = scales.units

    def measure_noise(self, point: Point) -> NoiseLevels | None:
        """Also widens the probes, as far as the gradient's noise requires."""
        self.check_precision(point)
        scan = partial(measure_noise, self.probes, point, with_gradient=not self.differences)
        if (noise := self.account.buy(Purpose.CHECKING, 2 * SCAN_PRICE, scan)) is None:
            return None
        # A term in double precision can hide that the rest of f moves in steps of single.
        hidden = self.scales.precision == SINGLE
        least = SINGLE * min(abs(point.f), 100 * self.scales.decrease) / 2 if hidden else 0.0
        self.scales.noise_found, self.scales.f_at_noise = max(noise.f, least), abs(point.f)
        sizes = self.scales.sizes(point.x)
        if (change := dot(noise.usual_change, sizes)) > 0:
            share = math.sqrt(noise.spacing * dot(noise.g, sizes) / change)
            # Less than this is rounding.
            self.scales.noisy_share = min(share, LONGEST) if share > 1e-7 else 0.0
        return noise

    def _with_fitting_differences(self, start: Point) -> Point:
        if self.differences is None or not self.scales.widths.any():
            return start
        self._take_reaches(start, self.differences)
        self.measure_noise(start)
        if self.scales.noise(start.f) > NOISY * EPSILON * abs(start.f):  # It has misled them.
            self.forget()
            start = start._replace(g=self.differences.gradient(start.x, start.f))
            self._take_reaches(start, self.differences)
        return start

    def _take_reaches(self, point: Point, differences: DifferencedObjective) -> None:
        self._find_offsets(point, differences.reaches)
        self._lower_least_sizes(differences.reaches)

    @np.errstate(all="ignore")
    def _take_slopes(self, point: Point) -> None:
        """Over its least size, no variable may change f more than all do over their magnitudes."""
        slopes = np.abs(point.g) * (self.scales.widths > 0)
        if self.scales.decrease and not self.differences:  # At the start, f may be zero by chance.
            self._find_offsets(point, self.scales.variation(point.f) / slopes)
        magnitudes = self.scales.magnitudes
        # Beside a variable that starts at its best value, any other's slope would look steep.
        most = np.where(magnitudes > 0, dot(slopes, magnitudes) / slopes, math.inf)
        if (count := how_many(slopes * magnitudes > 0)) > TYPICAL_SLOPES:
            usual = np.quantile(most[slopes * magnitudes > 0], 0.9)
            less = most * np.clip(1 / usual, TYPICAL_SLOPES / count, 1.0)
            most = less if less.min() < 1 / UNEVEN else most
        self._lower_least_sizes(most)

    def _find_offsets(self, point: Point, distances: Vector) -> None:
        """Given how far each variable must go to change f wholly."""
        scales = self.scales
        # Without a gradient, probes are far longer.
        most = distances * (math.sqrt(OFFSET) if self.differences else OFFSET)
        most = np.where((most > 0) & (most < np.abs(point.x)), most, math.inf)
        scales.most_sizes = most if most.min() < math.inf else None
        np.minimum(scales.magnitudes, most, out=scales.magnitudes)

    def _lower_least_sizes(self, most: Vector) -> None:
        scales = self.scales
        scales.units = np.where(most > 0, np.minimum(scales.least_sizes, most), scales.least_sizes)
        scales.least_sizes = scales.units

    @np.errstate(all="ignore")
    def _compare_probes(self, point: Point) -> None:
        """Two probes along one direction should see the same curvature."""
        probes, scales = self.probes, self.scales
        # Where x is mostly an offset, or beside a bound, such steps could span the curves of f.
        room = np.minimum(point.x - self.box.lb, self.box.ub - point.x)
        sizes = only(
            np.abs(point.x) < UNEVEN * scales.magnitudes, np.minimum(scales.magnitudes, room)
        )
        long = probes.inside(point.x, SEEN_BY_SINGLE * sizes * probes.signs)
        ratio = SEEN_BY_SINGLE / UNSEEN_BY_SINGLE
        short_change = probes.change(point, long / ratio)
        long_change = probes.point_at(point.x + long).g - point.g

        def disagrees(change: Vector) -> bool:
            gap = dot(np.abs(ratio * change - long_change), np.abs(long))
            return gap > DISAGREEMENT * dot(np.abs(long_change), np.abs(long))

        if not disagrees(short_change):
            return
        after_fun = probes.point_at(point.x + long / ratio).g - point.g
        scales.jac_follows_fun = not np.array_equal(after_fun, short_change)
        if disagrees(after_fun):
            scales.precision = SINGLE

    def _measure_rows(self, point: Point, free: Mask, count: int) -> None:
        job = partial(self.probes.row_sizes, point, free, count)
        if (sizes := self.account.buy(Purpose.MATRIX, count, job)) is not None:
            self.take_curvatures(point, sizes, cap=True)


@compiled
def _fade_to(magnitudes: Vector, x: Vector) -> None:
    for i in range(x.size):
        magnitudes[i] = max(FADING * magnitudes[i], abs(x[i]))
