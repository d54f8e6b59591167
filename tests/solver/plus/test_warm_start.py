"""Repeated solves: what a warm start saves, and that a wrong one is harmless."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize as scipy_minimize
from scipy.optimize import rosen, rosen_der
from scipy.special import expit

import applied_problems
from pnetbench import minimize, scipy_method
from tests.clients import counted
from tests.families import FAMILIES
from tests.families.trial import moved, outcome
from tests.helpers import outcome as bits


def warm(both, x0, bounds, last):
    return counted(both, x0, bounds=bounds, options={"warm_start": last})


def peer(both, x0, bounds, last):
    return counted(both, x0, method="L-BFGS-B", bounds=bounds)


def consensus(solve, seed, blocks=3, n=10):
    """The calls of ADMM on a logistic regression whose data come in blocks."""
    random = np.random.RandomState(seed)
    data = random.normal(size=(blocks, 100, n))
    labels = random.rand(blocks, 100) < expit(data @ random.normal(size=n))
    own, duals, results, calls = np.zeros((blocks, n)), np.zeros((blocks, n)), {}, 0
    for _ in range(30):
        common = (own + duals).mean(0)
        duals += own - common
        for k in range(blocks):

            def both(w, a=data[k], y=labels[k], centre=common - duals[k]):
                loss, gap = np.logaddexp(0, a @ w).sum() - y @ a @ w, w - centre
                return loss + 2.5 * gap @ gap, (expit(a @ w) - y) @ a + 5 * gap

            results[k] = solve(both, own[k], None, results.get(k))
            own[k], calls = results[k].x, calls + results[k].calls
    return calls


def profile(solve, seed, n=12):
    """The calls for a Poisson likelihood, with its first coefficient fixed at 20 values."""
    random = np.random.RandomState(seed)
    a = random.normal(size=(400, n))
    counts = random.poisson(np.exp(a @ random.normal(0, 0.25, n)))

    def both(w):
        means = np.exp(a @ w)
        return means.sum() - counts @ a @ w, (means - counts) @ a

    last, calls = solve(both, np.zeros(n), None, None), 0
    for value in last.x[0] + np.arange(1, 21) / 150:
        last = solve(both, last.x, [(value, value)] + [(None, None)] * (n - 1), last)
        calls += last.calls
    return calls


@pytest.mark.parametrize("sequence", [consensus, profile])
def test_checked_answers_for_little_more_than_the_peers_calls(sequence):
    assert np.median([sequence(warm, seed) / sequence(peer, seed) for seed in range(3)]) <= 1.5


def test_the_confirmed_hessian_follows_a_drifting_problem():
    def solve(last, shift):
        weights = 1 + shift * np.linspace(0, 1, 8)

        def both(x):
            return 1 + weights @ (x - shift) ** 2, 2 * weights * (x - shift)

        return warm(both, np.full(8, 0.5) if last is None else last.x, None, last), weights

    result = None
    for shift in np.arange(0, 1, 0.01):
        result, weights = solve(result, shift)
    assert result.nfg_checking <= 4
    np.testing.assert_allclose(result.hess_inv.todense(), np.diag(0.5 / weights), atol=0.025)


def test_a_sparse_matrix_is_carried_over():
    problem = applied_problems.get_problem("mesh-energy", 2500)
    first = minimize(problem.fun, problem.x0, problem.grad)
    tilted = (lambda x: problem.fun(x) + 1e-4 * x.sum(), first.x, lambda x: problem.grad(x) + 1e-4)
    cold, again = minimize(*tilted), minimize(*tilted, warm_start=first)
    assert again.success and again.model == "sparse" and again.nfg < cold.nfg / 2
    assert again.nfg_pattern == 0 and again.fun == pytest.approx(cold.fun)
    assert bits(minimize(*tilted, warm_start=pickle.loads(pickle.dumps(first)))) == bits(again)


@pytest.mark.parametrize(
    ("name", "convex"),
    [("robust-regression", True), ("logistic-regression", True), ("shared-parameters", False)],
)
def test_a_pickled_result_continues_a_run_and_is_not_changed_by_that(name, convex):
    problem = applied_problems.get_problem(name, 200)
    whole = minimize(problem.fun, problem.x0, problem.grad)
    part = minimize(problem.fun, problem.x0, problem.grad, mfg=whole.nfg // 2)
    saved = pickle.dumps(part)
    rests = [
        minimize(problem.fun, part.x, problem.grad, warm_start=result)
        for result in (part, part, pickle.loads(saved))
    ]
    assert not part.success and rests[0].success and rests[0].fun == pytest.approx(whole.fun)
    assert bits(rests[0]) == bits(rests[1]) == bits(rests[2])
    if convex:  # On the other, warm and cold are level, and rounding decides which is ahead.
        assert rests[0].nfg < minimize(problem.fun, part.x, problem.grad).nfg


def test_either_entrance_takes_the_others_result():
    ours, theirs = minimize(rosen, np.zeros(6), rosen_der), counted(rosen, np.zeros(6), rosen_der)
    start, theirs = ours.x + 1e-3, pickle.loads(pickle.dumps(theirs))
    cold = minimize(rosen, start, rosen_der, warm_start=None).nfg
    assert minimize(rosen, start, rosen_der, warm_start=theirs).nfg < cold / 2
    assert counted(rosen, start, rosen_der, options={"warm_start": ours}).calls < cold / 2


@pytest.mark.parametrize(("n", "with_gradient"), [(20, True), (8, False)])
@pytest.mark.parametrize("seed", range(8))
def test_a_saddle_in_one_direction_is_not_hidden_by_the_earlier_hessian(seed, n, with_gradient):
    """Only the test for success ever moves along it, and the other curvatures have changed too."""
    axes = np.linalg.qr(np.random.RandomState(seed).normal(size=(n, n)))[0]
    (along, start), matrix = axes.T[:2], axes * [-0.5, *np.linspace(0.9, 1.1, n - 1)] @ axes.T

    def both(x):
        t = x @ along
        return 1 + x @ matrix @ x + t**4, 2 * matrix @ x + 4 * t**3 * along

    bowl = minimize(lambda x: (1 + x @ x, 2 * x), np.ones(n), True)
    fun = both if with_gradient else lambda x: both(x)[0]
    result = minimize(fun, start, with_gradient or None, warm_start=bowl)
    assert result.success and result.fun == pytest.approx(1 - 1 / 16)


def test_tiny_sizes_from_another_problem_do_not_hide_a_saddle():
    weights = np.array([1e24, 1.0])
    tiny = minimize(lambda x: (weights @ x**2, 2 * weights * x), [1e-12, 1], True)
    wells = (lambda x: (x[0] ** 2 - 1) ** 2 + x[1] ** 2, [0.0, 0.0])
    result = minimize(*wells, lambda x: [4 * x[0] * (x[0] ** 2 - 1), 2 * x[1]], warm_start=tiny)
    assert result.success and result.fun < 1e-12


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_start_from_the_same_problem_in_other_units_gives_no_false_success():
    found = []
    for name in ("logistic_in_units", "saturation_curve", "julian_date", "mixed_model_saddle"):
        for seed in range(7000, 7012):
            trial = FAMILIES[name](rng := np.random.default_rng(seed))
            units, factor = 10 ** rng.uniform(-8, 8, len(trial.x0)), 10 ** rng.uniform(-8, 8)
            other = moved(replace(trial, least=0.0), 0.0, units, factor)
            earlier = minimize(other.both, other.x0, True, other.bounds, mfg=600)
            found.append(outcome(trial, True, options={"warm_start": earlier}))
    assert not any(run.false_success or run.raised for run in found)
    assert sum(run.wrong for run in found) <= 1


def test_what_cannot_be_a_warm_start():
    ours, theirs = minimize(rosen, np.zeros(3), rosen_der), scipy_minimize(rosen, np.zeros(4))
    for given, method, words in (
        (ours, "pnet-plus", "from a problem of 3 variables, but x0 has 4"),
        (theirs, "pnet-plus", "must be a result of pnet-plus, not OptimizeResult"),
        (ours, "pnet", 'needs method "pnet-plus"'),
    ):
        options = {"warm_start": given, "method": method}
        with pytest.raises(ValueError, match=words):
            scipy_minimize(rosen, np.zeros(4), jac=rosen_der, method=scipy_method, options=options)


def test_an_earlier_hessian_predicts_the_decrease_that_a_small_gradient_hides():
    def solve(centre, start, **keywords):
        weights = np.arange(1, 4)

        def both(x):
            return 1e-9 * (weights @ (x - centre) ** 2 + 1), 2e-9 * weights * (x - centre)

        return minimize(both, start, True, **keywords)

    first = solve(1, np.zeros(3))
    second = solve(2, first.x, warm_start=first)
    assert second.success and second.x == pytest.approx(2, abs=1e-3)
