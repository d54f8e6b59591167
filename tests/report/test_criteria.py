from dataclasses import replace

import numpy as np
import pytest

import pnetbench
from pnetbench.files.reading import read_record
from pnetbench.records.record import Reached, Status
from pnetbench.records.traces import coarsened, points_of
from pnetbench.report.criteria import BY_GRADIENT, ByF, ByGradient
from pnetbench.report.outcomes import Outcome, StandIn, stand_in_note
from tests.helpers import make_row, run, trace


def judged_row(solver="a", **figures):
    row = make_row(solver=solver, **{"status": Status.UNSOLVED, "g": 1e-3} | figures)
    return replace(row, case=replace(row.case, tol=1e-6, budget=1000))


def test_a_looser_tolerance_takes_the_cost_of_reaching_it():
    row = judged_row(reached=(Reached(0.1, 2, 3, 0.5), Reached(0.01, 4, 6, 0.7)))
    assert BY_GRADIENT.judged([row]) == [Outcome(row, False, False, 20, 110, None)]
    for tol, cost in ((0.1, 3), (0.05, 6), (2e-3, 110)):
        [again] = ByGradient(tol).judged([row])
        assert (again.reached, again.nfg, again.row) == (True, cost, row)


def test_the_test_on_f_takes_its_costs_from_the_trace():
    best = judged_row(f=0.0, f_trace=trace((1, 0, 0, 10), (10, 30, 2, 0)))
    near = judged_row("b", f=0.5, f_trace=trace((1, 0, 0, 10), (4, 3, 1, 0.5)))
    loose, tight = (ByF(tau).judged([best, near]) for tau in (0.06, 0.04))
    assert [(r.solved, r.nfv, r.nfg, r.seconds) for r in loose] == [
        (True, 10, 30, 2),
        (True, 4, 3, 1),
    ]
    assert [row.solved for row in tight] == [True, False]


def test_a_low_f_outside_the_bounds_sets_no_target():
    inside = judged_row(f=1.0, f_trace=trace((1, 10.0), (5, 1.0)))
    outside = judged_row(
        "b",
        f=-50.0,
        violation=0.1,
        f_trace=trace(
            (1, 10.0),
        ),
    )
    assert [r.solved for r in ByF(1e-3).judged([inside, outside])] == [True, False]


def test_rows_without_reached_fall_back_to_their_final_counts_and_say_so():
    old = judged_row(status=Status.SOLVED, g=1e-7)
    assert ByGradient(0.1).judged([old]) == [(old, True, True, 20, 110, None, StandIn.FINAL_COUNTS)]
    assert "final counts" in stand_in_note(BY_GRADIENT.judged([old]))[0]
    assert stand_in_note(BY_GRADIENT.judged([replace(old, reached=())])) == []


def test_an_older_row_says_that_the_next_power_of_ten_stood_in():
    row = judged_row(reached=(Reached(0.1, 2, 3, 0.5), Reached(0.01, 4, 6, 0.7)))
    assert "next tighter power of ten" in stand_in_note(ByGradient(0.05).judged([row]))[0]
    assert stand_in_note(ByGradient(0.01).judged([row])) == []


@pytest.fixture(scope="module")
def slow_descent():
    """A row of some thousand steps, and f and the gradient at each."""
    weights, seen = np.geomspace(1, 300, 20), []

    def descend(fun, x, jac, tol):
        while (fun(x), np.abs(g := jac(x)).max())[1] > tol:
            x = x - g / 300
        return x

    problem = {"fun": lambda x: sum(weights * x * x) / 2, "grad": lambda x: weights * x}
    problem["x0"] = np.ones(20)
    descend(
        lambda x: seen.append([problem["fun"](x), max(weights * x)]),
        problem["x0"],
        problem["grad"],
        1e-6,
    )
    return pnetbench.run(descend, problem, budget=9999), np.array(seen)


@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_any_accuracy_costs_within_a_percent_from_a_small_file(slow_descent, tmp_path, suffix):
    (results, seen), file = slow_descent, tmp_path / f"a.{suffix}"
    results.save(file)
    rows, (f, g) = read_record(file).rows, seen.T
    assert len(seen) > 4000 and len(rows[0].f_trace + rows[0].g_trace) < 5000
    for test, values in ((ByGradient, g), (ByF, (f - f[-1]) / (f[0] - f[-1]))):
        for level in np.geomspace(2e-6, 0.9, 60):
            [outcome] = test(level).judged(rows)
            # A trace keeps five digits of each value, rounded up.
            true, to_five_digits = (1 + np.argmax(values <= level * k) for k in (1, 1 - 2e-5))
            assert true <= outcome.nfv <= 1.01 * to_five_digits and not outcome.stand_in


def test_a_row_with_a_coarser_trace_or_none_is_not_beaten_by_its_own_copy():
    row = run("L-BFGS-B")
    coarse = trace(*coarsened(points_of(row.f_trace)))
    for lost in ({"f_trace": coarse, "coarse_trace": True}, {"f_trace": None}):
        copy = replace(row, case=replace(row.case, solver="copy"), **lost)
        own, copied = ByF(1e-2).judged([row, copy])
        assert own.nfg == copied.nfg and own.stand_in == copied.stand_in != StandIn.NONE
