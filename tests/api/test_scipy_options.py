"""Calls written for L-BFGS-B or TNC work with our method in their place."""

import numpy as np
import pytest
from scipy.optimize import OptimizeWarning, minimize, rosen, rosen_der
from scipy.sparse.linalg import LinearOperator

import pnetbench
from pnetbench.api.scipy_results import InverseHessian
from pnetbench.solver.core.result import Curvature
from tests.helpers import (
    BOWL_WEIGHTS,
    Spy,
    bowl,
    bowl_grad,
    rosenbrock,
    rosenbrock_grad,
    rosenbrock_start,
)

X0 = rosenbrock_start(4)


def ours(fun=rosen, x0=X0, jac=rosen_der, tol=None, **options):
    return minimize(fun, x0, jac=jac, method=pnetbench.scipy_method, tol=tol, options=options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "options",
    [
        {"maxls": 30, "maxcor": 5, "iprint": -1, "disp": None, "ftol": -1, "gtol": 1e-7},
        {"maxiter": np.inf, "maxfun": 1e4, "eps": 1e-8, "finite_diff_rel_step": None},
        {"stepmx": 10, "eta": -1, "maxCGit": -1, "accuracy": 0, "minfev": 0, "rescale": -1},
        {"scale": np.ones(4), "offset": np.zeros(4), "mesg_num": 0, "xtol": -1, "workers": 1},
    ],
)
def test_documented_options_are_accepted(options):
    result = ours(**options)
    assert result.success and np.abs(rosen_der(result.x)).max() <= 1e-6


def test_an_unknown_option_warns():
    with pytest.warns(OptimizeWarning, match="maxcorr"):
        assert ours(maxcorr=3).success


@pytest.mark.parametrize("name", ["maxiter", "maxfun", "maxls", "gtol", "eps", "workers"])
def test_errors_use_the_name_typed(name):
    with pytest.raises(ValueError, match=f"^{name} must"):
        ours(**{name: "many"})


def test_stepmx_limits_every_step():
    fun = Spy(rosen)
    ours(fun, stepmx=0.01, maxiter=1)
    assert np.linalg.norm(fun.points[-1] - X0) == pytest.approx(0.01)


@pytest.mark.parametrize("option", ["eps", "finite_diff_rel_step"])
def test_the_steps_of_differences_can_be_set(option):
    fun = Spy(bowl)
    assert ours(fun, np.zeros(3), None, **{option: 1e-3}).success
    assert fun.points[1].tolist() == [1e-3, 0, 0]


def test_workers_compute_the_differences():
    batches = []

    def workers(fun, places):
        batches.append(len(places))
        return map(fun, places)

    assert ours(bowl, np.zeros(3), None, workers=workers).success and set(batches) == {6}


@pytest.mark.parametrize("zero", [{"tol": 0}, {"gtol": 0}])
def test_a_tolerance_of_zero_goes_as_far_as_possible(zero):
    problem = (lambda x: np.sum((x - 1) ** 4), np.zeros(2), lambda x: 4 * (x - 1) ** 3)
    far = ours(*problem, **zero)
    assert far.success and far.fun < 1e-30 < 1e-12 < ours(*problem, gtol=1e-6).fun


def test_joint_calls_are_counted_and_limited():
    problem = pnetbench.get_problem(1, 3000)
    fun = Spy(lambda x: (problem.fun(x), problem.grad(x)))
    result = ours(fun, problem.x0, True, maxfun=5000)
    assert result.nfev == fun.calls == 5000 and "maxfun" in result.message


def test_the_inverse_hessian():
    inverse = ours(bowl, np.zeros(3), bowl_grad).hess_inv
    assert isinstance(inverse, LinearOperator)
    np.testing.assert_allclose(inverse.todense(), np.diag(0.5 / BOWL_WEIGHTS), atol=1e-6)


@pytest.mark.filterwarnings("error")
def test_the_inverse_hessian_leaves_out_a_step_whose_curvature_underflows():
    """A run that ends at a minimum of 0 can take such steps."""
    steps = np.diag([1.0, 1e-160])
    inverse = InverseHessian(Curvature(np.ones(2), None, steps, 4 * steps))
    np.testing.assert_allclose(inverse.todense(), np.diag([0.25, 1.0]))


def test_a_gradient_may_be_a_column():
    assert ours(jac=lambda x: rosen_der(x)[:, None]).success


def test_our_minimize_takes_options_and_tol():
    assert pnetbench.minimize(rosen, X0, rosen_der, options={"maxiter": 3}).nit == 3
    assert 1e-6 < pnetbench.minimize(rosen, X0, rosen_der, tol=1.0).gmax <= 1


@pytest.mark.parametrize("zero", [{"gtol": 0}, {"tol": 0}, {"maxcor": 0}])
def test_zero_is_the_default_for_pnet_through_scipy(zero):
    def steps(**options):
        problem = {"fun": rosenbrock, "x0": rosenbrock_start(10), "jac": rosenbrock_grad}
        options |= {"method": "pnet", "mos2": 2}
        result = minimize(**problem, method=pnetbench.scipy_method, options=options)
        return result.nit, result.njev, result.iterm, np.asarray(result.x).tobytes()

    assert steps(**zero) == steps()
