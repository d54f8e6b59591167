import csv
import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from pnetbench.records.json_format import write_json
from pnetbench.records.record import Record
from pnetbench.render.latex import latex
from pnetbench.render.table import Column, Table, markdown
from pnetbench.report.curves import style
from pnetbench.solvers.registry import SOLVERS
from tests.helpers import DATA, make_row, trace

HOSTILE = "=<img src=x onerror=alert(1)>$\\a$"


@pytest.fixture
def results(cli):
    text = (DATA / "format-1.json").read_text().replace('"scipy:CG"', json.dumps(HOSTILE))
    Path("out.json").write_text(text)
    return "out.json"


def test_figures_and_points(cli, results):
    formats = [word for form in ("pdf", "svg", "png") for word in ("--figure-format", form)]
    cli("report", results, "--figures", "figures", *formats, "--points", "points.csv")
    for suffix, start in (("pdf", b"%PDF"), ("svg", b"<?xml"), ("png", b"\x89PNG")):
        assert Path(f"figures/cost-by-size.{suffix}").read_bytes().startswith(start)
    points = list(csv.DictReader(Path("points.csv").read_text().splitlines()))
    assert f"'{HOSTILE}" in {point["solver"] for point in points}
    assert {point["profile"].split("-")[0] for point in points} == {"performance", "data"}
    assert {"log-ratio.png", "convergence-1.png"} <= {p.name for p in Path("figures").iterdir()}
    page = Path("report.html").read_text("utf-8")
    assert all(
        link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="([^"]*)', page)
    )
    for part in ("every digit", "math fingerprint"):
        assert part in page


def test_a_report_on_classic_text(cli):
    cli("tnetu", "--nf", 10, "--output", "tnetu.txt")
    cli("report", "tnetu.txt")
    assert "22 problems; success as the files say" in Path("report.html").read_text("utf-8")


def test_a_report_never_overwrites_its_input(cli, results):
    assert "must end in .html" in cli("report", results, "--output", results, status=2).stderr
    shutil.copy(DATA / "format-1.csv", "in.csv")
    assert "being read" in cli("report", "in.csv", "--points", "in.csv", status=2).stderr


def test_text_stays_text_in_documents():
    table = Table("t", [Column("a")], [["<b>|*x*\n\\input{y}_%"]])
    assert r"| &lt;b&gt;\|\*x\* \\input{y}\_% |" in markdown(table)
    assert r"\textless{}b\textgreater{}\textbar{}*x* \textbackslash{}input\{y\}\_\% \\" in latex(
        table
    )


def test_saved_runs_are_judged_again(cli):
    solvers = ("--solver", "pnet", "--solver", "scipy:L-BFGS-B")
    cli("run", "--suite", "tnetu", "--problems", "3,8", *solvers, "-o", "out.json")

    def solved_by_lbfgsb(*flags):
        cli("report", "out.json", "--points", "points.csv", *flags)
        points = csv.DictReader(Path("points.csv").read_text().splitlines())
        return {p["profile"]: p["share"] for p in points if p["solver"] == "scipy:L-BFGS-B"}

    for flags, share, data in (
        ((), "0.5", "gradient"),
        (("--tol", 0.1), "1.0", "gradient"),
        (("--tau", 1e-4), "1.0", "1e-04"),
    ):
        shares = solved_by_lbfgsb(*flags)
        assert shares["performance-gradients"] == shares[f"data-{data}"] == share
    assert "tighter" in cli("report", "out.json", "--tol", 1e-9, status=2).stderr


@pytest.fixture
def theirs(cli):
    Path("theirs.csv").write_text(
        "problem,solver,status,seconds,n\n"
        "a_1,/home/x/one/mine.py:solve,solved,2,9\na_1,/home/x/two/mine.py:solve,solved,1,9\n"
        "a_1,Other,failed,0.1,9\nb,/home/x/one/mine.py:solve,solved,3,9\nb,Other,solved,4,9\n"
    )
    return "theirs.csv"


