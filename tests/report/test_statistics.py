"""The statistics of papers, on cases that are small enough to work out by hand."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import gmean

import pnetbench
from pnetbench.records.json_format import write_json
from pnetbench.records.record import Record, Status
from pnetbench.report.curves import panel_of
from pnetbench.report.statistics import ratio_interval
from tests.helpers import DATA, ROOT, judged_row, own_names, trace

BUDGET, STOPPED = Status.BUDGET, Status.UNSOLVED
# Gradients on problems 1 to 5, with a budget of 1,000.
COSTS = {
    "base": [10, 20, 40, 90, BUDGET],
    "new": [40, 20, 10, STOPPED, 30],
    "quitter": [5, STOPPED, STOPPED, Status.ERROR, STOPPED],
}


def saved(rows, name="a.json", **provenance):
    Path(name).write_text(write_json(Record(rows, provenance)))
    return pnetbench.load(name)


@pytest.fixture
def results(cli):
    return saved(
        [judged_row(s, n, cost) for s, own in COSTS.items() for n, cost in enumerate(own, start=1)]
    )


def lines(results, table, *heads, **keywords):
    rows = results.summary(table=table, **keywords).rows
    return {row["solver"]: [row[head] for head in heads] for row in rows}


def test_the_shifted_geometric_mean_and_the_median(results):
    found = lines(results, "summary", "mean", "median")
    assert found["base"] == [round(gmean([20, 30, 50, 100, 2010]) - 10, 1), 40]
    assert found["new"] == [round(gmean([50, 30, 20, 2010, 40]) - 10, 1), 30]
    assert found["quitter"] == [round((15 * 2010**4) ** 0.2 - 10), None]
    assert "shift 10, penalty twice the budget" in results.summary().to_markdown()


def test_failures_by_cause(results):
    found = lines(results, "failures", "failed", "unsolved", "budget", "error")
    assert found == {"base": [1, 0, 1, 0], "new": [1, 1, 0, 0], "quitter": [4, 3, 0, 1]}


def test_against_a_baseline(results):
    heads = "gradients", "wins", "ties", "losses", "only it", "only base", "reached"
    found = lines(results, "baseline", *heads, baseline="base")
    assert found["new"] == [1, 1, 1, 1, 1, 1, 4]
    assert found["quitter"] == [0.5, 1, 0, 0, 0, 3, 1]
    assert found["(virtual best)"] == [round((0.5 * 0.25) ** 0.25, 2), 2, 2, 0, 1, 0, 5]
    text = results.summary(baseline="base").to_markdown()
    assert "new but not base: tnetu 5." in text and "base but not new: tnetu 4." in text


@pytest.mark.parametrize("count", [2, 5, 50])
def test_the_interval_holds_the_true_ratio_95_times_in_100(count):
    samples = np.random.RandomState(count).normal(size=(2000, count))
    held = [low < 1 < high for low, high in map(ratio_interval, samples.tolist())]
    assert np.mean(held) == pytest.approx(0.95, abs=0.015)


def test_the_interval_of_two_problems():
    """With one degree of freedom, t is tan(0.475π)."""
    reach = np.tan(0.475 * np.pi) * np.log(2) / 2
    assert ratio_interval(np.log([1.5, 3])) == pytest.approx(4.5**0.5 * np.exp([-reach, reach]))


def test_problems_without_a_gradient_are_no_ties(cli):
    lines = ["problem,solver,success,nfev,njev", "with,a,true,50,50", "with,b,true,45,45"]
    Path("t.csv").write_text("\n".join([*lines, "none,a,true,100,0", "none,b,true,360,0"]))
    text = cli("report", "t.csv", "--baseline", "a", "--format", "markdown").output
    assert "| b | 2/2 | 1.80 |" in text and "no gradients are counted for none" in text
    assert (
        "none took no gradients" in cli("report", "t.csv", "--cost", "gradients", status=2).stderr
    )


@pytest.mark.parametrize(("start", "passes"), [(1.0, False), (0.0, True)])
def test_returning_the_start_passes_the_test_on_f_only_at_a_minimum(start, passes):
    problem = {"fun": lambda x: (x @ x, 2 * x), "x0": [start]}
    results = pnetbench.run(own_names("idle = lambda fun, x0: x0 + 0 * fun(x0)").idle, problem)
    assert list(results.to_frame(tau=1e-3).reached) == [passes]


def test_repeats_count_as_one_problem(cli):
    costs = {"base": [10, 10, 10], "new": [20, 40, STOPPED]}
    rows = [judged_row(s, 1, c, seed=k) for s, own in costs.items() for k, c in enumerate(own, 1)]
    assert lines(saved(rows), "baseline", "gradients", "losses", baseline="base")["new"] == [3, 1]


def test_the_same_minimum(cli):
    ends = [(0.0, 9e-5), (0.0, 2e-4), (1e6, 1e6 + 50), (1.0, 2.0)]
    rows = [
        judged_row(s, n, 10, f=f)
        for n, fs in enumerate(ends, 1)
        for s, f in zip("ab", fs, strict=True)
    ]
    results = saved([*rows[:-1], judged_row("b", 4, STOPPED, f=2.0)])
    [left_out] = results.summary(same_minimum=True, table="minima").rows
    assert (left_out["problem"], left_out["lowest by"]) == ("tnetu 2", "a")
    assert lines(results, "summary", "solved_of", same_minimum=True) == {"a": [3], "b": [3]}


def test_solvers_are_compared_only_on_the_same_problems_and_rules(cli):
    rows = [judged_row("a", 1, 10), judged_row("a", 2, 500), judged_row("b", 1, 20)]
    shared, alone = saved(rows).summary(table="summary").to_markdown().split("**TNETU")[1:]
    assert "| **10** | **10** | **10** | **10** |" in shared and "Not run on these: b." in alone
    loose = saved([rows[0], judged_row("b", 1, 5, tol=1e-2)]).summary().to_markdown()
    assert "| **" not in loose and "rules differ" in loose


def test_times_from_two_processors_are_not_ranked(cli):
    saved([judged_row("a", 1, 10)], "a.json", processor="One")
    saved([judged_row("b", 1, 20)], "b.json", processor="Two")
    text = pnetbench.load("a.json", "b.json").summary(cost="time", baseline="a").to_markdown()
    assert text.count("processors may differ: One, Two.") == 2 and "**0.0" not in text


def test_a_time_of_zero_wins(cli):
    Path("in.csv").write_text("problem,solver,success,time\np,a,1,0\np,b,1,2e-5\n")
    assert lines(pnetbench.load("in.csv"), "baseline", "wins", baseline="b")["a"] == [1]


def test_namesakes_are_told_apart(cli):
    for name, value in (("a.json", 5), ("b.json", 10)):
        cli("run", "--problems", f"TORSION1:Q=2,C={value}", "--solver", "pnet", "-o", name)
    names = [
        row["problem"] for row in pnetbench.load("a.json", "b.json").summary(table="problems").rows
    ]
    assert names == ["TORSION1:C=5", "TORSION1:C=10"]


@pytest.mark.parametrize(
    ("keywords", "parts"),
    [
        ({"by": "size"}, {"under 300 variables": 241, "300 variables or more": 164}),
        ({"by": "bounds"}, {"without bounds": 248, "with bounds": 157}),
        (
            {"by": "size:3", "bounds": True, "problems": "HS*"},
            {"under 3 variables": 6, "3 variables or more": 3},
        ),
        ({"by": "objective", "problems": "DEG*,ROSENBR"}, {"quadratic": 3, "sums of squares": 1}),
        (
            {"by": "bounds", "suite": "cutest-large", "exclude": "TORSION*"},
            {"without bounds": 97, "with bounds": 55},
        ),
    ],
)
def test_splitting_and_choosing(keywords, parts):
    summary = pnetbench.load(ROOT / "results/cutest.csv").summary(
        solvers="pnet-plus", table="summary", **keywords
    )
    found = {
        row["table"].partition(":")[0].removeprefix("cutest, "): row["solved_of"]
        for row in summary.rows
    }
    assert list(found.items()) == list(parts.items())


@pytest.mark.parametrize(
    ("flags", "test", "stand_in"),
    [
        (("--tol", 5e-3), "gradient within 0.005", "next tighter power of ten"),
        (("--tau", 1e-3), "f within 0.001 of the best decrease", "as much as a fifth"),
    ],
)
def test_every_output_names_its_test_and_what_stood_in(cli, flags, test, stand_in):
    drawing = (
        "--figures",
        "f",
        "--figure-format",
        "svg",
        "--draw",
        "performance-gradients,log-ratio",
    )
    source = (DATA / "format-4.json", "--baseline", "pnet-plus:hess=true", *flags)
    cli("report", *source, *drawing, "--points", "p.csv", "-o", "t.md", "-o", "t.tex")
    titles = [line for line in Path("t.md").read_text("utf-8").splitlines() if line[:2] == "**"]
    assert len(titles) > 2 and all(test in title for title in titles)
    figures = list(Path("f").iterdir())
    assert {figure.name[:9] for figure in figures} == {"performan", "log-ratio"}
    for file in ("t.md", "t.tex", *figures):
        words = " ".join(Path(file).read_text("utf-8").split())
        if file in figures:  # Each line of a title is drawn as shapes, after its text as a comment.
            words = " ".join(re.findall("<!-- (.*?) -->", words))
        assert test in words and stand_in in words, file
    assert test in next(csv.DictReader(Path("p.csv").read_text("utf-8").splitlines()))["test"]


def test_a_failed_run_is_not_drawn_as_converged():
    failed = judged_row("a", 1, STOPPED, f=5.0, f_trace=trace((1, 9.0), (8, 5.0)))
    panel = panel_of({"a": failed, "b": judged_row("b", 1, 10, f=1.0)})
    assert panel.f["a"][-1] == (8, 4) and panel.undrawn == ["b"]


@pytest.mark.parametrize(
    ("flags", "error"),
    [
        ("--baseline nwe", "did you mean 'new'"),
        ("--by colour", "--by takes size"),
        ("--table headline", "needs --baseline"),
        ("--figures f --draw nothing", "it has performance-gradients"),
        ("--min-nf 5000", "leaves no problem"),
    ],
)
def test_what_is_refused(cli, results, flags, error):
    assert error in cli("report", "a.json", *flags.split(), status=2).stderr
    assert not Path("report.html").exists()
