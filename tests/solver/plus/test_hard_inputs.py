"""Inputs that only pnet-plus, the default method, is held to."""

import numpy as np
import pytest

from pnetbench import Iterm, get_problem, minimize
from tests.helpers import (
    BOWL_CENTRE,
    Spy,
    bowl,
    bowl_grad,
    rosenbrock,
    rosenbrock_grad,
    rosenbrock_start,
)


def test_a_linear_function():
    problem = (lambda x: -x[0] - 2 * x[1], [1, 1], lambda x: [-1, -2])
    bounded = minimize(*problem, [(0, 1e8)])
    assert bounded.success and bounded.x.tolist() == [1e8, 1e8]
    unbounded = minimize(*problem)
    assert not unbounded.success and unbounded.nfv <= 5000


def test_falling_without_end_is_no_success():
    assert minimize(lambda x: -(x[0] ** 4), [1], lambda x: -4 * x**3).iterm == Iterm.UNBOUNDED


def test_a_huge_interval():
    fun, grad = Spy(lambda x: x[0] + 4 / x[0]), Spy(lambda x: 1 - 4 / x**2)
    result = minimize(fun, [3000], grad, [(1e-9, 1e308)])
    assert result.success and result.x[0] == pytest.approx(2, abs=1e-5)
    assert fun.calls + grad.calls < 100


@pytest.mark.parametrize("mos2", [1, 2, 3])
def test_no_call_outside_the_bounds(mos2):
    fun = Spy(lambda x: np.sum(x**1.5) + 5 * (x.sum() - 1) ** 2 + 3 * x[0])
    grad = Spy(lambda x: 1.5 * np.sqrt(x) + 10 * (x.sum() - 1) + [3, 0])
    result = minimize(fun, [1.2e-8, 0.86], grad, [(0, 4)], mos2=mos2)
    assert result.iterm == 4 and result.x[0] == 0
    assert np.min(fun.points + grad.points) >= 0


def test_a_tiny_box():
    best = np.array([3e-9, 7e-9])
    result = minimize(
        lambda x: 1e18 * np.sum((x - best) ** 2),
        [5e-9] * 2,
        lambda x: 2e18 * (x - best),
        [(0, 1e-8)],
    )
    assert result.success
    np.testing.assert_allclose(result.x, best, rtol=1e-9)


@pytest.mark.parametrize("n", [2, 30])
@pytest.mark.parametrize(("factor", "offset"), [(1e12, 0), (1, 1e12)])
def test_huge_values(n, factor, offset):
    result = minimize(
        lambda x: offset + factor * rosenbrock(x),
        rosenbrock_start(n),
        lambda x: factor * rosenbrock_grad(x),
    )
    assert result.success
    np.testing.assert_allclose(result.x, 1, atol=1e-5)


def test_huge_variables():
    def solve(scale):
        best, weights = scale * np.array([1, -2]), np.array([1, 5])
        result = minimize(
            lambda x: weights @ (x - best) ** 2,
            [3 * scale, scale],
            lambda x: 2 * weights * (x - best),
        )
        assert result.success
        np.testing.assert_allclose(result.x, best, rtol=1e-6)
        return result.nfg

    assert solve(1e13) <= 2 * solve(1.0)


@pytest.mark.parametrize("n", [2, 20])
def test_single_precision(n):
    result = minimize(
        lambda x: rosenbrock(np.float32(x)),
        rosenbrock_start(n),
        lambda x: rosenbrock_grad(np.float32(x)),
    )
    np.testing.assert_allclose(result.x, 1, atol=1e-3)


def test_terms_that_cancel_at_the_minimum():
    h = np.diag(np.logspace(0, 3, 30)) + 1
    b = h @ np.full(30, 50.0)
    result = minimize(
        lambda x: x @ h @ x / 2 - b @ x + 25 * b.sum(), np.zeros(30), lambda x: h @ x - b
    )
    assert result.iterm == 4


