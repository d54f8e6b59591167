"""Each line of the rule for success, and each ending."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pnetbench import Iterm, minimize
from tests import fits
from tests.families import FAMILIES
from tests.families.trial import Trial, moved, outcome
from tests.helpers import Spy, rosenbrock, rosenbrock_grad, rosenbrock_start

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def trial_of(name, seed=0):
    return FAMILIES[name](np.random.default_rng(seed))


@settings(max_examples=80)
@given(seed=st.integers(0, 2**32), with_gradient=st.booleans())
def test_origin_units_scale_and_constant_leave_the_verdict_alone(seed, with_gradient):
    rng = np.random.default_rng(seed)
    fit = fits.with_least(fits.FAMILIES[seed % len(fits.FAMILIES)](rng, rng.integers(1, 5)))
    decrease, n = fit.fun(fit.x0) - fit.least, fit.x0.size
    plain = Trial(fit.fun, fit.x0, fit.least, fit.grad, fit.bounds, 1e-6 * decrease)
    units, factor = 10 ** rng.uniform(-6, 6, n), 10 ** rng.uniform(-10, 10)
    # Beyond these, rounding would leave too few digits of x or of the decrease.
    origin = units * rng.choice([-1, 0, 1], n) * 10 ** rng.uniform(0, 7, n)
    constant = factor * decrease * rng.choice([-1, 0, 1]) * 10 ** rng.uniform(0, 5)
    found = outcome(moved(plain, origin, units, factor, constant), with_gradient)
    assert not (found.wrong or found.false_failure or found.raised)


@pytest.mark.parametrize(("remaining", "stays"), [(1e-10, True), (1e-8, False)])
def test_a_billionth_of_f_is_negligible(remaining, stays):
    x0 = 3 + remaining**0.5
    result = minimize(lambda x: 1e-9 * (1 + (x[0] - 3) ** 2), [x0], lambda x: 2e-9 * (x - 3))
    assert result.success and (result.x[0] == x0) == stays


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
    assert not minimize(wrong.fun, wrong.x0, wrong.grad).success
    exact = minimize(rosenbrock, rosenbrock_start(4), rosenbrock_grad)
    assert exact.message == exact.iterm.message


def test_a_gradient_that_vanishes_at_the_wrong_place_is_no_success():
    result = minimize(lambda x: 1 + (x[0] - 3) ** 2, [0.0], lambda x: 2 * (x - 2))
    assert not result.success and "gradient is off" in result.message


def test_a_failure_comes_only_after_a_try_with_nothing_learned():
    trial = trial_of("absolute_deviations", 1)
    result = minimize(trial.fun, trial.x0, trial.grad)
    assert result.iterm == Iterm.KINK and result.nres >= 2 and result.model == "pairs"


@pytest.mark.parametrize("with_gradient", [True, False])
def test_the_check_stays_near_the_answer(with_gradient):
    trial = trial_of("idle_parameter")
    fun = Spy(trial.fun)
    assert minimize(fun, trial.x0, trial.grad if with_gradient else None).success
    assert np.abs(fun.points)[:, 2].max() <= 0.25
