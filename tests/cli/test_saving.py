"""No finished row is lost, and saving one costs the same however many there are."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from pnetbench.bench.record import Record, Status, Variation
from pnetbench.formats import journal
from pnetbench.formats.reading import read_record
from tests.helpers import make_row

RUN = ("run", "--suite", "tnetu", "--nf", 10, "--solver", "pnet", "--output", "out.json")


@pytest.mark.parametrize("name", ["out.json", "out.csv"])
def test_the_file_is_whole_after_each_row_and_rarely_rewritten(tmp_path, monkeypatch, name):
    rewrites, write = [], journal.write_atomically
    monkeypatch.setattr(journal, "write_atomically", lambda *a: rewrites.append(write(*a)))
    rows = [make_row(nfg=count, f=1 / 3) for count in range(30)]
    rows[10] = replace(rows[10], status=Status.ERROR, message="a new column")
    rows[20] = replace(rows[20], case=replace(rows[20].case, variation=Variation(seed=1)))
    saved = journal.Journal(tmp_path / name, Record(rows[:2]))
    for count in range(2, 30):
        saved.add(rows[count])
        assert read_record(tmp_path / name).rows == rows[: count + 1]
    assert len(rewrites) <= 3


def test_a_row_torn_by_a_kill_is_run_again(cli):
    cli(*RUN, "--problems", "3,4")
    whole = Path("out.json").read_text()
    Path("out.json").write_text(whole[:-200])
    cli(*RUN, "--problems", "3,4", "--resume")
    lines = Path("out.json").read_text().splitlines()
    assert lines[3] == whole.splitlines()[3] and len(json.loads("".join(lines))["rows"]) == 2


def test_a_forgotten_resume_keeps_the_old_file_if_rows_would_be_lost(cli):
    cli(*RUN, "--problems", "3,4")
    cli(*RUN, "--problems", "3,4")
    assert [path.name for path in Path().iterdir()] == ["out.json"]
    old = Path("out.json").read_bytes()
    assert "kept as out.old.json" in cli(*RUN, "--problems", 3).stderr
    assert "kept as out.old2.json" in cli("tnetu", "--problems", 5, "-o", "out.json").stderr
    assert Path("out.old.json").read_bytes() == old
