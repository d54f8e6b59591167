"""Where the gradients go."""

from itertools import pairwise

import numpy as np
import pytest

import applied_problems
from pnetbench import minimize
from pnetbench.solver.core.result import Counts, Point
from pnetbench.solver.plus import scout
from pnetbench.solver.plus.account import Account, Purpose, is_worth
from pnetbench.solver.plus.models.quasi_newton import QuasiNewton
from tests.helpers import outcome


def spending(account, counts, gradients):
    def job():
        for _ in range(gradients):
            account.charge()
            counts.nfg += 1
        return "done"

    return job


def test_a_purchase_needs_twice_its_price_at_stake():
    assert is_worth(10, stake=20) and not is_worth(10, stake=19)


@pytest.mark.parametrize(("needs", "result", "spent"), [(12, "done", 12), (999, None, 30)])
def test_a_purchase_ends_when_it_overruns(needs, result, spent):
    account = Account(counts := Counts())
    assert account.buy(Purpose.PATTERN, 10, spending(account, counts, needs)) == result
    assert (counts.nfg_pattern, counts.nfg_steps) == (spent, 0)


def test_a_purchase_within_another_is_booked_to_its_own_purpose():
    account = Account(counts := Counts())

    def outer():
        account.buy(Purpose.MATRIX, 9, spending(account, counts, 9))
        return spending(account, counts, 3)()

    assert account.buy(Purpose.CHECKING, 1, outer) == "done"
    assert (counts.nfg_matrix, counts.nfg_checking, counts.nfg_steps) == (9, 3, 0)


def test_a_search_that_never_ends_is_broken_off(monkeypatch):
    def endless(probes, point, surveyed):
        while True:
            probes.change(point, probes.steps(point.x))

    monkeypatch.setattr(scout, "find_pattern", endless)
    problem, spent = applied_problems.get_problem("mesh-energy", 2500), [0]
    result = minimize(
        problem.fun, problem.x0, problem.grad,
        callback=lambda intermediate_result: spent.append(intermediate_result.nfg),
    )  # fmt: skip
    assert result.success and 100 < np.diff(spent).max() < 250


def test_a_result_says_how_its_gradients_divide():
    problem = applied_problems.get_problem("mesh-energy", 2500)
    plus, pnet = (
        minimize(problem.fun, problem.x0, problem.grad, method=m) for m in ("pnet-plus", "pnet")
    )
    parts = plus.nfg_steps, plus.nfg_pattern, plus.nfg_matrix, plus.nfg_checking
    assert sum(parts) == plus.nfg and 5 <= plus.nfg_checking <= 22 and plus.nfg_pattern > 30
    assert plus.nit < plus.nfg_steps <= plus.nfv and plus.nfg_matrix >= 4
    assert pnet.nfg_steps == pnet.nfg


@pytest.mark.parametrize(
    ("mf", "n", "kept"),
    [(None, 50, 300), (None, 4096, 48), (None, 50_000, 10), (3, 50, 3), (310, 50, 310)],
)
def test_the_memory_grows_within_its_bytes_unless_mf_is_given(mf, n, kept):
    pairs, free = QuasiNewton(n, mf), np.ones(n, bool)
    points = (Point(np.full(n, 1.0 * k * k), 0.0, np.full(n, 2.0 * k * k)) for k in range(kept + 9))
    for old, new in pairwise(points):
        pairs.remember(old, new, free)
    assert pairs.pairs(free)[0][:, 0].tolist() == [2 * k + 1 for k in range(8, kept + 8)]


def test_dense_problems_take_fewer_gradients_than_with_ten_pairs():
    problem = applied_problems.get_problem("robust-regression", 200)
    unset, zero, ten = (
        minimize(problem.fun, problem.x0, problem.grad, mf=mf) for mf in (None, 0, 10)
    )
    assert unset.success and outcome(unset) == outcome(zero) and unset.nfg < 0.8 * ten.nfg