def test_tables_for_a_paper(cli, theirs):
    cli("report", theirs, "-o", "t.md", "-o", "t.tex", "--label", "Other=BFGS (m=5)")
    text = Path("t.md").read_text()
    assert "| problem | NF | one/mine.py:solve | two/mine.py:solve | BFGS (m=5) |" in text
    assert r"| a\_1 | 9 | 2 | **1** | unsolved |" in text and "own claim" in text
    assert r"a\_1 & 9 & 2 & \textbf{1} & unsolved \\" in Path("t.tex").read_text()


def test_a_quick_failure_is_not_the_best(cli, theirs):
    cli("report", theirs, "--problems", "a_1", "-o", "t.md")
    text = Path("t.md").read_text()
    assert "| 4 | – | 0.10 |" in text and "| **1** | **1** | 1.00 |" in text


def test_choosing_and_labelling(cli, results):
    cli("tnetu", "--nf", 10, "--output", "tnetu.txt")
    flags = "--solver PLIS --suite tnetu --problems 2-3,12 --label tnetu.txt=PLIS --label 2=W"
    cli("report", results, "tnetu.txt", *flags.split(), "-o", "t.md")
    lines = Path("t.md").read_text().partition("| problem | NF | PLIS |")[2].splitlines()[2:6]
    assert [line.split(" | ")[0][2:10] for line in lines] == ["W", "tnetu 3 ", "tnetu 12", ""]
    for flag in ("--solver pnett", "--suite none", "--problems none", "--label none=x"):
        assert "the files have no" in cli("report", results, *flag.split(), status=2).stderr


def test_data_profiles_in_units_of_n_plus_one(cli, theirs):
    cli("report", theirs, "--solver", "Other", "--per-variable", "--points", "points.csv")
    assert "data-gradient,Other,0.4,0.5" in Path("points.csv").read_text()


def test_convergence_in_the_gradient_on_named_panels(cli):
    cli("run", "--suite", "tnetu", "--problems", 3, "--nf", 10, "--output", "out.json")
    cli("report", "out.json", "--figures", "f", "--figure-format", "svg")
    figure = Path("f/convergence-gradient-1.svg").read_text()
    assert "chained-powell" in figure and "projected gradient" in figure


def test_the_page_is_bounded(cli):
    row = make_row(f_trace=trace(*((n, 1 / n) for n in range(1, 40))))
    rows = [replace(row, case=replace(row.case, nf=nf)) for nf in range(1, 4001)]
    Path("many.json").write_text(write_json(Record(rows)))
    cli("report", "many.json")
    page = Path("report.html").read_text("utf-8")
    assert len(page) < 1.5e6 and "for the first 3000 of 4000" in page


def test_no_two_of_all_solvers_share_a_colour():
    count = sum(solver.in_all for solver in SOLVERS)
    assert len({style(number).colour for number in range(count)}) == count


def test_a_total_that_lacks_a_success_is_left_out(cli):
    Path("gap.csv").write_text("problem,solver,success,time\na,x,1,\nb,x,1,1\na,y,1,2\nb,y,1,2\n")
    cli("report", "gap.csv", "-o", "t.md")
    assert "| x | **2/2** |  |  |  |  |  |  |  |" in Path("t.md").read_text()


def test_the_suite_of_a_classic_table_does_not_also_select(cli):
    cli("tnetu", "--nf", 10, "-o", "fort.out")
    cli("tnets", "--nf", 10, "--problems", 3, "-o", "tnets.json")
    cli("report", "fort.out", "tnets.json", "--suite", "tnetu", "-o", "both.md")
    assert "TNETS: 1 problem" in Path("both.md").read_text("utf-8")
    shutil.copy("fort.out", "tnetu.out")
    chosen = cli("report", "tnetu.out", "tnets.json", "--suite", "tnetu", "-o", "one.md")
    assert "TNETS" not in Path("one.md").read_text("utf-8") and "tnets.json" in chosen.stderr
