"""Where the page's scripts repeat a calculation of Python's, the two give the same."""

import math
import re
from itertools import product
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
import pytest

import pnetbench
from pnetbench.files.reading import read_record
from pnetbench.report.charts import study_profiles
from pnetbench.report.criteria import ByF, ByGradient
from pnetbench.report.curves import log_ratios, mean_costs_by_size
from pnetbench.report.study import Study
from tests.browser import tables_in, visit

PLUS, LBFGSB, TNC = "pnet-plus", "scipy:L-BFGS-B", "scipy:TNC"
_DRAWING = """image => ({
  ticks: [...image.querySelectorAll(".grid")]
    .map(rule => [rule.getAttribute("d"), rule.nextSibling.textContent]),
  paths: [...image.querySelectorAll("path:not(.grid)")]
    .map(p => [p.parentNode.dataset.solver, p.getAttribute("d")]),
})"""


def pythons_lines(results, table, **keywords):
    """The lines of Python's tables, without their empty cells."""
    found = []
    for block in results.summary(table=table, **keywords).to_markdown().split("\n\n"):
        if block.startswith("|"):
            lines = [re.sub(r"\\(.)", r"\1", line)[2:-2].split(" | ") for line in block.split("\n")]
            found += [dict(zip(lines[0], line, strict=True)) for line in lines[2:] if line != [""]]
    return [{head: text for head, text in line.items() if text} for line in found]


def pages_lines(page, section, wanted=lambda title: True):
    lines = (line for t in tables_in(page, section) if wanted(t["title"]) for line in t["lines"])
    return [{head: text for head, text in line.items() if text} for line in lines]


def assert_same_tables(page, results, **keywords):
    def is_of_failures(title):
        return title.startswith("Failures")

    summary = pages_lines(page, "#summary", lambda title: not is_of_failures(title))
    assert summary and summary == pythons_lines(results, "summary", **keywords)
    if failures := pythons_lines(results, "failures", **keywords):
        assert pages_lines(page, "#summary", is_of_failures) == failures
    baseline = page.input_value("select[name=baseline]")
    has_rival = page.input_value("select[name=rival]")
    duels = pythons_lines(results, "baseline", baseline=baseline, **keywords) if has_rival else []
    assert [list(line.values()) for line in pages_lines(page, "#baseline")] == [
        list(line.values()) for line in duels
    ]
    costs = pythons_lines(results, "problems", **keywords)
    for ours, theirs in zip(pages_lines(page, "#problems"), costs, strict=True):
        ours.pop("ratio", None)
        assert list(ours.values()) == list(theirs.values())


def address(results, solvers=None, **fields):
    names = dict.fromkeys(row["solver"] for row in results.rows)
    hidden = [name for name in names if solvers and name not in solvers]
    return urlencode({"hidden": hidden, **fields}, doseq=True)


def test_on_cutest(read, cutest):
    (results, file), three = cutest, [PLUS, LBFGSB, "ipopt"]
    page = read(file)
    assert_same_tables(page, results)
    for fields, keywords in [
        ({"test": "tol-0.01", "minSize": 300}, {"tol": 0.01, "min_nf": 300}),
        ({"cost": "time", "bounds": "with bounds"}, {"cost": "time", "bounds": True}),
        ({"test": "tau-0.001", "kind": "quadratic"}, {"tau": 1e-3, "objective": "quadratic"}),
        ({"sameMinimum": "yes", "names": "P*,?S*"}, {"same_minimum": True, "problems": "P*,?S*"}),
    ]:
        visit(page, file, address(results, three, **fields))
        assert_same_tables(page, results, solvers=three, **keywords)


def test_by_f_the_best_decrease_is_that_of_the_chosen_solvers(read, peers):
    (results, file), two = peers, [PLUS, TNC]
    page = read(file, address(results, two, test="tau-1e-07", cost="evaluations"))
    assert_same_tables(page, results, solvers=two, tau=1e-7, cost="evaluations")


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    """New rows, with traces and statistics: at two sizes, and again with repeats."""
    folder, solvers = tmp_path_factory.mktemp("fresh"), ["pnet", PLUS, LBFGSB]
    usual = {"problems": "1,3,5,7,8,13", "suite": "tnetu", "budget": 400}
    pnetbench.run(solvers, nf=[10, 40], **usual, output=folder / "sizes.json")
    pnetbench.run(solvers, nf=20, perturb=0.5, seeds=3, **usual, output=folder / "seeds.csv")
    return folder


@pytest.mark.filterwarnings("ignore:The figures for inner_iterations")
@pytest.mark.parametrize(
    "keywords",
    [{"tol": 5e-3, "by": "size"}, {"tau": 1e-4, "cost": "time"}, {"cost": "inner_iterations"}],
)
def test_with_traces_repeats_and_a_statistic(read, fresh, tmp_path, keywords):
    results = pnetbench.load(fresh / "sizes.json", fresh / "seeds.csv")
    if keywords.get("cost") == "inner_iterations":
        keywords = keywords | {"solvers": ["pnet", PLUS]}
    [file] = results.report(tmp_path / "a.html", **keywords)
    assert_same_tables(read(file), results, **keywords)


