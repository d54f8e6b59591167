"""`--math original` on the commands."""

import json
from collections import Counter
from pathlib import Path

import pytest

from pnetbench.bench.judging.reproduction import reproductions
from pnetbench.formats.reading import read_record
from tests.helpers import ROOT

ORIGINAL = ("--math", "original")


def test_the_published_tables_on_any_machine(cli):
    for suite in ("tnetu", "tnets"):
        text = " ".join(cli(suite, *ORIGINAL, "--check", "-o", f"{suite}.json").stdout.split())
        assert "a model, inferred by matching" in text and "15, 20, 21. They turn on" in text
    rows = [row for suite in ("tnetu", "tnets") for row in read_record(Path(f"{suite}.json")).rows]
    matches = Counter(pair.match for pair in reproductions(rows))
    assert matches == {"every digit": 32, "same counts": 2, "within rounding": 10}
    cli("compare", "published", "tnets.json", "--strict")


def test_the_default_says_what_the_flag_adds(cli):
    assert "--math original" in cli("tnetu", "--problems", 3).stdout


@pytest.mark.parametrize("name", ["out.json", "out.csv"])
@pytest.mark.parametrize("command", [("tnetu",), ("run", "--suite", "tnetu")])
def test_the_choice_is_recorded_and_checked_exactly_anywhere(cli, command, name):
    cli(*command, "--problems", 15, "--nf", 50, *ORIGINAL, "-o", name)
    assert {row.case.math for row in read_record(Path(name)).rows} == {"original"}
    Path(name).write_text(Path(name).read_text().replace("libm-", "libm-other-"))
    text = cli("check", name, "--strict").stdout
    assert "must match exactly" in text and "unchanged." in text and "rounding" not in text


def test_the_arithmetics_are_not_comparable_and_an_older_reader_is_warned_off(cli):
    cli("tnetu", "--problems", 5, "-o", "system.json")
    cli("tnetu", "--problems", 5, *ORIGINAL, "-o", "original.json")
    assert "other math" in cli("compare", "system.json", "original.json", status=2).stdout
    formats = [json.loads(Path(f"{m}.json").read_text())["format"] for m in ("system", "original")]
    assert formats == [1, 3]


@pytest.mark.parametrize("problem", ["bratu", ROOT / "examples/my_problem.py"])
def test_other_problems_have_no_such_arithmetic(cli, problem):
    assert (
        "has no original arithmetic"
        in cli("run", "--problems", problem, *ORIGINAL, status=2).stderr
    )


def test_spread(cli):
    command = ("spread", "--suite", "tnetu", "--problems", 16, "--seeds", 2, "--format", "json")
    [ours], [usual] = (json.loads(cli(*command, *flags).stdout) for flags in (ORIGINAL, ()))
    assert ours.pop("math") == "original" and ours["nfg_min"] <= 295 <= ours["nfg_max"]
    assert ours != usual


def test_a_report_tells_the_baselines_arithmetics_apart(cli):
    cli("report", ROOT / "results/baseline.json", "-o", "t.md")
    assert "| pnet (original math) | " in Path("t.md").read_text("utf-8")
