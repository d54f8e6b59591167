"""Figures and tables that go into a paper."""

import csv
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from pnetbench.render.latex import latex_floats
from pnetbench.render.table import Column, Table
from tests.helpers import ROOT

FORMULA = r"$\tau \le 10^{-3}$"
ODD_NAMES = ["τ=1 Lukšan", "$x$ 中文_%&#", r"\input{secret}"]


def text_of(name):
    return Path(name).read_text("utf-8")


@pytest.fixture
def results(cli):
    """100 problems, of which the last solver skips a fifth."""
    lines = [
        f"p{p},{solver},true,{(1 + p % 7 + s) * 1e-5:g},{'s1' if p < 80 else 's2'}"
        for p in range(100)
        for s, solver in enumerate(["fast", *ODD_NAMES])
        if s < 3 or p < 80
    ]
    Path("in.csv").write_text("\n".join(["problem,solver,success,time,suite", *lines]), "utf-8")
    return "in.csv"


@pytest.mark.parametrize(
    ("flags", "width", "height"),
    [((), 3.4, None), (("--figure-size", "7x3"), 7, 3), (("--figure-size", "12.7cm"), 5, None)],
)
def test_figures_have_their_printed_size_and_no_type_3_fonts(cli, results, flags, width, height):
    cli("report", results, "--solver", "fast", "--figures", "f", *flags)
    pdf = Path("f/performance-time.pdf").read_bytes()
    across, down = map(float, re.search(rb"/MediaBox \[ 0 0 (\S+) (\S+)", pdf).groups())
    assert across == pytest.approx(72 * width) and height in (None, down / 72)
    assert b"/Type3" not in pdf and b"/FontFile2" in pdf


def test_a_size_that_cannot_be_printed(cli, results):
    assert (
        "3.4x2.5"
        in cli("report", results, "--figures", "f", "--figure-size", "big", status=2).stderr
    )


def test_profiles_say_which_problems_they_cover_and_set_only_labels_as_mathematics(cli, results):
    drawing = ("--figures", "f", "--figure-format", "svg", "--label", f"fast=Ours, {FORMULA}")
    cli("report", results, *drawing, "--points", "p.csv")
    covered = {p["profile"]: p["problems"] for p in csv.DictReader(text_of("p.csv").splitlines())}
    for number, words in ((1, "s1: 80 problems"), (2, "s2: 20 problems")):
        figure = text_of(f"f/performance-time-{number}.svg")
        assert covered[f"performance-time-{number}"].startswith(words) and words in figure
        assert r"Ours, $\tau \leq 10^{-3}$" in figure and "Oblique" in figure
    assert "Ours, τ ≤ 10^-3" in text_of("report.html")
    cli("report", results, *drawing[:4])
    assert "Oblique" not in text_of("f/performance-time-1.svg")  # Though a name is $x$.


@pytest.mark.parametrize("label", [r"$\input{x}$", "$x^$", "${x$", "$a^1^2$", "$50%$", r"$\hat$"])
def test_a_formula_that_latex_would_choke_on_is_refused(cli, results, label):
    assert "the label" in cli("report", results, "--label", f"fast={label}", status=2).stderr


def test_tables_have_captions_and_labels_and_break(cli, results):
    cli("report", results, "-o", "t.tex", "--label", f"fast={FORMULA}")
    tex = text_of("t.tex")
    labels = re.findall(r"\\caption\{.*\}\\label\{(.*)\}", tex)
    assert len(set(labels)) == len(labels) == tex.count(r"\begin{tabular}") and "tab:s1" in labels
    assert (
        tex.isascii() and r"\ensuremath{\tau}=1 Luk\v{s}an" in tex and r"$\tau \leq 10^{-3}$" in tex
    )
    assert max(part.count(r"\\") for part in tex.split(r"\end{tabular}")) <= 41
    assert all(f"\np{p} & " in tex for p in range(100))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("columns", ["onecolumn", "twocolumn"])
def test_the_tables_compile_and_fit(cli, results, columns):
    cli("report", results, "-o", "a.tex", "--label", f"fast={FORMULA}")
    cli("report", ROOT / "results/peers.json", "-o", "b.tex")
    body = r"\begin{document}Text.\input{a}\clearpage\input{b}\end{document}"
    Path("paper.tex").write_text(rf"\documentclass[{columns}]{{article}}\textwidth=6.5in{body}")
    log = subprocess.check_output(
        ["pdflatex", "-halt-on-error", "paper.tex"], stdin=subprocess.DEVNULL
    )
    assert b"Overfull" not in log and b"too large" not in log


def test_short_times_are_told_apart(cli):
    runs = "a,x,1,0.0011\na,y,1,0.0024\na,z,1,0.00004\n"
    Path("in.csv").write_text(f"problem,solver,success,time\n{runs}")
    cli("report", "in.csv", "-o", "t.md")
    times = re.findall(r"^\| [xyz] \|.* (\S+) \|$", text_of("t.md"), re.MULTILINE)
    assert times == ["0.0011", "0.0024", "**0.000040**"]


def test_each_suite_says_which_rules_it_ran_under(cli):
    for suite, budget in (("tnetu", 500), ("tnets", 700)):
        cli(
            "run",
            "--suite",
            suite,
            "--problems",
            3,
            "--nf",
            8,
            "--budget",
            budget,
            "-o",
            f"{suite}.json",
        )
    cli("report", "tnetu.json", "tnets.json")
    found = re.findall(r"<h3>(TNET.): 1 problem|budget of (\d+)", text_of("report.html"))
    assert ["".join(parts) for parts in found[:4]] == ["TNETU", "500", "TNETS", "700"]


def test_a_grid_of_panels_is_not_squeezed_into_a_low_figure(cli):
    cli("run", "--suite", "tnetu", "--problems", "3-7", "--nf", 20, "--output", "out.json")
    cli("report", "out.json", "--figures", "f", "--figure-size", "3.4x2")
    grid = min(Path("f").glob("convergence*"))
    assert float(re.search(rb"/MediaBox \[ 0 0 \S+ (\S+)", grid.read_bytes())[1]) > 4 * 72


def test_only_what_does_not_fit_is_split(cli):
    cli("report", ROOT / "results/applied.json", "-o", "t.tex")
    assert "problems, part" not in text_of("t.tex")
    names = ("SPG, with a memory of ten", "pnet-plus", "L-BFGS-B")
    lines = [f"tnetu 6 generalized-broyden-banded,{name},1,50,120" for name in names]
    Path("in.csv").write_text(
        "\n".join(["problem,solver,success,n,nfg", *lines]).replace("SPG,", "SPG")
    )
    cli("report", "in.csv", "-o", "t.tex")
    assert "part 1" not in text_of("t.tex")


def test_only_the_notes_that_apply_and_no_dash_in_a_name(cli):
    Path("in.csv").write_text("problem,solver,success,time\na,run--fast,1,2\n")
    cli("report", "in.csv", "-o", "t.tex")
    tex = text_of("t.tex")
    assert "run-{}-fast" in tex and "least in bold" in tex
    assert not [word for word in ("dagger", "Repeats", "Wrong:", "Reached:") if word in tex]


def test_the_bold_follows_its_cell_into_a_continued_table():
    columns = [Column("name"), *(Column(f"a wide heading {k}") for k in range(12))]
    rows = [[f"r{r}", *(f"{r}.{c}" for c in range(1, 13))] for r in range(60)]
    tex = latex_floats([Table("T", columns, rows, best=frozenset({(2, 1), (50, 11)}))])
    assert "part 4" in tex and re.findall(r"textbf\{(.*?)\}", tex) == ["2.1", "50.11"]
