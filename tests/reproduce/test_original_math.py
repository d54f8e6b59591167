"""The two arithmetics on the commands."""

import json
from collections import Counter
from pathlib import Path

import pytest

import pnetbench
from pnetbench.files.reading import read_record
from pnetbench.reproduce.matches import reproductions
from tests.helpers import ROOT

ORIGINAL, SYSTEM = ("--math", "original"), ("--math", "system")


def test_the_published_tables_on_any_machine(cli):
    for suite in ("tnetu", "tnets"):
        text = " ".join(cli(suite, "--check", "-o", f"{suite}.json").stdout.split())
        assert "a model, inferred by matching" in text and "15, 20, 21. They turn on" in text
    rows = [row for suite in ("tnetu", "tnets") for row in read_record(Path(f"{suite}.json")).rows]
    matches = Counter(pair.match for pair in reproductions(rows))
    assert matches == {"every digit": 32, "same counts": 2, "within rounding": 10}
    cli("compare", "published", "tnets.json", "--strict")


@pytest.mark.parametrize("flags", [ORIGINAL, SYSTEM])
def test_classic_text_is_checked_in_the_arithmetic_that_made_it(cli, flags):
    chosen = ("--problems", "3,5,16,20", "--nf", 100)
    cli("tnetu", *chosen, *flags, "-o", "tnetu.txt")
    assert "Passed: 4 unchanged" in cli("check", "tnetu.txt", *chosen, "--strict").stdout


def test_one_suite_of_a_file_that_has_both(cli):
    for suite in ("tnetu", "tnets"):
        cli(suite, "--problems", "3,5", "-o", f"{suite}.json")
    pnetbench.load("tnetu.json", "tnets.json").save("both.json")
    assert "2 missing" in cli("compare", "both.json", "tnets.json", status=1).stdout
    alone = cli("compare", "both.json", "tnets.json", "--suite", "tnets").stdout
    assert "Passed: 2 unchanged" in alone
    assert "whole file" in cli("check", "both.json", "--suite=tnets", "--update", status=2).stderr


def test_fortrans_exponents_and_the_title_of_the_borrowed_loop(cli):
    cli("tnetu", "--problems", 3, "--tolg", "1.0D-8", "-o", "a.json")
    cli("run", "--suite=tnetu", "--problems=3", "--solver=pnet:tolg=1d-8", "-o", "b.json")
    assert [read_record(Path(f"{n}.json")).rows[0].case.options["tolg"] for n in "ab"] == [1e-8] * 2
    assert "pnet-plus's loop" in cli("tnetu", "--problems", 3, "--mos2", 3).stdout
    assert "pnet-plus" not in cli("tnetu", "--problems", 3, "--mos2", 2).stdout


@pytest.mark.parametrize("name", ["out.json", "out.csv"])
@pytest.mark.parametrize("command", [("tnetu",), ("run", "--suite", "tnetu")])
def test_the_choice_is_recorded_and_checked_exactly_anywhere(cli, command, name):
    cli(*command, "--problems", 15, "--nf", 50, *ORIGINAL, "-o", name)
    assert {row.case.math for row in read_record(Path(name)).rows} == {"original"}
    Path(name).write_text(Path(name).read_text().replace("libm-", "libm-other-"))
    text = cli("check", name, "--strict").stdout
    assert "must match exactly" in text and "unchanged." in text and "rounding" not in text


def test_the_arithmetics_are_not_comparable(cli):
    cli("tnetu", "--problems", 5, *SYSTEM, "-o", "system.json")
    cli("tnetu", "--problems", 5, *ORIGINAL, "-o", "original.json")
    compared = cli("compare", "system.json", "original.json", status=2)
    assert "other math" in compared.stdout and "--math system" in compared.stderr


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
