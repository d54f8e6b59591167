import math

import pytest

from pnetbench.records.record import Record, Status
from pnetbench.report.costs import COSTS, per_variable
from pnetbench.report.criteria import BY_GRADIENT, ByF
from pnetbench.report.curves import (
    contests,
    data_profile,
    log_ratios,
    performance_profile,
)
from pnetbench.report.merging import merged_rows
from tests.helpers import make_row, trace


def test_performance_profile():
    gradients = {"a": [10, 40, 1, 1], "b": [20, 10, 90, 1]}
    failed = {("a", 3), ("a", 4), ("b", 4)}
    rows = [
        make_row(number, solver=name, nfg=nfg, iterm=13 if (name, number) in failed else 4)
        for name, costs in gradients.items()
        for number, nfg in enumerate(costs, start=1)
    ]
    [contest] = contests(BY_GRADIENT.judged(rows))
    assert performance_profile(contest, COSTS["gradients"]) == {
        "a": [(1, 0.25), (4, 0.5)],
        "b": [(1, 0.5), (2, 0.75)],
    }
    assert performance_profile(contest, COSTS["time"]) == {}


def test_data_profile():
    rows = [
        make_row(solver="a", f_trace=trace((1, 100.0), (5, 0.5), (9, 0.0))),
        make_row(solver="b", f_trace=trace((1, 100.0), (3, 0.9))),
    ]

    def profile(tau):
        return data_profile(contests(ByF(tau).judged(rows))[0])

    assert profile(1e-2) == {"a": [(5, 1)], "b": [(3, 1)]}
    assert profile(1e-3) == {"a": [(9, 1)], "b": []}


def test_a_data_profile_in_units_of_n_plus_one():
    [contest] = contests(
        BY_GRADIENT.judged([make_row(nf=10, nfv=11, nfg=22), make_row(nf=100, nfv=1, nfg=100)])
    )
    assert data_profile(contest, per_variable(COSTS["evaluations"])) == {"pnet": [(1, 0.5), (3, 1)]}


def test_log_ratios():
    runs = [("a", 1, 80, 4), ("b", 1, 10, 4), ("a", 2, 5, 4), ("b", 2, 1, 13), ("a", 3, 1, 4)]
    rows = [make_row(n, solver=name, nfg=nfg, iterm=iterm) for name, n, nfg, iterm in runs]
    assert log_ratios(BY_GRADIENT.judged(rows), "a", "b", COSTS["gradients"]) == [
        -math.inf,
        pytest.approx(3),
    ]


def test_a_skipped_solver_is_not_counted_as_failing():
    rows = [make_row(1, solver="a"), make_row(1, solver="b"), make_row(2, solver="a")]
    rows.append(make_row(2, solver="b", status=Status.SKIPPED))
    assert [contest.solvers for contest in contests(BY_GRADIENT.judged(rows))] == [
        ("a", "b"),
        ("a",),
    ]


def test_a_repeated_run_is_told_apart_by_its_file():
    records = [
        ("x", Record([make_row(1)])),
        ("y", Record([make_row(2)])),
        ("z", Record([make_row(1)])),
    ]
    assert [row.case.solver for row in merged_rows(records)] == ["pnet", "pnet", "pnet (z)"]
