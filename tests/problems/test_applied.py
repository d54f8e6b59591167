import numpy as np
import pytest
from scipy.optimize import minimize

from applied_problems import DEFINITIONS, find, get_problem

every_problem = pytest.mark.parametrize("name", [d.name for d in DEFINITIONS])


def shaken(problem):
    noise = np.random.default_rng(0).uniform(0.001, 0.03, problem.x0.size)
    return np.clip(problem.x0, problem.lower, problem.upper) + noise


@every_problem
@pytest.mark.parametrize("nf", [1, 70])
def test_gradient_matches_differences(name, nf):
    problem = get_problem(name, nf)
    x = shaken(problem)
    differences = [(problem.fun(x + d) - problem.fun(x - d)) / 2e-6 for d in 1e-6 * np.eye(x.size)]
    g = problem.grad(x)
    np.testing.assert_allclose(g, differences, atol=1e-6 * np.abs(g).max())


@every_problem
def test_a_recorded_size_builds_the_same_problem(name):
    size = find(name).size(345)
    assert 300 <= size <= 345 and find(name).size(size) == size
    first, again = get_problem(name, 345), get_problem(name, size)
    assert first.x0.size == size and first.fun(shaken(first)) == again.fun(shaken(again))


@every_problem
def test_the_hessian_is_as_labelled(name):
    problem = get_problem(name, 400)
    x = shaken(problem)
    g, reached = problem.grad(x), 0
    for j in range(0, x.size, 40):
        reached += np.count_nonzero(problem.grad(x + 1e-3 * (np.arange(x.size) == j)) - g)
    assert (reached / 10 < 25) == (find(name).hessian == "sparse")


def least(fun, grad, x0, lower, upper):
    bounds, options = np.column_stack([lower, upper]), {"ftol": 0, "gtol": 1e-8}
    return minimize(fun, x0, jac=grad, bounds=bounds, options=options).fun


def our_least(name, nf):
    p = get_problem(name, nf)
    return least(p.fun, p.grad, p.x0, p.lower, p.upper)


def test_four_atoms_make_a_tetrahedron():
    assert our_least("lennard-jones", 12) == pytest.approx(-6)


@pytest.mark.parametrize(
    ("name", "theirs"),
    [("elastic-torsion", ("TORSIONA", 3)), ("journal-bearing", ("JNLBRNG1", 6, 6))],
)
def test_minima_agree_with_cutest(name, theirs):
    from optiprofiler.problem_libs.s2mpj import s2mpj_load

    p = s2mpj_load(*theirs)  # Its 6 × 6 nodes include the edge.
    assert our_least(name, 16) == pytest.approx(least(p.fun, p.grad, p.x0, p.xl, p.xu), rel=1e-5)


def test_the_gradient_is_the_callers_to_keep():
    problem = get_problem("bratu", 16)
    problem.grad(problem.x0)[:] = 7
    assert problem.grad(problem.x0).max() < 0
