"""Each ending of a run."""

import numpy as np
import pytest

from pnetbench import Iterm, get_problem, minimize
from tests.families import FAMILIES
from tests.families.trial import Trial
from tests.helpers import Spy, rosenbrock, rosenbrock_grad, rosenbrock_start

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def trial_of(name, seed=0):
    return FAMILIES[name](np.random.default_rng(seed))


@pytest.mark.parametrize(("remaining", "stays"), [(1e-10, True), (1e-8, False)])
def test_a_billionth_of_f_is_negligible(remaining, stays):
    x0 = 3 + remaining**0.5
    result = minimize(lambda x: 1e-9 * (1 + (x[0] - 3) ** 2), [x0], lambda x: 2e-9 * (x - 3))
    assert result.success and (result.x[0] == x0) == stays


@pytest.mark.parametrize("answer", [1e3, 1e6])
def test_a_faint_slope_is_followed_from_a_variable_that_is_still_tiny(answer):
    """The second variable looks to be of size 1e-17, and f is straight for 15 decades beyond."""
    units = np.array([1e-7, answer])

    def both(x):
        misfit = x / units - 1
        return 1e-10 * (1 + misfit @ misfit), 2e-10 * misfit / units

    result = minimize(both, [1e-7, 1e-17], True)
    assert result.success and result.x == pytest.approx(units, rel=1e-3)


@pytest.mark.parametrize("bounds", [(0, None), (None, 0)])
def test_a_saddle_that_is_open_on_one_side_only(bounds):
    result = minimize(lambda x: (x[0] ** 2 - 1) ** 2, [0.0], lambda x: 4 * x * (x**2 - 1), [bounds])
    assert result.success and result.fun < 1e-12


@pytest.mark.parametrize("sign", [1, -1])
def test_a_point_of_inflection(sign):
    result = minimize(lambda x: sign * x[0] ** 3, [0.0], lambda x: 3 * sign * x**2, [(-1, 1)])
    assert result.success and result.fun == -1


@pytest.mark.parametrize(("option", "iterm"), [("ftol", 2), ("xtol", 1)])
def test_a_loosened_tolerance_ends_the_run_early(option, iterm):
    problem = (
        lambda x: (x[0] - 1) ** 4 + x[1] ** 2,
        [5.0, 1],
        lambda x: [4 * (x[0] - 1) ** 3, 2 * x[1]],
    )
    early, usual = minimize(*problem, options={option: 1e-2}), minimize(*problem)
    assert early.iterm == iterm and early.nit < usual.nit


def test_a_run_that_goes_round_in_circles_is_ended():
    """f is too large to show any change, and the gradient is that of no function."""

    def whirl(x):
        return np.array([-x[1], x[0]]) + (x[0] ** 2 + x[1] ** 2 - 1) * x

    result = minimize(lambda x: 1e20, [1.0, 0], whirl, xmax=0.1, mfg=10**5, mfv=10**5, mit=1200)
    assert result.nit < 1000


def test_an_inexact_gradient_is_named_and_a_wrong_one_fails():
    inexact, wrong = trial_of("inexact_gradient"), trial_of("wrong_gradient")
    result = minimize(inexact.fun, inexact.x0, inexact.grad)
    assert result.iterm == Iterm.ACCEPTABLE and "gradient is off" in result.message
    assert "flat" not in result.message and not minimize(wrong.fun, wrong.x0, wrong.grad).success
    exact = minimize(rosenbrock, rosenbrock_start(4), rosenbrock_grad)
    assert exact.message == exact.iterm.message


def test_a_slow_run_whose_hessian_jumps_is_not_ended_as_acceptable():
    """The jumps can pass for noise in f and for a wrong gradient, in about half of such runs."""
    problem = get_problem("optimal-design", nf=14_400)
    for shares in np.random.default_rng(0).uniform(0.99, 1.01, (6, problem.x0.size)):
        result = minimize(problem.fun, shares * problem.x0, problem.grad, tol=1e-6)
        assert result.iterm == Iterm.SMALL_GRADIENT and "gradient is off" not in result.message


def test_a_gradient_that_vanishes_at_the_wrong_place_is_no_success():
    result = minimize(lambda x: 1 + (x[0] - 3) ** 2, [0.0], lambda x: 2 * (x - 2))
    assert not result.success and "gradient is off" in result.message


def test_a_failure_comes_only_after_a_try_with_nothing_learned():
    trial = trial_of("absolute_deviations", 1)
    result = minimize(trial.fun, trial.x0, trial.grad)
    assert result.iterm == Iterm.KINK and result.nres >= 2 and result.model == "pairs"
    assert "kink" in result.message and result.nfg <= 600


@pytest.mark.parametrize(("with_gradient", "farthest"), [(True, 0.25), (False, 0.75)])
def test_the_check_stays_near_the_answer(with_gradient, farthest):
    """Without a gradient, an idle variable looks like the floor of a log scale, and is walked."""
    trial = trial_of("idle_parameter")
    fun = Spy(trial.fun)
    assert minimize(fun, trial.x0, trial.grad if with_gradient else None).success
    assert np.abs(fun.points)[:, 2].max() <= farthest


