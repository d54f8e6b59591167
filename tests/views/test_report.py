import csv
import json
import os
import re
import shutil
import subprocess
from html import unescape
from pathlib import Path

import pytest

from pnetbench.views.table import Column, Table, latex, markdown
from tests.helpers import DATA

HOSTILE = "=<img src=x onerror=alert(1)>$\\a$"
CHROMIUM = (
    shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
)
# Added to a copy of the page, to say what the browser made of it.
INSPECTOR = """<script>addEventListener("load", () => document.title = JSON.stringify({
  drawn: [...document.images].map(image => image.naturalWidth > 0),
  cells: [...document.querySelectorAll("td")].map(cell => cell.textContent),
  overflow: document.documentElement.scrollWidth > innerWidth}))</script>"""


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
    page = Path("report.html").read_text()
    assert all(
        link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="([^"]*)', page)
    )
    for part in ("Convergence", "Cost against size", "every digit", "math fingerprint"):
        assert part in page


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_the_page_in_a_browser(cli, results, tmp_path):
    cli("report", results, "--output", "report.html")
    page = (
        Path("report.html").read_text().replace("default-src 'none'", "script-src 'unsafe-inline'")
    )
    Path("inspected.html").write_text(page.replace("</body>", INSPECTOR + "</body>"))
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        CHROMIUM,
        *flags.split(),
        f"--user-data-dir={tmp_path / 'profile'}",
        (tmp_path / "inspected.html").as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=90, check=True).stdout
    seen = json.loads(unescape(re.search("<title>(.*?)</title>", dom)[1]))
    assert seen["drawn"] == [True] * page.count("<figure>") != []
    assert HOSTILE in seen["cells"] and not seen["overflow"]


def test_a_report_on_classic_text(cli):
    cli("tnetu", "--nf", 10, "--output", "tnetu.txt")
    cli("report", "tnetu.txt")
    assert "Performance profiles" in Path("report.html").read_text()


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
