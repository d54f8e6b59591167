"""Inputs that break other solvers, for every method."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pnetbench import Iterm, minimize
from tests.helpers import (
    BOWL_CENTRE,
    Spy,
    bowl,
    bowl_grad,
    outcome,
    rosenbrock,
    rosenbrock_grad,
    rosenbrock_start,
)

VARIANTS = [(m, mos2) for m in ("pnet", "pnet-plus") for mos2 in (1, 2, 3)]


@pytest.fixture(params=VARIANTS, ids=str)
def solve(request):
    return partial(minimize, method=request.param[0], mos2=request.param[1])


@pytest.mark.parametrize(("f", "g"), [(math.nan, 0), (math.inf, 0), (-math.inf, 0), (1, math.nan)])
def test_not_finite_at_the_start(solve, f, g):
    fun = Spy(lambda x: f)
    result = solve(fun, [1.0, 2.0], lambda x: [0, g])
    assert (fun.calls, result.iterm, result.success) == (1, -20, False)
    assert "NaN" in result.message


def test_a_gradient_of_the_wrong_sign(solve):
    result = solve(bowl, np.zeros(3), lambda x: -bowl_grad(x))
    assert not result.success
    assert "gradient" in result.message
    assert result.fun <= bowl(np.zeros(3))


@pytest.mark.parametrize("outside", [math.nan, math.inf])
@pytest.mark.parametrize("bounds", [None, [(0, 5)]])
def test_a_function_undefined_past_zero(solve, outside, bounds):
    result = solve(
        lambda x: np.sum(20 * x - np.log(x)) if min(x) > 0 else outside,
        [0.6, 0.3],
        lambda x: 20 - 1 / x if min(x) > 0 else np.full(2, outside),
        bounds,
    )
    assert result.success
    np.testing.assert_allclose(result.x, 0.05, atol=1e-7)


@pytest.mark.parametrize("start", [math.nextafter(1, 2), 1e9, -1e9])
def test_a_start_outside_the_bounds(solve, start):
    fun = Spy(bowl)
    result = solve(fun, [start] * 3, bowl_grad, [(-1, 1)])
    assert result.success
    assert np.abs(fun.points).max() <= 1
    np.testing.assert_allclose(result.x, [0.5, -1, 1], atol=1e-6)


def test_equal_bounds(solve):
    result = solve(bowl, np.zeros(3), bowl_grad, [(None, None), (1, 1), (None, None)])
    assert result.success and result.x[1] == 1
    fun = Spy(bowl)
    assert solve(fun, np.zeros(3), bowl_grad, [(2, 2)]).success
    assert np.array_equal(fun.points, [[2, 2, 2]])


def test_user_code_may_overwrite_and_reuse_arrays(solve):
    buffer, x0 = np.empty(20), rosenbrock_start(20)

    def fun(x):
        f = rosenbrock(x)
        x[:] = 7
        return f

    def grad(x):
        buffer[:] = rosenbrock_grad(x)
        x[:] = 7
        return buffer

    def both(x):
        return rosenbrock(x), grad(x)

    bounds = [(-2, 0.9)]
    clean = outcome(solve(rosenbrock, x0, rosenbrock_grad, bounds))
    assert outcome(solve(fun, x0, grad, bounds, callback=lambda x: x.fill(7))) == clean
    assert outcome(solve(both, x0, True, bounds)) == clean
    assert np.array_equal(x0, rosenbrock_start(20))


def test_user_code_may_keep_its_argument(solve):
    kept = []

    def grad(x):
        kept.append((x, x.copy()))
        return rosenbrock_grad(x)

    solve(rosenbrock, rosenbrock_start(4), grad)
    assert all(np.array_equal(*pair) for pair in kept)


@pytest.mark.parametrize("x0", [[0, 0, 0], np.zeros(3, np.float32)])
@pytest.mark.parametrize("kind", [np.array, np.float32, np.atleast_1d])
def test_other_number_types(solve, x0, kind):
    result = solve(lambda x: kind(bowl(x)), x0, lambda x: list(bowl_grad(x)))
    assert result.success and result.x.dtype == np.float64 and type(result.fun) is float
    np.testing.assert_allclose(result.x, BOWL_CENTRE, atol=1e-5)


def test_an_integer_value(solve):
    assert solve(lambda x: 3, [1], lambda x: [0]).fun == 3.0


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"x0": [[0, 0, 0]]}, "x0 must be a non-empty 1-D"),
        ({"x0": []}, "x0 must be a non-empty 1-D"),
        ({"x0": [0, math.nan, 0]}, "x0 must be finite"),
        ({"x0": "abc"}, "x0 must hold real"),
        ({"bounds": [(1, 0)]}, "bounds must have lower <= upper"),
        ({"bounds": [(math.nan, 0)]}, "bounds must have lower <= upper"),
        ({"bounds": [(0, 1)] * 2}, "bounds must have 3 entries"),
        ({"bounds": [0, 1]}, "bounds must be .* pairs"),
        ({"tolerance": 1}, "unknown option 'tolerance': expected one of"),
        ({"mit": -1}, "mit must be positive"),
        ({"mit": 1.5}, "mit must be a whole"),
        ({"tolg": math.nan}, "tolg must be a finite"),
        ({"mos2": 4}, "mos2 must be one of"),
        ({"iprnt": 3}, "iprnt must be one of"),
        ({"method": "bfgs"}, "unknown method"),
        ({"jac": 3}, "jac must be a function"),
    ],
)
def test_bad_arguments_are_refused_before_any_call(solve, change, cause):
    fun = Spy(bowl)
    with pytest.raises(ValueError, match=cause):
        solve(fun, **{"x0": [0, 0, 0], "jac": bowl_grad} | change)
    assert fun.calls == 0


@pytest.mark.parametrize(
    ("fun", "jac", "cause"),
    [
        (bowl, lambda x: np.ones(4), r"jac must have shape \(3,\)"),
        (bowl, lambda x: None, "jac must hold real"),
        (lambda x: x, bowl_grad, "fun must return one number"),
        (bowl, True, "must return the pair"),
    ],
)
def test_bad_returns_are_named(solve, fun, jac, cause):
    with pytest.raises(ValueError, match=cause):
        solve(fun, np.zeros(3), jac)


@pytest.mark.parametrize("error", [KeyError, StopIteration])
def test_the_objectives_exception_reaches_the_caller(solve, error):
    def failing(x):
        if fun.calls == 5:
            raise error
        return rosenbrock(x)

    fun = Spy(failing)
    with pytest.raises(error):
        solve(fun, rosenbrock_start(4), rosenbrock_grad, callback=lambda x: None)
    assert fun.calls == 5


def test_the_callback_can_stop_the_run(solve):
    def stop(x):
        if callback.calls == 3:
            raise StopIteration

    callback = Spy(stop)
    result = solve(rosenbrock, rosenbrock_start(4), rosenbrock_grad, callback=callback)
    assert (result.iterm, result.nit, result.success) == (Iterm.STOPPED_BY_CALLBACK, 3, False)
    assert np.array_equal(result.x, callback.points[-1])
    assert result.fun == rosenbrock(result.x)


@pytest.mark.parametrize("limit", ["mit", "mfv", "mfg"])
def test_an_early_end_is_consistent(solve, limit):
    for most in range(1, 20):
        result = solve(
            rosenbrock, rosenbrock_start(6), rosenbrock_grad, [(-1, 0.8)], **{limit: most}
        )
        assert result.fun == rosenbrock(result.x)
        assert np.array_equal(result.jac, rosenbrock_grad(result.x))
        assert -1 <= result.x.min() <= result.x.max() <= 0.8


def test_threads_and_nested_solves(solve):
    def run(fun=rosenbrock):
        return outcome(solve(fun, rosenbrock_start(10), rosenbrock_grad))

    def nesting(x):
        solve(bowl, np.zeros(3), bowl_grad)
        return rosenbrock(x)

    alone = run()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, [rosenbrock] * 4)) == [alone] * 4
    assert run(nesting) == alone


@settings(max_examples=150)
@given(seed=st.integers(0, 2**32), n=st.integers(1, 40), digits=st.integers(0, 5))
def test_convex_quadratics_with_random_bounds(seed, n, digits):
    """The bounds are built around a chosen optimum, so it is known exactly."""
    rng = np.random.default_rng(seed)
    basis = np.linalg.qr(rng.normal(size=(n, n)))[0]
    h = basis * 10 ** rng.uniform(0, digits, n) @ basis.T
    best, side = rng.normal(size=n), rng.integers(-1, 2, n)
    below, above = rng.choice([0.0, 0.01, 1.0, np.inf], (2, n), p=[0.05, 0.25, 0.4, 0.3])
    lower, upper = np.where(side < 0, best, best - below), np.where(side > 0, best, best + above)
    slope = -side * rng.choice([0.0, 0.1, 10.0], n)
    x0, bounds = 3 * rng.normal(size=n), np.column_stack([lower, upper])
    for method in ("pnet", "pnet-plus"):
        fun = Spy(lambda x: (x - best) @ h @ (x - best) / 2 + slope @ x)
        grad = Spy(lambda x: h @ (x - best) + slope)
        result = minimize(fun, x0, grad, bounds, method)
        if method == "pnet-plus":
            points = np.array(fun.points + grad.points)
            assert result.iterm == 4 and (lower <= points).all() and (points <= upper).all()
        if result.success:
            np.testing.assert_allclose(result.x, best, atol=1e-4)
