"""What pnet-plus achieves on the suites, and that it does not depend on their order."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from pnetbench import get_problem, minimize
from pnetbench.engine.runner import run_case
from pnetbench.importers.published import published_row
from pnetbench.problems.suites import ALL_PROBLEMS, SUITES, suite_case
from pnetbench.records.record import Variation, total


@pytest.mark.parametrize("suite", SUITES)
def test_the_suites_at_a_tenth_of_the_gradients(suite):
    rows = [run_case(suite_case(suite, number, solver="pnet-plus")) for number in ALL_PROBLEMS]
    assert {row.iterm for row in rows} <= {3, 4}
    assert total(rows, "nfg") <= 6_000 and total(rows, "nfv") <= 4_000
    for row in rows:
        published = published_row(suite_case(suite, row.case.problem)).f
        assert row.case.problem == 10 or row.f <= published + 1e-8 * max(1, abs(published)), row


@pytest.mark.parametrize("suite", SUITES)
def test_shuffled_variables(suite):
    cases = [suite_case(suite, number, solver="pnet-plus") for number in ALL_PROBLEMS]
    rows = [run_case(replace(case, variation=Variation(shuffle=True, seed=1))) for case in cases]
    assert {row.iterm for row in rows} <= {3, 4} and total(rows, "nfg") <= 9_000


@pytest.mark.parametrize("number", [15, 21, 22])
def test_sizes_at_which_pnet_runs_out(number):
    assert run_case(suite_case("tnetu", number, 10_000, "pnet-plus")).iterm == 4


def test_many_bounds_are_taken_and_freed_in_one_iteration():
    centre = np.linspace(-3, 3, 500)
    result = minimize(
        lambda x: np.sum((x - centre) ** 2), -np.sign(centre), lambda x: 2 * (x - centre), [(-1, 1)]
    )
    assert result.success and result.nit <= 5
    np.testing.assert_allclose(result.x, centre.clip(-1, 1), atol=1e-6)


@pytest.mark.parametrize("number", [13, 18])
def test_a_band_is_stored_and_costs_few_gradients_on_an_easy_problem_and_a_hard_one(method, number):
    row = run_case(suite_case("tnetu", number, 500, method, {"mos2": 3}))
    problem = get_problem(number, 500)
    result = minimize(problem.fun, problem.x0, problem.grad, None, method, mos2=3)
    assert row.solved and row.nfg < 50 and result.model == "band"


@pytest.mark.parametrize(
    ("method", "mos2", "number", "vectors"),
    [("pnet", 1, 1, 20), ("pnet", 2, 1, 40), ("pnet-plus", 3, 1, 56), ("pnet-plus", 3, 7, 40)],
)
def test_memory_in_vectors(method, mos2, number, vectors):
    """20 vectors, and either 2 for each pair or 12 for each entry in a row of a stored matrix."""

    def solve(problem):
        minimize(problem.fun, problem.x0, problem.grad, [(-2, 2)], method, mos2=mos2, mit=30)

    solve(get_problem(number, 100))  # So that compiling is not measured.
    problem = get_problem(number, 20_000)
    tracemalloc.start()
    solve(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 5 < peak / problem.x0.nbytes <= vectors


def test_a_large_easy_problem_ends_without_a_long_check():
    """Its f is a running sum of 50,000 like terms, whose rounding drifts."""
    problem = get_problem(7, 50_000)
    result = minimize(problem.fun, problem.x0, problem.grad)
    assert result.success and result.nfg_checking <= 20 and "is off" not in result.message
