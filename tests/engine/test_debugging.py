"""Finding out what went wrong in one run: --debug, --keep, and what solvers print."""

import io
import json
import os
import pdb
import re
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from _pytest.debugging import pytestPDB

import pnetbench
from pnetbench.cli import main
from pnetbench.render.terminal import Transcript

RUN = ("run", "--suite", "tnetu", "--problems", "3,5", "--nf", 10)
SOLVERS = """
import os, sys, time

def fails(fun, x0):
    secret = 41
    print("on the way")
    fun(x0 + 1)
    raise ValueError("gone wrong")

def pauses(fun, x0):
    secret = 41
    breakpoint()
    return x0

def spends(fun, x0, stats):
    stats["process"] = os.getpid()
    print("spending")
    while True:
        fun(x0)

def talks(fun, x0):
    for _ in range(20):
        print(f"f is {fun(x0)}")
        time.sleep(0.001)
    os.write(2, b"no newline \\xff")
    return x0

def hangs(fun, x0):
    print("last words", file=sys.stderr)
    time.sleep(600)
"""


@pytest.fixture(autouse=True)
def solvers(cli, monkeypatch):
    Path("mine.py").write_text(SOLVERS)
    monkeypatch.delenv("PYTHONBREAKPOINT", raising=False)
    # pytest has put its own debugger in place of Python's.
    monkeypatch.setattr(pdb, "set_trace", pytestPDB._saved[0][0])


@pytest.fixture
def debugged(monkeypatch, capsys):
    """Not through click's runner, which gives the debugger the real terminal."""

    def run(solver, typed, *flags):
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
        with pytest.raises(SystemExit) as ending:
            main([*map(str, RUN), "--solver", solver, "--debug", "-o", "a.json", *flags])
        out, err = capsys.readouterr()
        return SimpleNamespace(exit_code=ending.value.code, stdout=out, stderr=err)

    return run


def rows():
    return json.loads(Path("a.json").read_text())["rows"]


def test_the_debugger_opens_where_the_exception_came_from(debugged):
    result = debugged("mine.py:fails", "p secret + 1\nc\nc\n")
    assert "(Pdb) 42" in result.stdout and "In mine.py:fails on tnetu 5, NF = 10" in result.stdout
    assert [(row["status"], row["nfv"]) for row in rows()] == [("error", 1)] * 2


@pytest.mark.parametrize("solver", ["mine.py:fails", "mine.py:pauses"])
def test_quitting_it_ends_the_run_with_the_rows_so_far(debugged, solver):
    result = debugged(solver, "c\np secret + 1\nq\n" + "y\n")  # Python 3.14 asks whether to.
    assert result.exit_code == 130 and "Interrupted after 1 of 2 runs" in result.stderr
    assert "42" in result.stdout and len(rows()) == 1


def test_a_breakpoint_in_a_worker_points_to_the_flag(cli):
    cli(*RUN, "--solver", "mine.py:pauses", "-o", "a.json")
    assert "run with --debug" in rows()[0]["message"]


def test_the_meter_is_the_same_and_data_stays_clean(cli):
    command = (*RUN, "--solver", "mine.py:spends,pnet-plus", "--budget", 30)
    cli(*command, "-o", "workers.json")
    result = cli(*command, "--debug", "--jobs", 2, "--timeout", 9, "--format", "json")
    first = json.loads(result.stdout)["rows"][0]
    assert first["stats"]["process"] == os.getpid() and "timeout" not in first
    assert "-- mine.py:spends on tnetu 3, NF = 10\nspending" in result.stderr
    assert "with no timeout" in result.stderr
    Path("debugged.json").write_text(result.stdout)
    assert (
        "Passed: 4 unchanged" in cli("compare", "workers.json", "debugged.json", "--strict").stdout
    )


def test_nothing_needs_sending_under_debug():
    lock, seen = threading.Lock(), []

    def solve(fun, x0):
        with lock:
            seen.append(fun(x0))
        return x0

    pnetbench.run(solve, {"fun": lambda x: (x @ x, 2 * x), "x0": [3.0]}, debug=True)
    assert seen == [9]


def test_every_printed_line_stands_under_its_own_run(cli, monkeypatch):
    def slowly(*arguments, show=Transcript.printed):
        time.sleep(0.005)  # As on a terminal that lags behind the worker.
        show(*arguments)

    monkeypatch.setattr(Transcript, "printed", slowly)
    printed = cli(*RUN, "--solver", "mine.py:talks", "--jobs", 2, "-o", "a.json").stderr
    lines = {3: [], 5: []}
    for number, text in re.findall(
        r"-- mine.py:talks on tnetu (\d), NF = 10\n((?:[^-].*\n)*)", printed
    ):
        lines[int(number)] += text.splitlines()
    for row in rows():
        *values, last = lines[row["problem"]]
        assert values == [f"f is {row['f']}"] * 20 and last.startswith("no newline")


@pytest.mark.parametrize("debug", [False, True])
def test_keep(cli, debugged, debug):
    folder = Path("kept/mine.py_fails/tnetu_3_n10")
    for _ in range(2):  # The second run starts its files afresh.
        if debug:
            debugged("mine.py:fails", "c\nc\n", "--keep", "kept")
        else:
            assert (
                "on the way" not in cli(*RUN, "--solver", "mine.py:fails", "--keep", "kept").stderr
            )
    assert (folder / "output.txt").read_text().count("on the way\n") == 1
    assert 'raise ValueError("gone wrong")' in (folder / "traceback.txt").read_text()
    assert np.array_equal(np.loadtxt(folder / "x.txt"), pnetbench.get_problem(3, 10).x0 + 1)


def test_the_x_that_is_kept_is_in_the_problems_own_order_and_units(cli):
    cli(
        *RUN,
        "--solver",
        "pnet",
        "--shuffle",
        "--rescale",
        "--budget",
        9,
        "--keep",
        "k",
        "-o",
        "a.json",
    )
    x = np.loadtxt("k/pnet/tnetu_3_shuffled_rescaled_1_n10/x.txt")
    assert pnetbench.get_problem(3, 10).fun(x) == rows()[0]["f"]


def test_what_a_run_printed_before_its_timeout_is_kept(cli):
    cli(*RUN[:4], 3, "--nf", 10, "--solver", "mine.py:hangs", "--timeout", 0.5, "--keep", "kept")
    assert Path("kept/mine.py_hangs/tnetu_3_n10/output.txt").read_text() == "last words\n"


def test_no_label_leaves_the_folder_or_shares_one():
    labels = ["../up", "up", "UP", "a" * 300]
    pnetbench.run(dict.fromkeys(labels, "pnet"), 3, suite="tnetu", nf=10, keep="kept")
    kept = {path.parts[:2] for path in Path().glob("**/x.txt")}
    assert kept == {("kept", name) for name in ("up", "up-2", "UP-3", "a" * 60)}
