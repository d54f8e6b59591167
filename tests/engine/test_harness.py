"""The harness's own counting and judging."""

from itertools import pairwise

import pytest

from pnetbench.benchmark.plan import Rules, plan_sweep
from pnetbench.engine.runner import run_case
from pnetbench.problems.suites import suite_case
from pnetbench.records.traces import points_of
from pnetbench.solvers.registry import SOLVERS as LISTED
from tests.helpers import needs_nlopt, planned_problems, run

SOLVERS = [solver for solver in LISTED if solver.in_all]
EACH = [pytest.param(s, id=s.name, marks=pytest.mark.needs(s.package)) for s in SOLVERS]
USER_SOLVERS = """
import numpy as np

def liar(fun, x0, jac, **_):
    fun(x0), jac(x0), jac(x0)
    return {"x": x0, "success": True, "fun": -1e9, "nfev": 0}

def trespasser(fun, x0, **_):
    fun(x0), fun(np.full(x0.size, 1.5))
    return np.full(x0.size, 1.5)

def modest(fun, x0, **_):
    return {"x": np.ones(x0.size), "success": False}

def greedy(fun, x0, **_):
    while True:
        try:
            fun(x0)
        except Exception:
            pass

def unbounded_only(fun, x0, jac, start=0):
    return x0 * 0 + start

def newton(fun, x0, jac, hessp, **_):
    jac(x0)
    return np.array([hessp(x0, axis) for axis in np.eye(2)]).sum(0)

def forgetful(fun, x0, **_):
    pass

def short(fun, x0, **_):
    return x0[1:]
"""


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "mine.py").write_text(USER_SOLVERS)
    return f"{tmp_path / 'mine.py'}:"


@pytest.mark.parametrize("solver", EACH)
def test_every_listed_solver(solver):
    solved = run(solver.name, problem="5")
    assert solved.status == "solved" and solved.g <= 1e-6 and solved.claimed
    assert run(solver.name, problem="3", tol=1e-2).nfg < run(solver.name, problem="3").nfg
    cut = run(solver.name, budget=7)
    assert cut.status == "budget" and cut.f <= 2057
    # A Hessian costs three gradients here, and is refused whole.
    assert (5 if cut.nfh else 7) <= max(cut.nfv, cut.nfg) <= 7
    assert not cut.claimed
    bounded = run(solver.name, "tnets", "5")
    assert bounded.status == ("solved" if solver.takes_bounds else "skipped")


@pytest.mark.parametrize("solver", EACH)
def test_the_problems_exception_is_an_error_row(solver, tmp_path):
    (tmp_path / "bad.py").write_text(
        "x0 = [3.0, 1.0]\ngrad = lambda x: 2 * x\nfun = lambda x: x @ x * {3: 1}[x[0]]\n"
    )
    row = run(solver.name, None, str(tmp_path / "bad.py"))
    assert row.status == "error" and "KeyError" in row.message


@pytest.mark.needs(*(solver.package for solver in SOLVERS))
def test_all_means_every_listed_solver_once():
    cases = plan_sweep(planned_problems(["tnetu"], ["1"], [10]), ["all", "l_bfgs_b"], Rules())
    assert [case.solver for case in cases] == [solver.name for solver in SOLVERS]


def test_the_harness_counts_what_pnet_counts(method):
    judged, own = run(method), run_case(suite_case("tnetu", 1, 10, method, {"tolg": 1e-6}))
    assert (judged.nit, judged.nfv, judged.nfg, judged.f) == (own.nit, own.nfv, own.nfg, own.f)
    assert judged.case.differences(own.case) == []


@pytest.mark.parametrize(
    ("plain", "changed"),
    [
        ("pnet", "pnet:mos2=2"),
        ("scipy:l-bfgs-b", "scipy:L-BFGS-B:maxcor=2"),
        pytest.param("nlopt:LD_LBFGS", "nlopt:LBFGS:vector_storage=2", marks=needs_nlopt),
    ],
)
def test_options_reach_the_solver(plain, changed):
    assert run(plain).nfg != run(changed).nfg


def test_a_solvers_word_counts_for_nothing(mine):
    liar = run(mine + "liar")
    assert (liar.status, liar.claimed, liar.nfv, liar.nfg, liar.f) == ("unsolved", True, 1, 2, 2057)
    modest = run(mine + "modest")
    assert (modest.status, modest.claimed) == ("solved", False)


def test_a_point_outside_the_bounds_is_unsolved(mine):
    row = run(mine + "trespasser", "tnets", tol=1e9)
    assert (row.status, row.violation, len(points_of(row.f_trace))) == ("unsolved", 0.5, 1)


def test_the_budget_cannot_be_caught(mine):
    row = run(mine + "greedy", budget=50)
    assert (row.status, row.nfv) == ("budget", 50)


def test_a_solver_without_a_bounds_parameter(mine):
    assert run(mine + "unbounded_only:start=1").status == "solved"
    assert "no bounds" in run(mine + "unbounded_only", "tnets").message


@pytest.mark.parametrize("name", ["forgetful", "short"])
def test_a_bad_return_is_an_error_row(mine, name):
    row = run(mine + name)
    assert row.status == "error" and "must return x" in row.message


def test_the_trace_is_thin_and_ends_at_the_best_value():
    [case] = plan_sweep(planned_problems(["tnetu"], ["1"], [300]), ["scipy:L-BFGS-B"], Rules())
    row = run_case(case)
    points = points_of(row.f_trace)
    assert 100 < len(points) < row.nfv / 3 and points[-1].value == row.f
    assert all(a.nfv < b.nfv and a.value >= b.value for a, b in pairwise(points))


def test_cutest_problems():
    row = run("pnet-plus", None, "cutest:HS2", nf=None)  # It starts outside its bounds.
    assert (row.case.nf, row.status, row.violation) == (2, "solved", 0)


@pytest.mark.parametrize("bounds", [None, [(-9, 1)]])
def test_a_users_solver_gets_hessian_products_at_one_gradient_each(mine, tmp_path, bounds):
    """It returns the Hessian's row sums, −3 and −5, at which f is −76."""
    (tmp_path / "cap.py").write_text(
        f"x0, bounds = [1.0, 1.0], {bounds}\n"
        "fun = lambda x: -(3 * x[0] ** 2 + 5 * x[1] ** 2) / 2\n"
        "grad = lambda x: [-3 * x[0], -5 * x[1]] if not bounds or max(x) <= 1 else 1 / 0\n"
    )
    row = run(mine + "newton", None, str(tmp_path / "cap.py"))
    assert row.nfg == 3 and row.f == pytest.approx(-76)
