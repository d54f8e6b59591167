"""The manual's examples run, its links lead somewhere, and its tables are today's."""

import re
from statistics import geometric_mean

import pytest

from pnetbench import Iterm
from pnetbench.bench.judging.criteria import judged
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
def test_examples_run(code):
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


def test_the_readme_quotes_the_results():
    files = [ROOT / "results" / name for name in ("peers.json", "applied.json", "cutest.json")]
    rows = [row for path in files for row in read_record(path).rows if row.status != "skipped"]
    quoted = re.findall(r"^\| (\S+) \| (\d+/22.*) \|$", text("README.md"), re.MULTILINE)
    assert quoted
    for solver, cells in quoted:
        figures = []
        for suite in ("tnetu", "tnets", "applied", "cutest"):
            if ran := judged([r for r in rows if (r.case.solver, r.case.suite) == (solver, suite)]):
                solved, mean = sum(r.reached for r in ran), geometric_mean(r.nfg for r in ran)
                figures.append(f"{solved}/{len(ran)}, {sum(r.nfg for r in ran):,} ({mean:,.0f})")
        assert [cell for cell in cells.split(" | ") if cell != "no bounds"] == figures
