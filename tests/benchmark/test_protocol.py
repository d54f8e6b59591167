"""A paper's protocol: lists and patterns of problems, relative tolerances, budgets by size."""

import json
from pathlib import Path

import numpy as np
import pytest

import pnetbench
from pnetbench.benchmark.plan import budget_for, parse_budget
from pnetbench.errors import InputError
from pnetbench.problems.lists import with_lists_read
from tests.helpers import planned_problems, run

pytestmark = pytest.mark.usefixtures("cli")  # For its empty folder.
RUN = ("run", "--suite", "tnetu", "--problems", "3,5", "--nf", 10)
BOWL = "x0 = [1.0]\nfun = lambda x: (x @ x, 2 * x)\n"


def rows(name="a.json"):
    return json.loads(Path(name).read_text())["rows"]


def planned(*problems, suites=(), **others):
    return [case.label for case in planned_problems(suites, problems, [], **others)]


def listed(text, encoding="utf-8"):
    Path("list.txt").write_bytes(text.encode(encoding))
    return with_lists_read(["@list.txt"])


@pytest.mark.parametrize(
    "text",
    [
        "ROSENBR\nBEALE\n",
        "ROSENBR\r\n\r\nBEALE",
        "\ufeff# Table 1\nROSENBR  # hard\n% HELIX\n\tBEALE // easy",
        "ROSENBR, BEALE,",
        "ROSENBR BEALE.",
        "ROSENBR;BEALE",
        "- ROSENBR\n* BEALE",
        "1. ROSENBR\n2) BEALE",
        "Problem\n1 ROSENBR\n2\tBEALE",
        "ROSENBR.SIF\nBEALE.sif",
        '["ROSENBR", "BEALE"]',
        "[\n 'ROSENBR',\n 'BEALE',\n]",
    ],
)
def test_lists_as_people_type_them(text):
    assert listed(text) == listed(text, "utf-16") == ["ROSENBR", "BEALE"]


@pytest.mark.parametrize(
    "line",
    ["ARWHEAD 100", "ARWHEAD,100", "ARWHEAD (100)", "ARWHEAD n = 100", r"7 & ARWHEAD & 100 \\"],
)
def test_a_size_beside_a_name(line):
    for suites in ([], ["cutest-large"]):
        [case] = planned_problems(suites, listed(f"name, n\n{line}"), [])
        assert (case.name, case.nf) == ("ARWHEAD", 100)


def test_numbers_ranges_parameters_and_files_in_a_list():
    assert listed("1 3\n5 – 7, chained-wood 9") == ["1", "3", "5-7", "chained-wood", "9"]
    assert listed("cutest:TORSION1:Q=5, C=4 BEALE") == ["cutest:TORSION1:Q=5,C=4", "BEALE"]
    Path("my set").mkdir()
    Path("my set/a bowl.py").write_text(BOWL)
    Path("my set/list.txt").write_text("a bowl.py\nDIXMAANB*")
    assert planned(*with_lists_read(["3,@my set/list.txt"])) == [
        *("tnetu 3", "tnets 3", "DIXMAANB", "a bowl.py")
    ]


def test_every_command_takes_a_list(cli):
    listed("# Mine\n3\n5\n")
    cli("tnetu", "--nf", 10, "--problems", "@list.txt", "-o", "a.json")
    cli(
        "run",
        "--suite",
        "tnetu",
        "--nf",
        10,
        "--problems",
        "2-5",
        "--exclude",
        "@list.txt",
        "-o",
        "b.json",
    )
    assert [{row["problem"] for row in rows(name)} for name in ("a.json", "b.json")] == [
        {3, 5},
        {2, 4},
    ]
    cli("report", "a.json", "b.json", "--problems", "@list.txt", "-o", "a.md")
    assert "TNETU: 2 problems" in Path("a.md").read_text("utf-8")
    Path("list.txt").write_text("# Nothing yet")
    assert "list.txt lists no problems" in cli("run", "--problems", "@list.txt", status=2).stderr
    assert "lost.txt: cannot be read" in cli("run", "--problems", "@lost.txt", status=2).stderr


def test_patterns():
    family = planned("DIXMAAN*")
    assert len(family) == 16 and all(name.startswith("DIXMAAN") for name in family)
    assert planned("cutest:dixmaan*") == planned("DIXMAAN*", suites=["cutest-large"]) == family
    assert planned("chained-wo*") == ["tnetu 2", "tnets 2"] and planned("WOOD?") == ["WOODS"]
    assert planned("applied:bra*") == ["bratu"]
    with pytest.raises(InputError, match="no problem in cutest-large fits BEAL"):
        planned("BEAL?", suites=["cutest-large"])
    Path("DIXMAAN_mine.py").write_text(BOWL)
    assert planned("DIXMAAN*") == ["DIXMAAN_mine.py"]


def test_exclude():
    remarks = []
    kept = planned("DIXMAAN*", exclude=["dixmaana1,DIXMAAN[C-P]*", "BEALE"], remark=remarks.append)
    assert kept == ["DIXMAANB"] and remarks[-1].endswith("not among the problems: BEALE.")
    assert planned("1-4", exclude=["tnets:*", "2-3"]) == ["tnetu 1", "tnetu 4"]
    assert planned("BEALE", "2", exclude=["c*"]) == ["BEALE"]
    with pytest.raises(InputError, match="leaves no problem"):
        planned("3", exclude=["3"])


def test_an_excluded_file_is_not_loaded():
    Path("set").mkdir()
    Path("set/bowl.py").write_text(BOWL)
    Path("set/broken.py").write_text("import nothing_like_this")
    assert (
        planned("set", exclude=["broken.py"])
        == planned("set", exclude=["set/br*.py"])
        == ["bowl.py"]
    )