def test_with_another_programs_table(read, cli):
    times = np.random.RandomState(0).randint(0, 9, (12, 3)) * 1e-5
    lines = [f"p{p},s{s},{t < 7e-5},{t:g}" for (p, s), t in np.ndenumerate(times) if p + s < 12]
    Path("in.csv").write_text("\n".join(["problem,solver,success,time", *lines]))
    results = pnetbench.load("in.csv")
    assert_same_tables(read(results.report("a.html")[0]), results)


def curves_in(page, selector, logarithmic):
    """Each path's corners, read off against the ticks as a person would. Logarithms where asked."""
    drawing, scales = page.locator(selector).first.evaluate(_DRAWING), []
    for axis, direction in enumerate("VH"):
        ticks = [(re.findall(r"[\d.]+", d)[axis], t) for d, t in drawing["ticks"] if direction in d]
        places = [float(place) for place, _ in ticks]
        values = [float(t.strip("%×÷")) ** (-1 if "÷" in t else 1) for _, t in ticks]
        scales.append(np.polyfit(places, np.log(values) if logarithmic[axis] else values, 1))
    for solver, path in drawing["paths"]:
        pen, corners = [0, 0], []
        for move, numbers in re.findall(r"([MLHV])([\d. ]+)", path):
            places = list(map(float, numbers.split()))
            pen = {"H": [places[0], pen[1]], "V": [pen[0], places[0]]}.get(move, places)
            corners.append([np.polyval(scale, at) for scale, at in zip(scales, pen, strict=True)])
        yield solver, np.array(corners)


def assert_profile(drawn, curves, problems):
    assert [solver for solver, _ in drawn] == list(curves)
    for solver, corners in drawn:
        expected = [(x, round(problems * share)) for x, share in curves[solver]]
        steps = corners[2:-2:2]  # One for each problem solved, without the two ends.
        assert len(steps) == expected[-1][1]
        for x, solved in expected:
            assert steps[solved - 1] == pytest.approx(
                [math.log(x), 100 * solved / problems], abs=0.02
            )


@pytest.mark.parametrize(("test", "key"), [(ByGradient(0.1), "tol-0.1"), (ByF(1e-3), "tau-0.001")])
def test_the_figures(read, fresh, tmp_path, test, key):
    results, two = pnetbench.load(fresh / "sizes.json"), (LBFGSB, PLUS)
    fields = {"test": key, "cost": "evaluations", "perVariable": "yes", "problem": "tnetu 3 n=40"}
    page = read(results.report(tmp_path / "a.html")[0], address(results, two, **fields))
    rows = [row for row in read_record(fresh / "sizes.json").rows if row.case.solver in two]
    study = Study(rows, test, "evaluations", two, per_variable=True)
    cost = study.costs.for_ratios("evaluations")

    profiles = {profile.name: profile.curves for profile in study_profiles(study)}
    for title, name in (("Performance", "performance-evaluations"), ("Data", f"data-{test.tag}")):
        drawn = list(curves_in(page, f"svg[aria-label='{title} profile']", (True, False)))
        assert_profile(drawn, profiles[name], 12)

    ratios = log_ratios(study.outcomes, *two, cost)
    edge = 1 + max(abs(ratio) for ratio in ratios if math.isfinite(ratio))
    below, above = (c[1:-1:2, 1] for _, c in curves_in(page, "[data-key=bars]", (False, True)))
    assert (below + above) / math.log(2) == pytest.approx(np.clip(ratios, -edge, edge), abs=0.02)

    growth = dict(curves_in(page, "#sizes svg[role]", (True, True)))
    for solver, curve in mean_costs_by_size(study.outcomes, cost).items():
        assert growth[solver] == pytest.approx(np.log(curve), abs=0.01)

    [panel] = (p for p in study.panels if p.title.startswith("tnetu 3 ") and "40" in p.title)
    for field, curves in (("f", panel.f), ("gradient", panel.gradient)):
        page.select_option("select[name=curve]", field)
        drawn = dict(curves_in(page, "dialog svg[role]", (True, True)))
        for solver, curve in curves.items():
            assert drawn[solver][::2] == pytest.approx(np.log(curve), abs=0.02)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_pair_of_test_and_cost(read, mixed):
    """The budget is so small that runs end with no count of iterations, after a looser test."""
    results, file = mixed
    page, left_out = read(file), set()
    options = "name => [...document.querySelector(`[name=${name}]`).options].map(o => o.value)"
    for test, cost in product(*(page.evaluate(options, name) for name in ("test", "cost"))):
        page.select_option("[name=test]", test), page.select_option("[name=cost]", cost)
        kind, _, level = test.partition("-")
        keywords = {"cost": cost} | ({kind: float(level)} if level else {})
        said = re.findall(
            r"Left out, for lack of [^:]*: (.*?)\.(?: |$)", page.inner_text("#problems .note")
        )
        try:
            text = results.summary(table="problems", **keywords).to_markdown()
        except ValueError:  # No solver has this cost.
            assert len(said[0].split(", ")) == 3
            continue
        named = re.findall(r"Left out, for lack of [^:]*: (.*)\.", text)
        assert [set(each.split(", ")) for each in said] == [set(each.split(", ")) for each in named]
        assert_same_tables(page, results, **keywords)
        left_out.add((cost, *named))
    assert sum(cost == "iterations" for cost, *_ in left_out) > 1
