from dataclasses import replace

from pnetbench.bench.judging.criteria import BY_GRADIENT, ByF, ByGradient, fallback_note
from pnetbench.bench.record import Reached, Status
from tests.helpers import make_row


def judged_row(solver="a", **figures):
    row = make_row(solver=solver, **{"status": Status.UNSOLVED, "g": 1e-3} | figures)
    return replace(row, case=replace(row.case, tol=1e-6, budget=1000))


def test_a_looser_tolerance_takes_the_cost_of_reaching_it():
    row = judged_row(reached=(Reached(0.1, 2, 3, 0.5), Reached(0.01, 4, 6, 0.7)))
    assert BY_GRADIENT.judged([row]) == [(row, False, False, 20, 110, None)]
    for tol, cost in ((0.1, 3), (0.05, 6), (2e-3, 110)):
        [again] = ByGradient(tol).judged([row])
        assert (again.reached, again.nfg, again.row) == (True, cost, row)


def test_the_test_on_f_takes_its_costs_from_the_history():
    best = judged_row(f=0.0, history=((1, 10.0), (40, 0.0)), history_costs=((0, 0.0), (30, 2.0)))
    near = judged_row("b", f=0.5, history=((1, 10.0), (7, 0.5)), history_costs=((0, 0.0), (3, 1.0)))
    loose, tight = (ByF(tau).judged([best, near]) for tau in (0.06, 0.04))
    assert [(r.solved, r.nfv, r.nfg, r.seconds) for r in loose] == [
        (True, 10, 30, 2),
        (True, 4, 3, 1),
    ]
    assert [row.solved for row in tight] == [True, False]


def test_a_low_f_outside_the_bounds_sets_no_target():
    inside = judged_row(f=1.0, history=((1, 10.0), (5, 1.0)))
    outside = judged_row("b", f=-50.0, violation=0.1, history=((1, 10.0),))
    assert [r.solved for r in ByF(1e-3).judged([inside, outside])] == [True, False]


def test_rows_without_reached_fall_back_to_their_final_counts_and_say_so():
    old = judged_row(status=Status.SOLVED, g=1e-7)
    assert ByGradient(0.1).judged([old]) == [(old, True, True, 20, 110, None)]
    assert "final counts" in fallback_note([old], ByGradient())[0]
    assert fallback_note([replace(old, reached=())], ByGradient()) == []
