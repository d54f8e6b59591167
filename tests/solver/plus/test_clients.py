"""pnet-plus in L-BFGS-B's place, as libraries and people really call it."""

import copy
import pickle
from unittest import mock

import lmfit
import numpy as np
import pytest
from scipy.optimize import minimize, nnls, rosen, rosen_der
from sklearn import linear_model

import pnetbench
from pnetbench import get_problem, scipy_method
from tests import clients
from tests.clients import Logistic, counted, inside, shipped
from tests.families.single import in_single_precision
from tests.helpers import Spy

pytestmark = pytest.mark.filterwarnings("ignore")  # Overflow, and libraries' iteration limits.
PEER = "L-BFGS-B"


def both_of(number, nf):
    problem = get_problem(number, nf)
    return lambda x: (problem.fun(x), problem.grad(x)), problem.x0


@pytest.mark.parametrize("series", [(100, 1000, 0), (200, 900, 2), (300, 500, 4)])
def test_a_trend_filter_in_single_precision(series):
    both, x0, least = clients.trend_filter(*series)
    result = counted(both, x0)
    assert result.success and both(result.x, float)[0] <= 1.0005 * least and result.calls < 2500


def test_logistic_regression_on_single_precision_data():
    features, targets = shipped("iris")
    result = inside(linear_model.LogisticRegression(), features.astype(np.float32), targets)
    assert result.success and result.fun < 0.19258


@pytest.mark.parametrize("seed", range(24))
def test_convex_problems_in_single_precision(seed):
    trial = in_single_precision(seed, most_variables=100)
    result = pnetbench.minimize(trial.both, trial.x0, True, trial.bounds)
    assert result.success and trial.is_right(result.x)


def remembering(both):
    kept = {}

    def fun(x):
        f, kept["g"] = both(x)
        return f

    return fun, lambda x: kept["g"]


def remembering_residuals():
    """jac mixes its own x with the residuals that fun has left."""
    times, kept = np.linspace(0, 3, 40), {}

    def fun(x):
        kept["r"] = x[:-1] * x[1:] - np.exp(-times)
        return kept["r"] @ kept["r"] + 1e-3 * np.sum((x - 1) ** 2)

    def jac(x):
        pulls = np.append(kept["r"] * x[1:], 0) + np.append(0, kept["r"] * x[:-1])
        return 2 * pulls + 2e-3 * (x - 1)

    return fun, jac


@pytest.mark.parametrize("through_scipy", [True, False])
@pytest.mark.parametrize(
    ("make", "n"),
    [
        (lambda: remembering(lambda x: (rosen(x), rosen_der(x))), 50),
        (lambda: remembering(lambda x: (rosen(x), rosen_der(x))), 8),
        (lambda: remembering(both_of(7, 200)[0]), 200),
        (remembering_residuals, 41),
    ],
)
def test_jac_may_use_what_fun_has_just_computed(make, n, through_scipy):
    (fun, jac), x0 = make(), np.full(n, 0.5)
    honest = pnetbench.minimize(lambda x: (fun(x), jac(x)), x0, True)
    result = counted(fun, x0, jac) if through_scipy else pnetbench.minimize(fun, x0, jac)
    assert result.iterm == 4 and result.fun == pytest.approx(honest.fun, abs=1e-9)
    assert result.nfg <= 1.2 * honest.nfg + 5
    assert not through_scipy or result.nfev == result.calls


@pytest.mark.parametrize(("name", "ridge"), [("breast_cancer", 1.01), ("wine", 1), ("digits", 10)])
def test_no_gradient_costs_at_most_twice_the_peers_calls(name, ridge):
    problem = Logistic(name, ridge=ridge, mean=True)
    ours, theirs = (
        counted(lambda w: problem(w)[0], problem.x0, None, m) for m in (scipy_method, PEER)
    )
    assert ours.success and ours.calls <= 2 * theirs.calls and ours.fun <= theirs.fun + 1e-12


@pytest.mark.parametrize("name", ["GammaRegressor", "PoissonRegressor", "TweedieRegressor"])
def test_a_start_with_only_the_intercept_fitted(name):
    model, data = getattr(linear_model, name), shipped("diabetes", standardized=True)
    ours, theirs = (inside(model(), *data, method) for method in (scipy_method, PEER))
    assert ours.success and ours.calls <= theirs.calls + 6
    assert ours.fun == pytest.approx(theirs.fun, rel=1e-7)


@pytest.mark.parametrize(
    "make",
    [
        lambda: (problem := Logistic("breast_cancer"), problem.x0),
        lambda: (problem := Logistic("wine"), problem.x0),
        lambda: both_of(9, 50),
        lambda: both_of(17, 200),
    ],
)
def test_a_start_at_the_answer(make):
    both, x0 = make()
    answer = pnetbench.minimize(both, x0, True).x
    again = counted(both, answer)
    assert again.success and again.calls <= 20
    assert counted(both, answer, tol=1e-5).calls == 1


