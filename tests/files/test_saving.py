"""No finished row is lost, and saving one costs the same however many there are."""

import json
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import filelock
import pytest

import pnetbench
from pnetbench.benchmark import journal
from pnetbench.files import reading, writing
from pnetbench.files.reading import read_record
from pnetbench.files.writing import sole_writer
from pnetbench.records.record import Record, Status, Variation
from tests.helpers import make_row, needs_posix

RUN = ("run", "--suite", "tnetu", "--nf", 10, "--solver", "pnet", "--output", "out.json")


@pytest.mark.parametrize("name", ["out.json", "out.csv"])
def test_the_file_is_whole_after_each_row_and_rarely_rewritten(tmp_path, monkeypatch, name):
    rewrites, write = [], journal.write_file
    monkeypatch.setattr(journal, "write_file", lambda *a: rewrites.append(write(*a)))
    rows = [make_row(nfg=count, f=1 / 3, solver_hash=f"sha-{count > 24}") for count in range(30)]
    rows[10] = replace(rows[10], status=Status.ERROR, message="a new column")
    rows[20] = replace(rows[20], case=replace(rows[20].case, variation=Variation(seed=1)))
    saved = journal.Journal(tmp_path / name, Record(rows[:2]), None, print, keep_old=False)
    for count in range(2, 30):
        saved.add(rows[count])
        assert read_record(tmp_path / name).rows == rows[: count + 1]
    assert len(rewrites) <= 4


def test_no_file_grows_past_what_can_be_read(cli, monkeypatch):
    monkeypatch.setattr(writing, "MOST_OWN_BYTES", 9000)
    said = cli(*RUN, "--problems", 3, "--seeds", 20, status=2).stderr
    assert "would pass the limit" in said and 3000 < Path("out.json").stat().st_size <= 9000
    assert f"{len(read_record(Path('out.json')).rows)} of 20 rows are saved" in said


def test_our_own_files_may_be_larger_than_other_programs(cli, monkeypatch):
    monkeypatch.setattr(reading, "MOST_BYTES", 99)
    for name in ("out.json", "out.csv"):
        cli(*RUN[:-1], name, "--problems", 3)
        assert len(read_record(Path(name)).rows) == 1


@pytest.mark.parametrize(
    "words",
    ["run --seeds 1000000", "run --seeds 100000", "spread --seeds 99999", "run --problems @list"],
)
def test_a_plan_beyond_the_limits_is_refused(cli, words):
    Path("list").write_text("\n".join(f"NAME{number}" for number in range(100_000)))
    assert re.search(r"500,000|20,000", cli(*words.split(), status=2).stderr)


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_row_torn_by_a_kill_is_run_again(cli, line_end):
    cli(*RUN, "--problems", "3,4")
    whole = Path("out.json").read_text()
    Path("out.json").write_text(whole[:-200], newline=line_end)
    cli(*RUN, "--problems", "3,4", "--resume")
    lines = Path("out.json").read_text().splitlines()
    assert lines[3] == whole.splitlines()[3] and len(json.loads("".join(lines))["rows"]) == 2


def files():
    """The problems that each file has solved."""
    return {
        p.name: [r.case.problem for r in read_record(p).rows if r.solved]
        for p in Path().glob("*.json")
    }


def test_a_file_that_is_replaced_is_kept_and_copies_do_not_pile_up(cli):
    cli(*RUN, "--problems", "3,4")
    assert "kept as out.old.json" in cli(*RUN, "--problems", "3,4").stderr
    for _ in range(3):
        cli("tnetu", "--nf", 10, "--problems", "3,4", "-o", "out.json")
    assert files() == {f"out{copy}.json": [3, 4] for copy in ("", ".old", ".old2")}


def test_failed_runs_destroy_neither_the_last_good_file_nor_the_fullest(cli):
    def run(problems, code):
        Path("s.py").write_text(f"import pnetbench\nsolve = {code}")
        cli(*RUN[:5], *RUN[7:], "--problems", problems, "--solver", "s.py:solve")

    for problems in ("3,4,16", "5", "6"):
        run(problems, "pnetbench.scipy_method")
    for _ in range(3):
        run("6", "lambda fun, x0: misspelt")
    assert files() == {
        "out.json": [],
        "out.old.json": [],
        "out.old2.json": [6],
        "out.old3.json": [3, 4, 16],
    }


def test_saving_and_points_keep_a_result_file_too(cli):
    cli(*RUN, "--problems", "3,4")
    results = pnetbench.run("pnet,TNC", 3, suite="tnetu", nf=10)
    results.save("out.json"), results.save("out.csv")
    cli("report", "out.json", "--points", "out.csv")
    assert files()["out.old.json"] == [3, 4] and len(pnetbench.load("out.old.csv")) == 2


def test_resuming_and_updating_make_no_copy(cli):
    cli(*RUN, "--problems", 3)
    cli(*RUN, "--problems", 4, "--resume")
    Path("out.json").write_text(Path("out.json").read_text().replace('"nit": ', '"nit": 1'))
    assert "Updated" in cli("check", "out.json", "--update").stdout
    assert files() == {"out.json": [3, 4]}


@pytest.mark.parametrize(
    "second",
    [RUN, (*RUN, "--resume"), ("tnetu", "-o", "out.json"), ("check", "out.json", "--update")],
)
def test_a_second_writer_is_refused(cli, second):
    cli("tnetu", "--problems", 3, "--nf", 10, "-o", "out.json")
    before = Path("out.json").read_bytes()
    with sole_writer(Path("out.json").resolve()):
        assert "another pnet-bench is writing out.json" in cli(*second, status=2).stderr
    assert [(path.name, path.read_bytes()) for path in Path().iterdir()] == [("out.json", before)]


@needs_posix
@pytest.mark.parametrize("name", ["out.json", "out.csv"])
def test_a_full_disk_leaves_whole_rows_and_says_how_many(cli, name):
    import resource

    def fill_at_300_kb():  # A worker's tally takes a temporary file of nearly that.
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    words = [*map(str, RUN[:-1]), name, "--problems", "3", "--seeds", "999"]
    command = [sys.executable, "-m", "pnetbench", *words]
    done = subprocess.run(command, preexec_fn=fill_at_300_kb, capture_output=True, text=True)
    saved = len(read_record(Path(name)).rows)
    assert done.returncode == 2 and f"{saved} of 999 rows are saved" in done.stderr and saved > 3


def test_resuming_sees_the_differences_that_the_gate_does(cli):
    def resumed(solver, status=0, **fingerprints):
        command = (*RUN, "--problems", 3, "--solver", solver)
        Path("out.json").unlink(missing_ok=True)
        cli(*command)
        document = json.loads(Path("out.json").read_text())
        document["provenance"]["fingerprints"] |= fingerprints
        Path("out.json").write_text(json.dumps(document))
        return cli(*command, "--resume", status=status).stderr

    assert "differs from this one in BLAS" in resumed("scipy:CG", 2, blas="other")
    assert resumed("pnet", blas="other") == ""
    assert "does not record BLAS" in resumed("scipy:CG", blas=None)
    assert "blas" not in read_record(Path("out.json")).fingerprints


def test_a_disk_without_locks_is_not_taken_for_another_writer(cli, monkeypatch):
    """filelock 3.12 answers so where the disk refuses every lock."""

    def refused(lock, *_, **__):
        raise filelock.Timeout(lock.lock_file)

    monkeypatch.setattr(filelock.FileLock, "acquire", refused)
    cli("tnetu", "--problems", 3, "--nf", 10, "-o", "out.json")
    assert [path.name for path in Path().glob("*") if path.suffix != ".py"] == ["out.json"]