@pytest.mark.parametrize("limit", ["mfv", "mfg"])
@pytest.mark.parametrize("gradient", ["separate", "joint", "none"])
def test_budgets_are_never_exceeded(limit, gradient):
    x0 = rosenbrock_start(20)
    for budget in range(1, 61):
        grad, accepted = Spy(rosenbrock_grad), [x0]
        fun = Spy(
            (lambda x: (rosenbrock(x), rosenbrock_grad(x))) if gradient == "joint" else rosenbrock
        )
        jac = {"separate": grad, "joint": True, "none": None}[gradient]
        result = minimize(fun, x0, jac, callback=accepted.append, **{limit: budget})
        assert result.iterm == (12 if limit == "mfv" else 13)
        assert (fun if limit == "mfv" or gradient == "joint" else grad).calls <= budget
        assert getattr(result, limit.replace("m", "n")) <= budget
        assert result.fun == rosenbrock(result.x) == min(map(rosenbrock, accepted))


def test_wood_from_starts_one_ulp_away():
    """The chain has many local minima, and the last bit of the start can choose among them."""
    wood = get_problem("chained-wood")
    for seed in range(50):
        towards = wood.x0 + np.random.default_rng(seed).integers(-1, 2, wood.nf)
        result = minimize(wood.fun, np.nextafter(wood.x0, towards), wood.grad)
        assert result.iterm == 4 and np.abs(wood.grad(result.x)).max() <= 1e-6, seed


def test_finite_differences_stay_inside_and_are_counted():
    fun = Spy(bowl)
    result = minimize(fun, [0, 0, 1], bounds=[(-1, 1), (-1, 0), (1, 1)])
    assert result.iterm == 4 and result.nfv == fun.calls
    assert (np.min(fun.points, axis=0) >= [-1, -1, 1]).all() and np.max(fun.points) <= 1
    np.testing.assert_allclose(result.x, np.clip(BOWL_CENTRE, -1, 1), atol=1e-6)


def test_finite_differences_meet_the_tolerance_beyond_5000_values():
    result = minimize(get_problem(1, 30).fun, rosenbrock_start(30))
    assert result.success and result.nfv > 5000
    assert np.abs(rosenbrock_grad(result.x)).max() < 2e-6


def test_finite_differences_that_see_nothing_claim_nothing():
    assert minimize(lambda x: 1e16 + bowl(x), np.zeros(3)).iterm == Iterm.NEEDS_GRADIENT


def test_a_gradient_that_cannot_shrink_further_is_acceptable():
    result = minimize(lambda x: 1e15 * (x[0] ** 2 - 2) ** 2, [1], lambda x: 4e15 * x * (x**2 - 2))
    assert result.iterm == Iterm.ACCEPTABLE and result.gmax > 1e-4
    assert result.x[0] == pytest.approx(2**0.5, rel=1e-15)


def test_pnet_asks_for_a_gradient():
    with pytest.raises(ValueError, match="needs a gradient"):
        minimize(bowl, np.zeros(3), method="pnet")
    assert minimize(bowl, np.zeros(3), bowl_grad, method="pnet").success


def test_an_endless_valley_is_no_success():
    """Far along it, the rounding of the steep term hides the gentle slope."""
    result = minimize(
        lambda x: 1e6 * (x[0] - 1.1 * x[1]) ** 2 - x[0] - x[1],
        [1, 2],
        lambda x: 2e6 * (x[0] - 1.1 * x[1]) * np.array([1, -1.1]) - 1,
    )
    assert not result.success


def test_the_first_step_does_not_carry_tiny_variables_over_many_valleys():
    scale = np.geomspace(1, 1e5, 10)

    def angles(x):
        y = scale * x
        return y[:-1] ** 2 - 0.5 * y[1:]

    def grad(x):
        slopes = -np.sin(angles(x))
        return scale * (np.append(2 * (scale * x)[:-1] * slopes, 0) - np.append(0, 0.5 * slopes))

    result = minimize(lambda x: np.cos(angles(x)).sum(), 1 / scale, grad)
    assert result.success and result.fun == pytest.approx(-9)
    assert np.abs(scale * result.x).max() < 1000