@pytest.mark.parametrize(
    ("name", "activation", "seeds"),
    [("breast_cancer", "tanh", 3), ("wine", "tanh", 3), ("wine", "logistic", 3)],
)
def test_a_network_on_raw_features(name, activation, seeds):
    ours, theirs = (
        [clients.raw_network(name, activation, seed, method) for seed in range(seeds)]
        for method in (scipy_method, PEER)
    )
    assert np.median([r.fun for r in ours]) <= 1.5 * np.median([r.fun for r in theirs])
    assert max(np.abs(r.x).max() for r in ours) < 1e4
    # L-BFGS-B makes 230 to 360 calls in each of these runs, depending on the BLAS.
    assert sum(r.calls for r in ours) <= 1.5 * 320 * seeds


@pytest.mark.parametrize("shape", [(16,), (3, 200, 60.0), (4, 400, 16.0)])
def test_a_deconvolution_with_most_bounds_active(shape):
    blur, data = clients.blurred_spikes(*shape)
    result = clients.deconvolve(blur, data)
    assert result.success and result.calls < 5000
    assert result.fun < (1 + 1e-6) * nnls(blur, data, maxiter=30000)[1] ** 2 / 2


@pytest.mark.parametrize(
    ("description", "tol"),
    [
        (("breast_cancer", 4, False), 1e-6),
        (("wine", 13, False), 1e-5),
        (("breast_cancer", 30, False), None),
    ],
)
def test_standard_errors_from_hess_inv(description, tol):
    problem = Logistic(*description)
    result = counted(problem, problem.x0, tol=tol)
    inverse = pickle.loads(pickle.dumps(result)).hess_inv
    ratios = np.sqrt(
        inverse.todense().diagonal() / np.linalg.inv(problem.hessian(result.x)).diagonal()
    )
    assert ratios.min() > 0.5 and ratios.max() < 2
    np.testing.assert_allclose(inverse @ result.x, inverse.todense() @ result.x, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "curve"),
    [
        ("GaussianModel", lambda t: np.exp(-((t - 2) ** 2))),
        ("LorentzianModel", lambda t: 1 / (1 + (t - 3) ** 2)),
        ("ExponentialModel", lambda t: 2 * np.exp(-t)),
    ],
)
def test_inside_lmfit(name, curve):
    def ours(fun, x0, **keywords):
        return minimize(fun, x0, **keywords | {"method": scipy_method})

    times, model = np.linspace(0, 5, 50), getattr(lmfit.models, name)()
    data = curve(times) + 0.01 * np.sin(9 * times)
    with mock.patch("lmfit.minimizer.scipy_minimize", ours):
        fit = model.fit(data, model.guess(data, x=times), x=times, method="lbfgsb")
    assert fit.chisqr < 0.003 and fit.model is model


def test_the_model_can_still_be_read_in_every_way():
    result = counted(rosen, np.zeros(9), rosen_der)
    for same in (result, copy.deepcopy(result), pickle.loads(pickle.dumps(result))):
        assert same.model == same["model"] == same.get("model") == "dense" and "model" in same


@pytest.mark.parametrize("shape", [(2, 3), (6, 1), (1, 2, 3)])
def test_a_gradient_shaped_as_a_matrix(shape):
    assert counted(rosen, np.zeros(6), lambda x: rosen_der(x).reshape(shape)).fun < 1e-8


@pytest.mark.parametrize("method", ["pnet", "pnet-plus"])
def test_no_iterations(method):
    result = counted(rosen, np.zeros(6), rosen_der, options={"maxiter": 0, "method": method})
    assert (result.success, result.nit, result.calls, result.fun) == (False, 0, 1, 5)


def test_a_step_of_zero_leaves_the_choice_to_the_method():
    assert counted(rosen, np.zeros(4), None, options={"eps": 0}).fun < 1e-10


@pytest.mark.parametrize("seed", range(3))
def test_a_crystal_relaxes_alike_wherever_it_lies(seed):
    both, x0 = clients.salt_crystal(seed)
    here, there = counted(both, x0), counted(both, x0 + 25)
    assert there.success and there.fun == pytest.approx(here.fun)


def test_without_a_gradient_hess_inv_is_measured_when_it_is_asked_for():
    problem = Logistic("breast_cancer", 16, ridge=0.1)
    fun = Spy(lambda w: problem(w)[0])
    result, stale = counted(fun, problem.x0, None), counted(fun, problem.x0, None)
    exact, calls = np.linalg.inv(problem.hessian(result.x)).diagonal(), fun.calls
    assert pickle.loads(pickle.dumps(result)).hess_inv.todense().any() and fun.calls == calls
    np.testing.assert_allclose(result.hess_inv.todense().diagonal(), exact, rtol=0.05)
    assert fun.calls > calls and np.array_equal(fun.points[-1], result.x)
    problem.ridge = 1.0
    with pytest.warns(UserWarning, match="only a guide"):
        stale.hess_inv.todense()
