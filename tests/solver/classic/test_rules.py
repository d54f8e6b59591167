"""The rules of PNET that no reference run exercises."""

import math
from functools import partial

import numpy as np
import pytest

from pnetbench import Iterm, get_problem, minimize
from pnetbench.solver.classic.active_set import ActiveSet
from pnetbench.solver.classic.directions import Directions
from pnetbench.solver.classic.line_search import LineSearch, is_good
from pnetbench.solver.classic.products import plain_solve, times
from pnetbench.solver.core.box import box_from_bounds
from pnetbench.solver.core.conjugate_gradients import inner_solve
from pnetbench.solver.core.interpolation import Sample, extrapolate, interpolate
from pnetbench.solver.core.objective import Budget, Functions, Objective
from pnetbench.solver.core.options import Options
from pnetbench.solver.core.result import Counts, Point, Slopes
from tests.helpers import bowl, bowl_grad, rosenbrock, rosenbrock_grad, rosenbrock_start

ALL_FREE = np.ones(2, dtype=bool)


def point(x, g):
    return Point(np.array(x, dtype=float), 0.0, np.array(g, dtype=float))


def pnet(fun, x0, grad, bounds=None, **options):
    return minimize(fun, x0, grad, bounds, "pnet", **options)


@pytest.mark.parametrize(
    ("f", "slope", "good"),
    [
        (1 - 2e-4, -1.0, True),  # Enough decrease.
        (1 - 1e-10, 0.009, True),  # Little decrease, but nearly flat.
        (1 - 1e-10, 0.011, False),
        (1 - 1e-12, 0.009, False),
        (1 + 1e-13, 0.49, True),  # f is lost in rounding, and the slope has halved.
        (1 + 1e-13, 0.51, False),
        (-math.inf, -1.0, False),
        (0.0, math.nan, False),
    ],
)
def test_good_trials(f, slope, good):
    assert is_good(Sample(0.0, 1.0, -1.0), Sample(1.0, f, slope)) is good


def on_parabola(step, minimum):
    return Sample(step, (step - minimum) ** 2, 2 * (step - minimum))


@pytest.mark.parametrize(("minimum", "step"), [(1.01, 1.1), (7, 7), (5000, 1000)])
def test_extrapolation_is_clamped(minimum, step):
    assert extrapolate(on_parabola(0, minimum), on_parabola(1, minimum)) == pytest.approx(step)


@pytest.mark.parametrize(
    ("lower", "minimum", "step"), [(0, 0.001, 0.01), (0, 0.3, 0.3), (0, 0.99, 0.9), (1, 1.001, 1.1)]
)
def test_interpolation_is_clamped(lower, minimum, step):
    ends = on_parabola(lower, minimum), on_parabola(lower + 1, minimum)
    assert interpolate(*ends) == pytest.approx(step)


def test_steps_without_a_model():
    origin = Sample(0.0, 0.0, -1.0)
    assert extrapolate(origin, Sample(1.0, -1.0, -1.0)) == 4
    assert interpolate(origin, Sample(1.0, 1e20, 1e20)) == 0.5
    assert interpolate(origin, Sample(1.0, math.nan, 1.0)) == 0.5


@pytest.mark.parametrize(("along", "searched"), [(-0.9e-4, False), (-1.1e-4, True), (1.0, False)])
def test_descent_test(along, searched):
    counts = Counts()
    objective = Objective(Functions(lambda x: x[0], lambda x: [1, 0]), counts, Budget())
    search = LineSearch(objective, ActiveSet(box_from_bounds(None, 2), 1e-6), Options())
    search.step(point([0, 0], [1, 0]), np.array([along, 1.0]), restarted=False)
    assert (counts.nfv > 0) is searched


@pytest.mark.parametrize(("length", "trials"), [(0.101, 1), (0.099, 2)])
def test_a_step_is_lengthened_while_the_slope_keeps_nine_tenths(length, trials):
    counts = Counts()
    objective = Objective(Functions(lambda x: (x @ x - 1) / 2, lambda x: x), counts, Budget())
    search = LineSearch(objective, ActiveSet(box_from_bounds(None, 2), 1e-6), Options())
    search.step(point([1, 0], [1, 0]), np.array([-length, 0.0]), restarted=False)
    assert counts.nfv == trials


