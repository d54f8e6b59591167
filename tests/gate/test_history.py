"""`history`, on repositories made here."""

import csv
import hashlib
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from pnetbench.gate.history_table import round_ticks
from pnetbench.records.csv_format import write_csv
from pnetbench.records.json_format import write_json
from pnetbench.records.record import FINGERPRINT, Record, Status
from tests.helpers import DATA, make_row

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="it needs git")


def git(*words):
    who = ("-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=0")
    subprocess.run(["git", *who, *words], check=True, capture_output=True)


def commit(subject):
    git("add", "-A")
    git("commit", "-m", subject)


def save(name, *gradients, library="a", write=write_json, more=()):
    rows = [make_row(15 + k, nfg=nfg) for k, nfg in enumerate(gradients)]
    Path(name).write_text(write(Record([*rows, *more], {FINGERPRINT: library})))


def words(result):
    return " ".join(result.output.split())


@pytest.fixture
def drifted(cli):
    git("init")
    save("old name.json", 100, 100)
    commit("First")
    save("old name.json", 104, 100)
    commit("=Second <b>")
    git("mv", "old name.json", "base.json")
    commit("Rename")
    Path("base.json").write_text("{")
    commit("Damage")
    save("base.json", 104, 106, 5000, library="b", write=write_csv)
    commit("Add a row")
    save("base.json", 104, 116, 5000, library="b")
    return "base.json"


def test_every_version_is_followed_and_compared_on_shared_rows(cli, drifted):
    result = cli("history", drifted, "-o", "out.csv")
    lines = list(csv.DictReader(Path("out.csv").read_text("utf-8").splitlines()))
    subjects = ["First", "'=Second <b>", "Rename", "Add a row", "not committed yet"]
    assert [line["subject"] for line in lines] == subjects
    assert [float(line["nfg_ratio"]) for line in lines[1:4]] == [1.02, 1, 210 / 204]
    assert [line["other_libraries"] for line in lines] == ["", "", "", "math", ""]
    assert lines[1]["moved_most"] == "tnetu 15 n=1000 pnet NFG 100 → 104"
    text = words(result)
    assert "last, over 2 shared rows" in text and "NFG 200 → 220 (+10.0%)" in text
    assert "another machine, which differs in the math library" in text
    assert "is left out" in result.stderr and max(map(len, result.stdout.splitlines())) <= 80


def test_the_page_has_a_chart_and_keeps_text_as_text(cli, drifted):
    cli("history", drifted, "-o", "out.html")
    page = Path("out.html").read_text("utf-8")
    assert "NFG, ending at +10.0%" in page and "NFG 200 → 220 (+10.0%)" in page
    assert "<polyline" in page and "Second &lt;b&gt;" in page and "<b>" not in page


def test_a_run_that_broke_off_is_no_gain(cli):
    git("init")
    save("base.json", 100, more=[make_row(3, nfg=900)])
    commit("First")
    save("base.json", 100, more=[make_row(3, nfg=2, status=Status.ERROR)])
    text = words(cli("history", "base.json"))
    assert "NFG 100 → 100" in text and "ITERM 4 → error" in text


def test_every_released_format(cli):
    git("init")
    names = sorted(DATA.glob("format-*"))
    for name in names:
        shutil.copy(name, "base.json")
        commit(name.name)
    result = cli("history", "base.json", "--format", "csv")
    assert len(result.stdout.splitlines()) == 1 + len(names) and not result.stderr


def test_a_shallow_clone_says_so(cli, drifted):
    git("clone", "--depth", "1", Path.cwd().as_uri(), "clone")
    assert "shallow" in cli("history", "clone/base.json").stderr


def test_plain_messages(cli, monkeypatch):
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(Path.cwd().parent))
    save("base.json", 100)
    assert "not in a git repository" in cli("history", "base.json", status=2).stderr
    git("init")
    assert "no commit of this file" in cli("history", "base.json", status=2).stderr
    assert "overwrite" in cli("history", "a.csv", "-o", "a.csv", status=2).stderr
    monkeypatch.setenv("PATH", "")
    assert "needs git" in cli("history", "base.json", status=2).stderr


def totals(cli, name):
    return [
        row["nfg"]
        for row in csv.DictReader(cli("history", name, "--format", "csv").stdout.splitlines())
    ]


