"""The files of every release open, and keep every figure through a load and a save."""

import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import pnetbench
from pnetbench.files.reading import read_record
from pnetbench.records.traces import points_of
from tests.helpers import DATA

RELEASED = sorted(file.name for kind in ("format-*", "cutest-0.4.0.*") for file in DATA.glob(kind))


@pytest.mark.parametrize("name", RELEASED)
def test_a_load_and_a_save_lose_nothing(cli, name):
    pnetbench.load(DATA / name).save(name)
    old, new = (read_record(path) for path in (DATA / name, Path(name)))
    assert repr([replace(row, f_error=0) for row in old.rows]) == repr(
        [replace(row, f_error=0) for row in new.rows]
    )
    assert old.fingerprints == new.fingerprints and old.release == new.release


@pytest.mark.parametrize("name", [n for n in RELEASED if n.endswith("json") and "odd" not in n])
def test_and_every_field_of_the_file_is_written_again(cli, name):
    pnetbench.load(DATA / name).save(name)
    old, new = (json.loads(path.read_text()) for path in (DATA / name, Path(name)))
    hashes = [text for own in new["hashes"].values() for text in own.values()]
    for before, after in zip(old["rows"], new["rows"], strict=True):
        for field, value in before.items():
            assert value in hashes if field.endswith("_hash") else after[field] == value
    assert new["format"] == 6


@pytest.mark.parametrize("name", ["format-1-run.json", "format-4.json"])
def test_a_history_becomes_a_coarse_trace(name):
    cells = json.loads((DATA / name).read_text())["rows"]
    for stored, row in zip(cells, read_record(DATA / name).rows, strict=True):
        points, history = points_of(row.f_trace), stored.get("history", [])
        assert [point.nfv + point.nfg for point in points] == [cost for cost, _ in history]
        assert [point.value for point in points] == pytest.approx([f for _, f in history], rel=1e-4)
        assert bool(row.coarse_trace) == ("history" in stored)


@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_cutests_rows_without_parameters_get_their_upgrade_step(cli, suffix):
    said = cli("check", DATA / f"cutest-0.4.0.{suffix}", status=2).stderr
    assert "record the baseline afresh" in said


def test_new_rows_are_lean_and_csv_keeps_its_columns_in_order(cli):
    shutil.copy(DATA / "steepest.py", "steepest.py")
    words = "run --suite tnetu --problems 3,14,cutest:BEALE --nf 10 --rtol 1e-7 --budget 20n+100"
    for name in ("a.json", "a.csv"):
        cli(*words.split(), "--solver", "pnet,steepest.py:descend:step=0.5", "-o", name)
        assert Path(name).read_text().count("sha-") == 1 and "history" not in Path(name).read_text()
        assert [bool(row.solver_hash) for row in read_record(Path(name)).rows] == [False, True] * 3
    fields = list(json.loads(Path("a.json").read_text())["rows"][0])
    assert fields.index("nfg") < fields.index("status") < fields.index("options")
    old, new = (
        next(csv.reader(p.read_text().splitlines())) for p in (DATA / "format-5.csv", Path("a.csv"))
    )
    assert old == new


@pytest.mark.parametrize(("suffix", "name"), [("json", r"donn\udce9es"), ("csv", "donn?es")])
def test_files_that_their_own_release_could_not_read(suffix, name):
    error, huge = pnetbench.load(DATA / f"format-1-odd-values.{suffix}").rows
    assert name in error["message"] and (huge["nit"], huge["f"]) == (None, 2060)
