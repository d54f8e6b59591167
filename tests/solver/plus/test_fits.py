"""Ordinary fits in awkward units, with noise, a kink or a saddle."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import expit

from pnetbench import Iterm, minimize
from tests.fits import random_fit
from tests.helpers import Spy

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # Overflow at trial points.
SEEDS = pytest.mark.parametrize("seed", range(3))


@settings(max_examples=160)
@given(seed=st.integers(0, 2**32), with_jac=st.booleans())
def test_any_units_give_the_right_answer(seed, with_jac):
    fit = random_fit(seed)
    result = minimize(fit.fun, fit.x0, fit.grad if with_jac else None, fit.bounds)
    assert result.success and fit.is_right(result.x)


@SEEDS
def test_a_huge_parameter(seed):
    lives = np.random.default_rng(seed).weibull(2.2, 200)

    def both(p):
        shape, logs = p[0], np.log(5e8 * lives / p[1])
        powers = np.exp(shape * logs)
        f = powers.sum() - (shape - 1) * logs.sum() - 200 * np.log(shape / p[1])
        return f, [powers @ logs - logs.sum() - 200 / shape, shape * (200 - powers.sum()) / p[1]]

    logs = np.log(lives)
    shape = brentq(lambda k: np.average(logs, weights=lives**k) - logs.mean() - 1 / k, 0.5, 9)
    result = minimize(both, [1, 5e8 * lives.mean()], True, [(1e-9, None)])
    assert result.success
    np.testing.assert_allclose(result.x, [shape, 5e8 * np.mean(lives**shape) ** (1 / shape)], 1e-3)


def test_a_tiny_objective():
    t = np.linspace(0, 3, 40)

    def both(p):
        curve = np.exp(-p[1] * t)
        misfit = p[0] * curve - 2e-7 * np.exp(-0.8 * t)
        return misfit @ misfit, [2 * misfit @ curve, -2 * p[0] * misfit @ (t * curve)]

    result = minimize(both, [1e-7, 2.5], True)
    assert result.success
    np.testing.assert_allclose(result.x, [2e-7, 0.8], 1e-5)


def test_a_set_tolerance_keeps_its_absolute_meaning():
    problem = (lambda x: 1e-9 * (x[0] - 5) ** 2, [0.0], lambda x: 2e-9 * (x - 5))
    assert minimize(*problem).x[0] == pytest.approx(5)
    trusting = minimize(*problem, tolg=1e-6)
    assert trusting.success and trusting.x[0] == 0 and trusting.nfg == 1


@SEEDS
def test_tiny_parameters_without_a_gradient(seed):
    data = np.random.default_rng(seed).normal(1e-4, 2e-3, 500)
    normal = minimize(
        lambda p: 500 * np.log(p[1]) + np.sum((data - p[0]) ** 2) / p[1],
        [0, 1e-5],
        bounds=[(None, None), (1e-15, None)],
    )
    assert normal.success and abs(normal.x[0] - data.mean()) < 1e-6
    assert normal.x[1] == pytest.approx(data.var(), rel=1e-3)
    rate = minimize(lambda p: 4e7 * p[0] - 80 * np.log(p[0]), [1e-5], bounds=[(1e-13, None)])
    assert rate.success and rate.x[0] == pytest.approx(2e-6, rel=1e-4)


@SEEDS
def test_a_huge_residual_without_a_gradient(seed):
    rng = np.random.default_rng(seed)
    a, y = rng.normal(size=(150, 4)), 5e4 * rng.normal(size=150)
    y += a @ [2e5, -1e5, 3e4, 0]
    result = minimize(lambda p: np.sum((a @ p - y) ** 2), np.zeros(4))
    assert result.success
    np.testing.assert_allclose(result.x, np.linalg.lstsq(a, y, rcond=None)[0], atol=5)


def logistic(seed, kind):
    rng = np.random.default_rng(seed)
    a = rng.normal(size=(300, 4)).astype("f4").astype(kind)
    y = (rng.random(300) < expit(a @ [1, -1, 0.5, 0])).astype(kind)

    def fun(p):
        z = a @ p.astype(kind)
        return np.sum(np.logaddexp(0, z) - y * z)

    return fun, lambda p: a.T @ (expit(a @ p.astype(kind)) - y)


@SEEDS
def test_single_precision_ends_soon_after_the_noise_floor(seed):
    (fun, grad), (exact, exact_grad) = logistic(seed, "f4"), logistic(seed, "f8")
    least = minimize(exact, np.zeros(4), exact_grad, method="pnet").fun
    result = minimize(fun, np.zeros(4), grad)
    assert result.iterm == Iterm.ACCEPTABLE and result.nfg <= 80
    assert exact(result.x) <= least + 1e-4
    differenced = minimize(fun, np.zeros(4))
    assert differenced.success and exact(differenced.x) <= least + 1e-2


@SEEDS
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


@SEEDS
def test_a_kink_is_named_early(seed):
    rng = np.random.default_rng(seed)
    a, y = rng.normal(size=(60, 2)), rng.normal(size=60)
    result = minimize(lambda p: np.abs(a @ p - y).sum(), [1, 1], lambda p: np.sign(a @ p - y) @ a)
    assert not result.success and "kink" in result.message and result.nfg <= 400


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


@pytest.mark.parametrize(
    "bounds",
    [
        lambda: zip([-1, -1], [3, 1], strict=True),
        lambda: ((-1, high) for high in (3, 1)),
        lambda: [(np.array([-1.0]), np.array([3.0])), (None, np.array([1.0]))],
    ],
)
def test_bounds_in_other_forms(bounds):
    result = minimize(lambda x: np.sum((x - 2) ** 2), [0, 0], lambda x: 2 * (x - 2), bounds())
    assert result.success and result.x == pytest.approx([2, 1])


def test_a_variable_that_cancels_out_does_not_lead_to_minus_infinity():
    """Far along it the exponentials underflow, and f seems to fall without end."""
    result = minimize(lambda p: np.log(np.exp(p[0] + p[1]) + np.exp(p[0] - p[1])) - p[0], [0, 1])
    assert result.success and result.fun == pytest.approx(np.log(2))


def test_all_variables_fixed_without_a_gradient():
    result = minimize(lambda x: x @ x, [0, 0], bounds=[(1, 1), (2, 2)])
    assert result.success and result.fun == 5