@pytest.mark.parametrize("solver", ["pnet", "pnet-plus", "L-BFGS-B"])
def test_a_relative_tolerance_is_the_absolute_one_that_it_comes_to(solver):
    problem = pnetbench.get_problem(1, 10)
    g0 = np.abs(problem.grad(problem.x0)).max()
    relative, absolute = run(solver, rtol=1e-4), run(solver, tol=1e-4 * g0)
    assert relative.g0 == g0 and relative.solved and relative.g > 1e-6
    assert (relative.path, relative.nfg) == (absolute.path, absolute.nfg)
    assert run(solver, rtol=1e-12, tol=1e-4 * g0).path == absolute.path


def test_alone_it_has_no_floor_and_it_needs_a_finite_start():
    def ran(scale, **rules):
        problem = {"fun": lambda x: (scale * x @ x, 2 * scale * x), "x0": [1.0]}
        return pnetbench.run(lambda fun, x0: x0, problem, **rules).rows[0]

    assert ran(1e-9)["solved"] and not ran(1e-9, rtol=1e-3)["solved"]
    assert ran(0.0, rtol=1e-3)["solved"]
    assert "no tolerance can be relative" in ran(np.inf, rtol=1e-3)["message"]


@pytest.mark.parametrize("name", ["a.json", "a.csv"])
def test_rows_record_what_check_needs(cli, name):
    command = (*RUN, "--nf", 20, "--solver", "pnet,pnet-plus,L-BFGS-B", "-o", name)
    shown = cli(*command, "--rtol", 1e-5, "--budget", "2 n + 5").stdout
    rules = "1e-05 times the gradient at the start, with a budget of 2n+5."
    assert rules in " ".join(shown.split())
    loaded = pnetbench.load(name).rows
    assert {(row["nf"], row["budget"]) for row in loaded} == {(10, 25), (20, 45)}
    assert {row["status"] for row in loaded} >= {"solved", "budget"}
    assert "Passed: 12 unchanged" in cli("check", name, "--strict").stdout
    cli(*command[:-1], "other.json", "--rtol", 1e-4, "--budget", "2n+5")
    assert "nothing is comparable" in cli("compare", name, "other.json", status=2).stderr


@pytest.mark.parametrize(
    ("text", "budget"),
    [
        *[(text, 12_000) for text in ("20n+10000", "1e4 + 20*N", "20×nf+10_000", "20(n+500)")],
        ("100(n+1)", 10_100),
        ("max(1000, 5n)", 1000),
        ("2n^2", 20_000),
        ("0.29n", 29),
        ("n/3", 33),
        ("1e4", 10_000),
    ],
)
def test_budgets(text, budget):
    assert budget_for(parse_budget(text), 100) == budget


@pytest.mark.parametrize(
    "text", ["", "20m", "20n+", "n-100", "9^9^9n", "10,000", "10 000", "0", "exit()", "n/0", "1e10"]
)
def test_bad_budgets(text):
    with pytest.raises(InputError, match="--budget"):
        budget_for(parse_budget(text), 100)


def test_the_order_of_options_makes_no_second_solver(cli):
    first, second = "pnet:mos2=2,mf=5", "pnet:mf=5,mos2=2"
    cli(*RUN, "--solver", first, "--solver", second, "-o", "a.json")
    before = rows()
    cli(*RUN, "--problems", 6, "--solver", second, "-o", "a.json", "--resume")
    assert rows()[:2] == before and [row["solver"] for row in rows()] == [first] * 3
    cli(*RUN[:4], 7, "--nf", 10, "--solver", second, "-o", "b.json")
    assert {row["solver"] for row in pnetbench.load("a.json", "b.json").rows} == {first}
    cli("report", "a.json", "b.json", "--solver", second, "-o", "a.md")
    assert "TNETU: 4 problems" in Path("a.md").read_text("utf-8")


@pytest.mark.parametrize(
    "text",
    [
        "ROSENBR & 2 & 21 \\\\\nBEALE & 2 & 8 \\\\",
        "ROSENBR 2 21",
        "1,ROSENBR,2",
        "chained-wood 10 21\nchained-powell 10 8",
        "3\t10\n4\t12",
    ],
)
def test_a_column_of_numbers_is_no_list_of_problems(text):
    with pytest.raises(InputError, match="may be a problem's number or some other figure"):
        listed(text)


def test_but_numbering_and_a_run_of_numbers_are_read():
    assert listed("1 bratu\n2 chained-wood") == ["bratu", "chained-wood"]
    assert listed("1, 2,\n3, 4") == listed("1\n2\n3\n4") == listed("1 2 3 4") == list("1234")


@pytest.mark.parametrize(
    "budget", ["max(1,000, 5n)", "min(10,000,5n)", "max(1,5n)", "max(2,500,n)"]
)
def test_a_comma_within_a_budgets_number_is_refused(cli, budget):
    assert "one number or two" in cli("run", "--budget", budget, status=2).stderr


def test_a_range_to_exclude_may_run_past_the_end():
    def left(suite, problems, exclude):
        return [case.problem for case in planned_problems([suite], problems, [], exclude=[exclude])]

    assert left("tnetu", ["3-8"], "5-25") == left("tnetu", ["3-8"], "5 – 8") == [3, 4]
    assert len(left("applied", [], "3-99")) == 2
    for odd in ("9-5", "5..9", "5-", "5 to 9"):
        with pytest.raises(InputError, match="neither a number nor a rising range"):
            left("tnetu", [], odd)
