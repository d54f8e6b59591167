"""Programs keep their model where the last call has put it, so that must be the answer."""

import numpy as np
import pytest
from scipy.optimize import minimize as scipy_minimize

from pnetbench import minimize, scipy_method
from tests.helpers import Spy, rosenbrock, rosenbrock_grad, rosenbrock_start


def through_scipy(fun, x0, jac, **options):
    return scipy_minimize(fun, x0, jac=jac, method=scipy_method, options=options)


@pytest.mark.parametrize("solve", [minimize, through_scipy])
@pytest.mark.parametrize("gradient", ["separate", "joint", "none"])
@pytest.mark.parametrize(
    "limit", [{}, {"mit": 3}, *({name: k} for name in ("mfv", "mfg") for k in (1, 2, 3, 9, 40))]
)
def test_the_last_call_is_at_x_and_within_the_budget(solve, gradient, limit):
    both = gradient == "joint"
    fun = Spy(lambda x: (rosenbrock(x), rosenbrock_grad(x)) if both else rosenbrock(x))
    jac = Spy(rosenbrock_grad) if gradient == "separate" else both or None
    result = solve(fun, rosenbrock_start(20 if limit else 4), jac, **limit)
    assert all(np.array_equal(spy.points[-1], result.x) for spy in (fun, jac) if type(spy) is Spy)
    assert fun.calls <= limit.get("mfv", np.inf) and result.nfg <= limit.get("mfg", np.inf)


def test_also_after_a_failed_search():
    fun = Spy(lambda x: np.abs(x - 0.3).sum())
    result = minimize(fun, [1.0, 2.0], lambda x: np.where(x > 0.3, 1.0, -1.0))
    assert np.array_equal(fun.points[-1], result.x) and not result.success


def test_a_run_that_ends_on_a_step_makes_no_call_for_it():
    fun = Spy(rosenbrock)
    assert minimize(fun, rosenbrock_start(4), rosenbrock_grad, tol=1e-5).nfg_checking == 0
    assert not np.array_equal(*fun.points[-2:])
