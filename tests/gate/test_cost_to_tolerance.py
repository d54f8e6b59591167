"""The gate on runs whose totals stand still, since they go on to their budget."""

from dataclasses import replace
from pathlib import Path

import pytest

from pnetbench.gate.compare import compare
from pnetbench.gate.rounding import NoisyRuns
from pnetbench.gate.slack import parse_slack
from pnetbench.records.record import Reached, Record, Status
from tests.helpers import judged_row


def row(passed_at, problem=3, calls=1000, status=Status.SOLVED):
    marks = (Reached(1e-6, 1, passed_at, 0.0),) if passed_at else ()
    return replace(judged_row("mine.py:solve", problem, calls, reached=marks), status=status)


def compared(old, new, **flags):
    return compare(Record(old), Record(new), **flags)


@pytest.mark.parametrize(
    ("old", "new", "verdict", "details"),
    [
        (row(9), row(144), "worse", ["NFG to tolerance 9 → 144"]),
        (row(9), row(8), "better", ["NFG to tolerance 9 → 8"]),
        (
            row(9),
            row(10, calls=20),
            "worse",
            ["NFV 1000 → 20", "NFG 1000 → 20", "NFG to tolerance 9 → 10"],
        ),
        (row(9, calls=9), row(10, calls=10), "worse", ["NFV 9 → 10", "NFG 9 → 10"]),
        (replace(row(9), reached=None), row(144), "unchanged", []),
        (
            row(9, status=Status.BUDGET),
            row(None, calls=20, status=Status.UNSOLVED),
            "worse",
            ["no longer reaches the tolerance on its way"],
        ),
    ],
)
def test_verdicts(old, new, verdict, details):
    [finding] = compared([old], [new], exact=True).findings
    assert (finding.verdict, finding.details) == (verdict, details)


def test_slack_covers_it():
    found = compared([row(100)], [row(104)], slacks=[parse_slack("5%")], exact=True)
    assert not found.fails(strict=True)


@pytest.mark.parametrize(
    ("rows", "cost", "verdict", "fails"),
    [
        (1, 515, "within rounding", False),
        (1, 600, "worse", True),
        (12, 515, "within rounding", True),
    ],
)
def test_rounding_is_allowed_for_as_in_a_total(rows, cost, verdict, fails):
    old, new = ([row(each, problem + 1) for problem in range(rows)] for each in (500, cost))
    noisy = NoisyRuns([row(cost - 5), row(cost + 5)] * 10, of_new_code=True)
    found = compared(old, new).given(dict.fromkeys(range(rows), noisy))
    assert found.count(verdict) == rows and found.fails(strict=False) == fails


def test_a_solver_that_runs_to_its_budget(cli):
    solver = "def solve(fun, x0, jac):\n    while True:\n        x0 = x0 - {} * jac(x0)\n"
    Path("p.py").write_text("x0 = [1.0]\nfun = lambda x: (1 + x[0] ** 2, 2 * x)")
    Path("s.py").write_text(solver.format(0.25))
    cli("run", "--problems", "p.py", "--solver", "s.py:solve", "--budget", 1000, "-o", "b.json")
    Path("s.py").write_text(solver.format(0.125))
    # The gradient is 2·(1 − 2·step)ᵏ, which passes 1e-6 after 21 steps and after 51.
    assert "NFG to tolerance 22 → 52" in cli("check", "b.json", status=1).stdout


def test_a_newly_solved_row_needs_only_some_noisy_run_that_is_not():
    old, new = judged_row("a", 1, Status.UNSOLVED), judged_row("a", 1, 50)
    met_on_the_way = replace(old, reached=new.reached)
    assert NoisyRuns([met_on_the_way, new], True).explains_ending(old, new)
    assert not NoisyRuns([met_on_the_way], True).explains_ending(old, met_on_the_way)