def test_a_set_tolerance_keeps_its_absolute_meaning():
    problem = (lambda x: 1e-9 * (x[0] - 5) ** 2, [0.0], lambda x: 2e-9 * (x - 5))
    assert minimize(*problem).x[0] == pytest.approx(5)
    trusting = minimize(*problem, tolg=1e-6)
    assert trusting.success and trusting.x[0] == 0 and trusting.nfg == 1


@pytest.mark.parametrize("seed", range(3))
def test_an_ill_conditioned_solve_inside_f(seed):
    t = np.sort(np.random.default_rng(seed).uniform(0, 5, 30))
    y, distances = np.cos(t) - 0.2 * t, (t[:, None] - t) ** 2

    def both(p):
        decay = distances * np.exp(-2 * p[1])
        kernel = np.exp(p[0] - decay / 2)
        sizes, axes = np.linalg.eigh(kernel + 1e-10 * np.eye(30))
        if sizes[0] <= 0:
            return np.inf, np.zeros(2)
        weights = axes @ (y @ axes / sizes)
        change = (axes / sizes @ axes.T - np.outer(weights, weights)) * kernel
        return y @ weights + np.log(sizes).sum(), [change.sum(), np.sum(change * decay)]

    result = minimize(both, [0, 0], True, [(-8, 8)])
    assert result.iterm == Iterm.ACCEPTABLE and result.nfg <= 150
    around = [result.x + 0.1 * np.array([np.cos(a), np.sin(a)]) for a in range(6)]
    assert result.fun <= min(both(p)[0] for p in around) + 0.01


@pytest.mark.parametrize("with_jac", [True, False])
@pytest.mark.parametrize(("n", "height"), [(2, 0.0), (2, 2.0), (200, 2.0)])
def test_a_symmetric_start_does_not_end_at_the_saddle(n, height, with_jac):
    def grad(x):
        return np.append(4 * x[0] * (x[0] ** 2 - 1), 2 * x[1:])

    x0 = np.append(0, np.full(n - 1, height))
    result = minimize(
        lambda x: (x[0] ** 2 - 1) ** 2 + x[1:] @ x[1:], x0, grad if with_jac else None
    )
    assert result.success and abs(result.x[0]) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("start", [0.0, 1.0])
def test_a_solution_at_zero(start):
    fun = Spy(lambda x: x @ x + x[0] ** 4)
    result = minimize(fun, [start] * 3, lambda x: 2 * x + [4 * x[0] ** 3, 0, 0])
    assert result.iterm == 4 and np.abs(result.x).max() < 1e-6 and fun.calls < 30


def test_a_variable_that_cancels_out_does_not_lead_to_minus_infinity():
    """Far along it the exponentials underflow, and f seems to fall without end."""
    result = minimize(lambda p: np.log(np.exp(p[0] + p[1]) + np.exp(p[0] - p[1])) - p[0], [0, 1])
    assert result.success and result.fun == pytest.approx(np.log(2))


def test_all_variables_fixed_without_a_gradient():
    result = minimize(lambda x: x @ x, [0, 0], bounds=[(1, 1), (2, 2)])
    assert result.success and result.fun == 5


TIMES = np.arange(1.0, 16)


def fitted(curve, truth, x0):
    data = curve(truth) + 0.01 * np.sin(7 * TIMES)
    trial = Trial(lambda p: np.sum((curve(p) - data) ** 2), x0, None)
    return minimize(trial.both, x0, True)


def growth(p):
    return p[0] / (1 + np.exp(p[1] - p[2] * TIMES))


@pytest.mark.parametrize("rate", [45, 70])
def test_a_growth_curve_that_has_saturated_is_brought_back(rate):
    good, saturated = (fitted(growth, [7, 4, 0.7], x0) for x0 in ([6, 3, 1], [1, 9, rate]))
    assert saturated.fun == pytest.approx(good.fun) and saturated.message == good.iterm.message


def test_one_that_is_too_far_gone_is_called_undetermined():
    good, saturated = (fitted(growth, [7, 4, 0.7], x0) for x0 in ([6, 3, 1], [1, 9, 300]))
    assert good.message == good.iterm.message and saturated.fun > 100 * good.fun
    assert "not determined; most involved: x[1], x[2]." in saturated.message


def test_so_are_two_decays_that_have_merged():
    def decays(p):
        return p[0] * np.exp(-p[1] * TIMES) + p[2] * np.exp(-p[3] * TIMES)

    data = 2 * np.exp(-0.3 * TIMES - 0.01 * TIMES**2)  # No sum of decays bends this way.
    trial = Trial(lambda p: np.sum((decays(p) - data) ** 2), [1, 0.2, 0.5, 0.5], None)
    merged = minimize(trial.both, trial.x0, True, [(0.1, None)])
    assert merged.x[1] == pytest.approx(merged.x[3], rel=1e-2)
    assert merged.success and "not determined; most involved: x[0], x[2]." in merged.message
