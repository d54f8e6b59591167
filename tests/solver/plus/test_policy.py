"""The sparse model at work: what it finds, what it is told, and when it keeps out of the way."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import minimize as scipy_minimize
from scipy.sparse import diags_array, eye_array, kron

import applied_problems
from pnetbench import get_problem, minimize, scipy_method
from tests import clients
from tests.helpers import Spy, outcome

SIDE = 50
N = SIDE * SIDE
LINE = diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(SIDE, SIDE))
ORDER = np.random.default_rng(0).permutation(N)
GRID = (kron(LINE, eye_array(SIDE)) + kron(eye_array(SIDE), LINE)).tocsr()[ORDER][:, ORDER]
GRID.eliminate_zeros()
GRID.sort_indices()  # Or a comparison would, and so change the order of its sums.
LOAD, START = np.random.default_rng(1).uniform(0, 0.01, N), np.zeros(N)


def energy(x):
    return x @ (GRID @ x) / 2 + np.sum(x**4) / 4000 - LOAD @ x


def slope(x):
    return GRID @ x + x**3 / 1000 - LOAD


def hessian(x):
    return GRID + diags_array(3 * x**2 / 1000)


def solve(jac=slope, **keywords):
    result = minimize(energy, START, jac, tolg=1e-9, **keywords)
    assert result.success and np.abs(slope(result.x)).max() <= 1e-9
    return result


def test_a_shuffled_grid_is_found_and_can_be_handed_on():
    first = solve()
    assert first.model == "sparse" and first.nfg <= 130
    assert (first.hess_sparsity != (GRID != 0)).nnz == 0
    assert outcome(solve()) == outcome(first)
    assert solve(hess_sparsity=first.hess_sparsity).nfg <= first.nfg - 60


@pytest.mark.parametrize("form", [lambda h: h, lambda h: h.tocoo(), lambda h: h.toarray()])
def test_a_given_hessian_is_used(form):
    result = solve(hess=lambda x: form(hessian(x)))
    assert result.nfh >= 1 and result.nfg <= 15


@pytest.mark.parametrize("given", [{"hess": hessian}, {"options": {"hess_sparsity": GRID}}])
def test_scipy_passes_on_what_is_known(given):
    result = scipy_minimize(energy, START, jac=slope, method=scipy_method, tol=1e-9, **given)
    assert result.success and result.njev <= 40 and result.model == "sparse"


def test_with_hessp_the_probes_are_products():
    result = solve(hessp=lambda x, p: hessian(x) @ p)
    assert result.model == "sparse" and result.nfg == result.nfv and result.nfh <= 110


@pytest.mark.parametrize("wrong", [eye_array(N), kron(LINE, LINE)], ids=["thin", "other"])
def test_a_wrong_pattern_costs_only_time(wrong):
    assert solve(hess_sparsity=wrong).nfg <= 600


def test_probes_stay_inside_the_bounds_and_the_budget():
    for budget in (15, 30, 60, 90, 5000):
        jac = Spy(slope)
        result = minimize(energy, START, jac, [(0, 0.5)], tolg=1e-9, mfg=budget)
        assert jac.calls <= budget and 0 <= np.min(jac.points) <= np.max(jac.points) <= 0.5
    assert result.success and result.model == "sparse" and (result.x == 0.5).any()


@pytest.mark.parametrize("kind", ["dense", "single"])
def test_a_gradient_with_no_pattern_to_show_loses_only_the_survey(kind):
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(500, 500)))[0]
    h = basis * np.geomspace(1e-3, 1, 500) @ basis.T

    def dense(x):
        return x @ h @ x / 2 - x.sum() / 100, h @ x - 1 / 100

    def single(x):
        return energy(x), slope(x.astype("f4").astype(float)).astype("f4")

    both, x0 = (dense, np.zeros(500)) if kind == "dense" else (single, START)
    result = minimize(both, x0, True, tolg=1e-5)
    assert result.success and result.model == "pairs" and result.nfg <= result.nfv + 8


def test_contacts_that_appear_on_the_way_join_the_pattern():
    (first, second), result = clients.CONTACTS, clients.string_with_contacts()
    touching = result.x[first] - result.x[second] > 1
    assert result.success and result.nfg <= 400 and touching.any()
    assert result.hess_sparsity.toarray()[first, second][touching].all()


@pytest.mark.parametrize(
    "name", [d.name for d in applied_problems.DEFINITIONS if d.hessian != "dense"]
)
def test_the_sparse_applied_problems_in_a_random_order(name):
    problem = applied_problems.get_problem(name, 2500)
    order = np.random.default_rng(0).permutation(problem.x0.size)
    back = np.argsort(order)
    result = minimize(
        lambda x: problem.fun(x[back]),
        problem.x0[order],
        lambda x: problem.grad(x[back])[order],
        np.column_stack([problem.lower, problem.upper])[order],
    )
    assert result.iterm == 4 and result.nfg <= 600


def test_thousands_of_separate_wells():
    """Their sharp bends must be taken neither for noise nor for new couplings."""
    result = clients.separate_wells()
    assert result.success and result.fun < 1e-6 and result.hess_sparsity.nnz < 3.1 * 5000


def test_a_run_from_far_away_passes_all_ripples_and_ends_in_the_deepest_well():
    result = clients.counted(clients.wells, clients.far_among_the_wells())
    assert result.iterm == 4 and result.fun < 1e-6


@pytest.mark.parametrize("spread", [1e2, 1e5])
def test_a_nonconvex_chain_in_uneven_units(spread):
    result = clients.uneven_chain(spread)
    assert result.success and result.fun < -100 * 3000


@pytest.mark.parametrize("nf", [1500, 2000, 3000])
def test_mild_negative_curvature_leaves_no_kinks_to_crawl_out_of(nf):
    problem = get_problem(22, nf)
    result = minimize(problem.fun, problem.x0, problem.grad)
    assert result.success and result.nfg <= 1500


def test_small_problems_do_not_wait_for_scipy():
    code = (
        "import sys, pnetbench; p = pnetbench.get_problem(1, 100);"
        "assert pnetbench.minimize(p.fun, p.x0, p.grad).model == 'band';"
        "assert not {'scipy.sparse', 'qdldl'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
