import sys

import numpy as np
import pytest

from pnetbench.engine import clock as clock_module
from pnetbench.engine import runner
from pnetbench.engine.clock import Clock, running_clock
from pnetbench.engine.meter import Meter, accuracies
from pnetbench.engine.tally import Tally
from pnetbench.problems.loading import Problem
from pnetbench.solver.core.box import box_from_bounds
from tests.helpers import run


@pytest.fixture
def time(monkeypatch):
    """A clock that moves only when a test moves it."""
    now = [0.0]
    monkeypatch.setattr(clock_module, "perf_counter", lambda: now[0])
    return now


def metered(fun, grad, bounds=None):
    problem = Problem("p", fun, grad, np.zeros(1), box_from_bounds(bounds, 1))
    return Meter(problem, 100, 3e-3, Clock(), Tally())


def reached(meter):
    return [entry[:3] for entry in meter.tally.figures()["reached"]]


def test_the_accuracies():
    assert accuracies(1e-3) == [0.1, 0.01, 0.001]
    assert accuracies(3e-3) == [0.1, 0.01, 0.003] and accuracies(5.0) == [5.0]


def test_each_accuracy_is_noted_when_first_reached():
    meter = metered(lambda x: x[0] ** 2 / 2, lambda x: x)
    for x in (1, 0.05, 0.02, 1e-4, 1e-9):
        meter.fun([x]), meter.grad([x])
    assert reached(meter) == [(0.1, 2, 2), (0.01, 4, 4), (0.003, 4, 4)]


def test_a_point_outside_the_bounds_or_above_the_lowest_does_not_count():
    meter = metered(lambda x: np.cos(x[0]), lambda x: -np.sin(x), [(-1, 5)])
    meter.fun([2.0]), meter.grad([0.0]), meter.grad([-np.pi])
    assert reached(meter) == []
    meter.grad([np.pi])
    assert reached(meter)[-1] == (0.003, 1, 3)


def test_rounding_in_f_does_not_disqualify_a_point():
    meter = metered(lambda x: 1 + 1e-15 * (x[0] == 0), lambda x: x)
    meter.fun([1.0]), meter.grad([0.0])
    assert len(reached(meter)) == 3


def test_the_harness_own_work_is_neither_counted_nor_timed(time):
    def costing(seconds, result):
        time[0] += seconds
        return result

    meter = metered(lambda x: costing(100, 0.0), lambda x: costing(1, x))
    meter.grad([0.0])
    assert time == [101] and meter.clock.seconds() == 1
    assert meter.tally.figures()["reached"][-1] == (0.003, 0, 1, 1)


def test_a_solvers_imports_are_not_timed(time, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "test_time", time, raising=False)
    (tmp_path / "slow_to_import.py").write_text("import sys; sys.test_time[0] += 5")
    with running_clock() as clock:
        import slow_to_import  # noqa: F401

        time[0] += 1
    assert time == [6] and clock.seconds() == 1


def test_a_listed_solver_is_warmed_up_once_in_each_process(monkeypatch):
    import scipy.optimize

    sizes, minimize = [], scipy.optimize.minimize
    monkeypatch.setattr(
        scipy.optimize, "minimize", lambda f, x0, **k: sizes.append(x0.size) or minimize(f, x0, **k)
    )
    runner._warm_up.cache_clear()
    first, second = run("scipy:CG"), run("scipy:CG")
    assert sizes == [900, 10, 10] and first.nfg == second.nfg
