"""The manual's examples run, its links lead somewhere, and its tables are today's."""

import re
from statistics import geometric_mean

import pytest

from pnetbench import Iterm
from pnetbench.bench.judging.criteria import BY_GRADIENT
from pnetbench.formats.reading import read_record
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", ROOT / "results/README.md", *sorted(ROOT.glob("docs/*.md"))]


def text(page):
    return (ROOT / page).read_text("utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text(page), re.MULTILINE)
    return [re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings]


# Those that start with a comment are the walkthrough's files, which has a test of its own.
EXAMPLES = [c for page in PAGES for c in re.findall(r"```python\n([^#].*?)```", text(page), re.S)]
LINKS = [(page, link) for page in PAGES for link in re.findall(r"\]\((.*?)\)", text(page))]


@pytest.mark.parametrize("code", EXAMPLES, ids=range(len(EXAMPLES)))
def test_examples_run(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(code, names)
    assert "pnetbench" in names and ("result" not in names or names["result"].success)


def test_links_lead_somewhere():
    for page, link in LINKS:
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.is_file() and (not anchor or anchor in anchors(target)), (page.name, link)


def test_every_code_is_documented():
    assert [code for code in Iterm if f"`{code.name}`" not in text("docs/options.md")] == []


@pytest.mark.parametrize("suite", ["tnetu", "tnets"])
def test_the_44_rows_are_current(cli, suite):
    lines = cli(suite, "--math", "original", "--format", "markdown").stdout.splitlines()
    table = "\n".join(line for line in lines if line.startswith("|"))
    assert table.count("| ours |") == 22 and table in text("docs/reproduction.md")


SHOWN = {
    "**pnet-plus**": "pnet-plus",
    "Ipopt, with exact Hessians free": "ipopt:free_hessians=true",
    "Ipopt, charged for its Hessians": "ipopt",
    "Ipopt, with limited memory": "ipopt:hessian_approximation=limited-memory",
    "L-BFGS-B": "scipy:L-BFGS-B",
    "L-BFGS-B, `maxcor=50`": "scipy:L-BFGS-B:maxcor=50",
    "CG_DESCENT, which takes no bounds": "cg_descent",
}


def beside_pnet_plus(solver, rows):
    """The README's two cells: problems solved, and gradients on those that both solve."""
    theirs, ours = (
        {
            run.case.problem: run
            for run in BY_GRADIENT.judged(
                [r for r in rows if r.case.solver == name and r.status != "skipped"]
            )
        }
        for name in (solver, "pnet-plus")
    )
    solved = [key for key, run in theirs.items() if run.solved]
    ratio = geometric_mean(theirs[key].nfg / ours[key].nfg for key in solved if ours[key].solved)
    return f"{len(solved)} of {len(theirs)} | {ratio:.1f}×"


def headline():
    rows = read_record(ROOT / "results/cutest.csv").rows
    halves = [[row for row in rows if (row.case.nf >= 300) == large] for large in (True, False)]
    return "\n".join(
        f"| {shown} | {' | '.join(beside_pnet_plus(solver, half) for half in halves)} |"
        for shown, solver in SHOWN.items()
    )


def test_the_readme_quotes_the_results():
    assert headline() in text("README.md")
