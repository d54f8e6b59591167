"""PNET against runs of the original Fortran."""

import numpy as np
import pytest

from pnetbench import get_problem, minimize, pnets
from pnetbench.problems.suites import SUITE_BOUNDS, suite_case
from tests.helpers import bits_expected, reference_rows

RUNS, TRACES = reference_rows("runs.csv"), reference_rows("traces.csv")


def rerun(run):
    problem = get_problem(int(run["problem"]), int(run["nf"]))
    kinds = {"tnetu": [0], "tnets": [3], "mixed": [0, 1, 2, 3]}[run["suite"]]
    lower, upper = (-0.5, 0.8) if run["suite"] == "mixed" else (-1, 1)
    options = suite_case(run["suite"].replace("mixed", "tnets"), problem.number).options
    ipar = [0, 0, 0, options["iest"], int(run["mos1"]), int(run["mos2"]), int(run["mf"])]
    ix = np.resize(kinds, problem.nf)
    return pnets(problem.fun, problem.grad, problem.x0, ix, lower, upper, ipar, [options["xmax"]])


@pytest.mark.parametrize("number", range(1, 23))
def test_whole_runs(number):
    runs = [run for run in RUNS if int(run["problem"]) == number]
    assert len(runs) >= 14
    for run in runs:
        result = rerun(run)
        if bits_expected(number):
            counts = [result.nit, result.nfv, result.nfg, result.nres, result.iterm]
            assert counts == [int(run[key]) for key in ("nit", "nfv", "nfg", "nres", "iterm")], run
            assert (result.fun, result.gmax) == (float(run["f"]), float(run["g"])), run
        elif number != 10:  # There, rounding chooses among many local minima.
            assert result.fun == pytest.approx(float(run["f"]), rel=1e-6, abs=1e-6), run


def history(problem, bounds, options):
    seen = {}

    def note(intermediate_result):
        state = intermediate_result
        seen[state.nit] = [state.nfv, state.nfg, state.fun, state.gmax]

    minimize(problem.fun, problem.x0, problem.grad, bounds, "pnet", callback=note, **options)
    return seen


@pytest.mark.parametrize("suite", ["tnetu", "tnets"])
def test_histories(suite):
    checked = 0
    for number in filter(bits_expected, range(1, 23)):
        traces = [t for t in TRACES if (t["suite"], int(t["problem"])) == (suite, number)]
        options = {**suite_case(suite, number).options, "mit": max(int(t["nit"]) for t in traces)}
        problem = get_problem(number)

        seen = history(problem, SUITE_BOUNDS[suite], options)
        for trace in traces:
            assert seen[int(trace["nit"])] == [float(trace[k]) for k in ("nfv", "nfg", "f", "g")]
            checked += 1
    assert checked > 50