@pytest.fixture
def renamed_and_merged(cli):
    """Two files move at once and change in every line, and one becomes CSV."""
    git("init", "-b", "main")
    Path("sub").mkdir()
    for nfg in (100, 200):
        save("sub/mine.json", nfg, 5)
        save("sub/other.json", 7, 7)
        commit("Update")
    git("rm", "-r", "sub")
    Path("new").mkdir()
    save("new/mine.csv", 300, 5, write=write_csv)
    save("new/other.csv", 7, 7, write=write_csv)
    commit("Rename and update")
    git("checkout", "-b", "side")
    save("new/mine.csv", 400, 5, write=write_csv)
    commit("On a branch")
    git("checkout", "main")
    git("merge", "--no-ff", "side", "-m", "Merge")


def test_no_rename_setting_or_variable_loses_a_version(cli, renamed_and_merged, monkeypatch):
    settings = {"diff.relative": "true", "log.showRoot": "false", "log.diffMerges": "combined"}
    for setting in (settings | {"diff.renames": "false", "color.ui": "always"}).items():
        git("config", *setting)
    monkeypatch.setenv("GIT_DIR", ".git")
    monkeypatch.setenv("GIT_GLOB_PATHSPECS", "1")
    assert totals(cli, "new/mine.csv") == ["105", "205", "305", "405"]


def test_a_deleted_file_of_other_runs_is_no_ancestor(cli):
    git("init")
    Path("old.json").write_text(write_json(Record([make_row(1), make_row(2)])))
    commit("Other problems")
    git("rm", "old.json")
    save("new.csv", 100, 100, write=write_csv)
    commit("Start afresh")
    assert totals(cli, "new.csv") == ["200"]


def test_the_rows_that_moved_most_may_have_fallen(cli):
    git("init")
    for gradients in ((100, 100, 100, 100), (101, 102, 103, 10)):
        save("a.json", *gradients)
        commit("Update")
    moved = cli("history", "a.json", "--format", "csv").stdout.splitlines()[-1]
    assert moved.index("100 → 10;") < moved.index("100 → 103") and "100 → 101" not in moved


def test_rows_are_ranked_by_their_share_of_the_change(cli):
    git("init")
    for gradients in ((5, 5, 5, 4000, 5000), (9, 8, 7, 3391, 4600)):
        save("a.json", *gradients)
        commit("Update")
    listed = words(cli("history", "a.json")).partition("moved most")[2]
    assert re.findall(r"→ (\d+) (-?\d+)%", listed) == [("3391", "61"), ("4600", "40"), ("9", "0")]
    assert "and 2 more" in listed


@pytest.mark.parametrize(
    ("low", "high", "ticks"),
    [
        (0, 0, [-1, 0, 1]),
        (-3.7, 21.3, [-5, 0, 5, 10, 15, 20, 25]),
        (0, 0.25, [0, 0.05, 0.1, 0.15, 0.2, 0.25]),
    ],
)
def test_the_chart_has_round_ticks(low, high, ticks):
    assert round_ticks(low, high) == ticks


def test_the_chart_has_a_zero_line(cli, renamed_and_merged):
    cli("history", "new/mine.csv", "-o", "page.html")
    assert Path("page.html").read_text("utf-8").count('<line class="zero"') == 1


def in_lfs(name, fetched):
    """Commit a pointer in the file's place, as Git LFS does."""
    content = Path(name).read_bytes()
    digest = hashlib.sha256(content).hexdigest()
    if fetched:
        stored = Path(".git/lfs/objects", digest[:2], digest[2:4], digest)
        stored.parent.mkdir(parents=True)
        stored.write_bytes(content)
    spec = "https://git-lfs.example.org/spec/v1"
    Path(name).write_text(f"version {spec}\noid sha256:{digest}\nsize {len(content)}\n")
    commit("Save")
    return content


def test_a_baseline_in_git_lfs(cli):
    git("init")
    for gradients in (50, 100, 110):
        save("base.json", gradients)
        content = in_lfs("base.json", fetched=gradients > 50)
    assert "git lfs pull" in cli("check", "base.json", status=2).stderr
    Path("base.json").write_bytes(content)
    result = cli("history", "base.json")
    assert "NFG 100 → 110" in words(result) and "not committed" not in words(result)
    assert result.stderr.count("kept in Git LFS") == 1


def test_a_total_that_rose_by_added_rows_says_so(cli):
    git("init")
    for gradients in ([100], [100, 100]):
        save("base.json", *gradients)
        commit("A version")
    said = words(cli("history", "base.json", "--format", "markdown"))
    assert "over 1 shared row (1 added)" in said and "only of the shared ones" in said
