"""What programs that were written for L-BFGS-B give us, and test in the result."""

import numpy as np
import pytest
from scipy.optimize import minimize

import pnetbench
from tests.helpers import BOWL_CENTRE, bowl, bowl_grad, rosenbrock, rosenbrock_grad

START = np.array([-1.2, 1.0, 0.0])


def stop(x):
    raise StopIteration


@pytest.mark.parametrize(
    ("keywords", "status", "iterm"),
    [
        ({}, 0, 4),
        ({"options": {"maxiter": 2}}, 1, 11),
        ({"options": {"maxfun": 3}}, 1, 12),
        ({"callback": stop}, 99, 99),
        ({"jac": lambda x: x * np.nan}, 2, -20),
    ],
)
def test_status_is_scipys_and_iterm_is_ours(keywords, status, iterm):
    given = {"jac": rosenbrock_grad, "method": pnetbench.scipy_method} | keywords
    result = minimize(rosenbrock, START, **given)
    assert (result.status, result.iterm) == (status, iterm)


def test_the_slope_along_a_fixed_variable_is_unknown_without_a_gradient():
    given = {"bounds": [(None, None), (1, 1), (None, None)], "method": pnetbench.scipy_method}
    result = minimize(bowl, START, **given)
    assert list(np.isnan(result.jac)) == [False, True, False] and result.success
    assert np.isfinite(result.hess_inv.todense()).all()
    assert minimize(bowl, START, jac=bowl_grad, **given).jac[1] == 15


def test_a_masked_value_is_no_zero():
    def fun(x):
        return (np.ma.log(np.ma.array(x) / 0.05) ** 2).sum() + 1

    assert pnetbench.minimize(fun, [2.0]).x == pytest.approx([0.05], rel=1e-3)
    assert pnetbench.minimize(fun, [-1.0]).iterm == -20
    masked = {"fun": lambda x: np.ma.masked, "grad": lambda x: np.ma.masked_all(1), "x0": [1.0]}
    assert not pnetbench.run("pnet", masked).rows[0]["solved"]


@pytest.mark.parametrize(
    "both",
    [
        lambda x: (bowl(x) + 1e-17j, bowl_grad(x).astype(complex)),
        lambda x: np.array([bowl(x), bowl_grad(x)], dtype=object),
    ],
)
def test_other_forms_of_f_and_its_gradient(both):
    result = minimize(both, START, jac=True, method=pnetbench.scipy_method)
    assert result.x == pytest.approx(BOWL_CENTRE)
    assert pnetbench.run("pnet", {"fun": both, "x0": START}).rows[0]["solved"]


def test_a_value_that_is_truly_complex_is_refused():
    with pytest.raises(ValueError, match="must hold real numbers"):
        pnetbench.minimize(lambda x: bowl(x) + 1e-3j, START)
