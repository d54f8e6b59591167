"""What goes wrong on Windows unless it is seen to. Most of it can be tried anywhere."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

RUN = ("run", "--suite", "tnetu", "--problems", 3, "--nf", 10, "--solver", "pnet")
PROBLEM = "name, x0, fun = 'Łukasz', [1], lambda x: (x @ x, 2 * x)"


def in_a_code_page(*words):
    command = [sys.executable, "-m", "pnetbench", *words]
    return subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})


def test_a_pattern_for_problems_is_ours_to_read_and_data_keeps_its_characters(cli):
    Path("probs").mkdir()
    for file in ("a1.py", "a2.py"):
        Path("probs", file).write_text(PROBLEM, "utf-8")
    words = ("run", "--problems", "probs/a*.py", "--solver", "TNC", "-o", "a.json", "--resume")
    assert in_a_code_page(*words, "--format", "csv").decode().count(",Łukasz,") == 2
    assert "Łukasz" in in_a_code_page(*words).decode()


def test_commands_that_take_files_expand_patterns(cli):
    for name in ("a1.json", "a2.json", "a[1].json"):
        cli(*RUN, "-o", name)
    assert cli("compare", "a?.json") and cli("check", "*2.json")
    cli("report", "a[1].json", "a?.json", "--problems", "*", "-o", "all.md")
    assert "pnet (a2.json)" in Path("all.md").read_text("utf-8")
    assert "b*.json" in cli("report", "b*.json", status=2).stderr


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows cannot replace an open file")
def test_a_file_that_is_held_open_is_noticed_before_the_solving(cli):
    cli(*RUN, "-o", "out.json")
    with Path("out.json").open() as file:
        result = cli(*RUN, "-o", "out.json", status=2)
        assert "another program has it open" in result.stderr and not result.stdout
        assert json.load(file)["rows"]