def test_a_pair_without_curvature_is_dropped_for_one_solve():
    pairs = Directions(None, Counts(), 5)
    pairs.remember(point([0, 0], [0, 0]), point([1, 0], [4, 0]), ALL_FREE)
    assert pairs._inverse(ALL_FREE)(np.array([4.0, 8.0])).tolist() == [1, 2]
    pairs.remember(point([0, 0], [0, 0]), point([0, 1], [0, -1]), ALL_FREE)
    assert pairs._inverse(ALL_FREE) is None
    assert pairs._inverse(ALL_FREE)(np.array([4.0, 8.0])).tolist() == [1, 2]


@pytest.mark.parametrize(
    ("blocked", "free_slope", "freed"),
    [(False, 0.5, [0, 1, 1]), (True, 0.5, [0, 0, 0]), (True, 1e-7, [0, 1, 0])],
)
def test_release_after_a_blocked_iteration(blocked, free_slope, freed):
    bounds, at = ActiveSet(box_from_bounds([(0, 1)], 3), 1e-6), point([0, 0, 1], [1, -1, 2])
    bounds.hold(at)
    assert bounds.release(at, Slopes(free_slope, 2.0), blocked)
    assert bounds.free.tolist() == freed


def test_snapping_leaves_a_narrow_interval_an_inside():
    bounds = ActiveSet(box_from_bounds([(0, 1), (0, 1), (0, 1e-9)], 3), 1e-6)
    assert bounds.enter(np.array([9e-9, 2e-8, 5e-10])).tolist() == [0, 2e-8, 5e-10]


def test_blocked_iterations_are_no_convergence():
    h, c = np.array([[3, -4, -2], [-4, 9, 4], [-2, 4, 5]]), np.array([-5, 0, 3])
    result = pnet(lambda x: x @ h @ x / 2 + c @ x, np.zeros(3), lambda x: h @ x + c, [(0, None)])
    assert result.iterm == 4
    assert result.fun == pytest.approx(-10.227, abs=1e-3)


@pytest.mark.parametrize("number", [1, 9, 22])
def test_the_fused_inner_solve_has_the_bits_of_the_general_one(number):
    problem = get_problem(number, 50)
    free = np.arange(50) % 7 != 0
    counts, fused = Counts(nit=90), Counts(nit=90)
    objective = Objective(Functions(problem.fun, problem.grad), Counts(), Budget())
    start = objective.at(problem.x0)
    product = partial(times, objective, start, free)
    general = inner_solve(product, np.where(free, -start.g, 0), None, 90, counts)
    assert np.array_equal(plain_solve(start, free, objective, fused), general)
    assert fused.nin == counts.nin > 0


@pytest.mark.parametrize(
    ("options", "iterm"),
    [
        ({"tolx": 0.5}, 1),
        ({"tolf": 0.5}, 2),
        ({"tolb": 3.0}, 3),
        ({}, 4),
        ({"mit": 3}, 11),
        ({"mfv": 3}, 12),
        ({"mfg": 3}, 13),
    ],
)
def test_each_option_ends_a_run(method, options, iterm):
    result = minimize(rosenbrock, rosenbrock_start(4), rosenbrock_grad, None, method, **options)
    assert result.iterm == iterm
    assert result.success == (iterm < 9)


def test_a_negative_tolb_is_honoured():
    result = pnet(lambda x: bowl(x) - 9, np.zeros(3), bowl_grad, tolb=-5)
    assert result.iterm == Iterm.LOW_VALUE


@pytest.mark.parametrize(("slope", "iterm"), [(5e-5, 6), (5e-4, -6)])
def test_a_failure_near_the_tolerance_is_acceptable_only_to_pnet(slope, iterm):
    call = lambda x: 1.0, [0.0], lambda x: [slope], None
    assert minimize(*call, "pnet", tolg=1e-6).iterm == iterm
    assert minimize(*call, "pnet-plus", tolg=1e-6).iterm == -6


def test_a_direction_that_fails_twice_ends_the_run():
    """The product of two such gradients overflows, so no direction passes the descent test."""
    assert pnet(lambda x: 1e200 * x[0], [0.0], lambda x: [1e200]).iterm == Iterm.NO_PROGRESS


def test_xmax_limits_every_step(method):
    path = [np.zeros(3)]
    assert minimize(bowl, path[0], bowl_grad, None, method, callback=path.append, xmax=0.1).success
    assert np.linalg.norm(np.diff(path, axis=0), axis=1).max() == pytest.approx(0.1)
