"""Solvers that are given the Hessian, or its pattern."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import rosen_hess
from scipy.sparse import issparse

from pnetbench.engine import hessians
from pnetbench.engine.hessians import Hessians
from pnetbench.problems.loading import Problem, load_problem
from pnetbench.problems.variations import varied
from pnetbench.records.record import Variation
from pnetbench.solver.core.box import box_from_bounds
from tests.helpers import Spy, needs_ipopt, peer, run, summary_of

MINE = """
import numpy as np
from scipy.sparse.linalg import spsolve

def newton(fun, x, jac, hess, tol):
    while np.abs(g := jac(x)).max() > tol:
        step, f = spsolve(hess(x), g), fun(x)
        while not fun(x - step) <= f + 1e-12 * abs(f):
            step /= 2
        x = x - step
    return x

def wants_pattern(fun, x, hess_sparsity):
    return {"x": x, "nit": hess_sparsity.nnz}

def passes_on(fun, x, **keywords):
    assert callable(keywords["hess"]) and "hess_sparsity" not in keywords
    return x
"""
OWN = """
import numpy as np
x0, weights = np.ones(3), np.array([1.0, 2, 3])
fun_and_grad = lambda x: (weights @ x**2 / 2, weights * x)
hess = lambda x: np.diag(2 * weights)  # Wrong, so that its use shows.
"""


@pytest.fixture(autouse=True)
def mine(cli):
    Path("mine.py").write_text(MINE)


def arrow(n=60):
    """A chain with one variable that meets all others, between bounds."""

    def hess(x):
        matrix = rosen_hess(x)
        matrix[0, 1:] += np.cos(x[1:])
        matrix[1:, 0] += np.cos(x[1:])
        return matrix - np.diag(np.append(0, x[0] * np.sin(x[1:])))

    def grad(x):
        return load_problem("tnetu", 1, n).grad(x) + np.append(
            np.sin(x[1:]).sum(), x[0] * np.cos(x[1:])
        )

    x0 = np.linspace(-1, 1, n).clip(-0.5, 0.5)
    return Problem("arrow", None, grad, x0, box_from_bounds([(-0.5, 0.5)], n), hess=hess)


EXACT = {
    "band": lambda: replace(load_problem("tnetu", 1, 1500), hess=rosen_hess),
    "arrow": arrow,
    **{
        name: lambda name=name: load_problem("cutest", f"cutest:{name}", None)
        for name in ("PALMER1C", "SCOSINE", "HART6")
    },
}


@pytest.mark.parametrize("variation", [Variation(), Variation(shuffle=True, rescale=64, seed=1)])
@pytest.mark.parametrize("name", EXACT)
def test_an_estimate_has_six_digits(name, variation):
    problem = EXACT[name]()
    exact, estimated = varied(problem, variation), varied(replace(problem, hess=None), variation)
    x = exact.box.project(exact.x0)
    known, found = Hessians(exact).at(x), Hessians(estimated).at(x)
    assert issparse(found) and abs(found - known).max() <= 1e-6 * abs(known).max()


def test_differences_stay_inside_the_bounds():
    problem = arrow()
    Hessians(replace(problem, hess=None, grad=(grad := Spy(problem.grad)))).at(problem.x0)
    assert np.abs(grad.points).max() <= 0.5


@pytest.mark.parametrize(
    ("suite", "problem", "colours"), [("tnetu", "15", 2), ("applied", "bratu", 4)]
)
def test_each_hessian_is_charged_its_colours(suite, problem, colours):
    row = run("mine.py:newton", suite, problem, 400)
    assert row.solved and row.nfg == row.nfh + 1 + colours * row.nfh
    [table] = summary_of([row, run("pnet", suite, problem, 400)])
    assert [line[0] for line in table.rows] == ["mine.py:newton*", "pnet"]


def test_a_hessian_beyond_the_budget_is_refused():
    row = run("mine.py:newton", "applied", "bratu", 400, budget=7)
    assert (row.status, row.nfg, row.nfh) == ("budget", 6, 1)


def test_the_pattern_is_given_only_by_name():
    assert run("mine.py:wants_pattern").nit == 28
    row = run("mine.py:passes_on")
    assert row.status == "unsolved" and not row.given_structure and row.nfh is None


def test_a_large_dense_hessian_skips_only_those_that_ask(monkeypatch):
    monkeypatch.setattr(hessians, "MOST_DENSE", 50)
    names = ("newton", "wants_pattern", "passes_on")
    found = [run(f"mine.py:{name}", "applied", "robust-regression", 60) for name in names]
    assert [row.status for row in found] == ["skipped", "skipped", "unsolved"]
    assert "dense" in found[0].message and "dense" in summary_of(found)[0].notes[-1]


def test_a_problems_own_hessian_and_one_function_for_both():
    Path("own.py").write_text(OWN)
    row = run("mine.py:newton", None, "own.py", None)
    assert row.solved and row.nfh == 22  # Each step goes half of the way.


@pytest.mark.parametrize(
    "solver",
    [
        peer("ipopt"),
        "trust-constr",
        "trust-exact",
        "pnet-plus:hess=true",
        "pnet-plus:hess_sparsity=true",
    ],
)
def test_second_order_solvers(solver):
    found = [run(solver, "tnetu", "5", 60), run(solver, "applied", "obstacle", 100)]
    assert all(row.given_structure and row.solved for row in found if row.status != "skipped")
    assert [row.status == "skipped" for row in found] == [False, solver == "trust-exact"]


@needs_ipopt
def test_ipopt_is_not_failed_for_the_bounds_that_it_moves():
    row = run("ipopt", "tnets", "12", 1000)
    assert row.solved and row.violation == 0


@needs_ipopt
def test_ipopt_refuses_an_unknown_option(cli):
    assert "has no option 'bogus'" in cli("run", "--solver", "ipopt:bogus=1", status=2).stderr


def test_the_cutest_problems_are_listed(cli):
    text = cli("problems", "--suite", "cutest").stdout
    assert "ROSENBR" in text and "ACOPP14" not in text and max(map(len, text.splitlines())) <= 80


LATE = """
import numpy as np
x0, ends = np.zeros(N), np.arange(N) % (N - 1) == 0
over = lambda x: max(x @ ends - 15, 0)
fun = lambda x: ((x - 10) ** 2).sum() + 100 * over(x) ** 3
grad = lambda x: 2 * (x - 10) + 300 * over(x) ** 2 * ends
def peek(fun, x0, hess, stats):
    stats["near"] = hess(x0).nnz
    stats["corner"], stats["far"] = hess(x0 + 10).toarray()[0, [0, -1]]
    return x0
def by_pattern(fun, x0, hess, hess_sparsity, stats):
    stats["far"] = hess(x0 + 10).multiply(hess_sparsity).toarray()[0, -1]
    return x0
"""
LATE_HESS = "hess = lambda x: 2 * np.eye(N) + 600 * over(x) * np.outer(ends, ends)"


@pytest.mark.parametrize("n", [6, 1200])
def test_a_coupling_that_appears_late_is_found_free_of_charge(n):
    Path("late.py").write_text(f"N = {n}{LATE}")
    row = run("late.py:peek", None, "late.py", None)
    assert row.stats == pytest.approx({"near": n, "corner": 3002, "far": 3000})
    assert (row.nfg, row.nfh) == (1 + 2, 2)


@pytest.mark.parametrize("own", ["", LATE_HESS])
def test_a_solver_that_took_the_narrow_pattern_starts_again(own):
    Path("late.py").write_text(f"N = 6{LATE}{own}")
    row = run("late.py:by_pattern", None, "late.py", None)
    assert row.stats == pytest.approx({"far": 3000}) and row.nfh == 1
