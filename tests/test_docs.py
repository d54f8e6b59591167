"""The manual's examples run, its links lead somewhere, and its tables are today's."""

import re
import shlex

import pytest

from pnetbench import Iterm
from tests.helpers import ROOT

PAGES = [ROOT / n for n in ("README.md", "CHANGELOG.md", "results/README.md", "results/peers.md")]
PAGES += sorted(ROOT.glob("docs/*.md"))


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
    lines = cli(suite, "--format", "markdown").stdout.splitlines()
    table = "\n".join(line for line in lines if line.startswith("|"))
    assert table.count("| ours |") == 22 and table in text(f"results/{suite}.md")


def test_the_readmes_table_is_what_its_command_prints(cli, monkeypatch):
    [command] = re.findall(
        r"^pnet-bench (report results/cutest.csv.*?)\n```", text("results/README.md"), re.S | re.M
    )
    monkeypatch.chdir(ROOT)
    printed = cli(*shlex.split(command.replace("\\\n", ""))).stdout
    table = "\n".join(line for line in printed.splitlines() if line.startswith("|"))
    assert table.count("\n") >= 8 and f"\n\n{table}\n\n" in text("README.md")
