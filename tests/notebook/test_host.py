"""The library leaves the program that calls it as it was."""

import gc
import os
import random
import signal
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import pnetbench

pytestmark = pytest.mark.usefixtures("cli")  # For its empty folder.
SOLVER = """
import time
def solve(fun, x0):
    time.sleep({seconds})
    for _ in range({calls}):
        fun(x0)
    return x0
"""
PROBLEM = "x0 = [{start}]\nfun = lambda x: (x @ x, 2 * x)\n"


def write_solver(name="mine.py", calls=10, seconds=0):
    Path(name).write_text(SOLVER.format(calls=calls, seconds=seconds))


def settings():
    return [
        *(
            gc.isenabled(),
            gc.get_threshold(),
            gc.get_freeze_count(),
            signal.getsignal(signal.SIGINT),
        ),
        *(dict(os.environ), os.getcwd(), list(sys.path), list(warnings.filters), np.geterr()),
        *(random.getstate(), np.random.get_state()[1].tolist(), sys.stdout, sys.unraisablehook),
        {"mine", "bowl"} & sys.modules.keys(),
    ]


@pytest.mark.parametrize("debug", [False, True])
def test_no_setting_changes(debug, capsys, monkeypatch):
    for name in ("mine", "bowl"):  # Tests of the commands may have left these behind.
        monkeypatch.delitem(sys.modules, name, raising=False)

    def session():
        pnetbench.run("mine.py:solve", "bowl.py", debug=debug).save("a.json")
        assert pnetbench.check("a.json")
        pnetbench.load("a.json").report()

    write_solver()
    Path("bowl.py").write_text(PROBLEM.format(start=1.0))
    session()  # Libraries add warning filters as they are imported.
    gc.disable()
    try:
        np.random.rand(700), random.random()
        before = settings()
        session()
        assert settings() == before and not before[-1]
    finally:
        gc.enable()
    assert not capsys.readouterr().out


@pytest.mark.parametrize("debug", [False, True])
def test_an_edit_counts_in_the_next_run(debug):
    for size in (1, 2):
        write_solver(calls=size)
        Path("bowl.py").write_text(PROBLEM.format(start="1.0, " * size))
        [row] = pnetbench.run("mine.py:solve", "bowl.py", debug=debug).rows
        assert (row["nf"], row["nfv"]) == (size, size)


def test_checks_in_threads_each_look_beside_their_own_baseline(monkeypatch):
    for calls in (1, 2):
        Path(f"{calls}").mkdir()
        with monkeypatch.context() as inside:
            inside.chdir(f"{calls}")
            write_solver(calls=calls)
            pnetbench.run("mine.py:solve", 3, suite="tnetu", nf=10, output="a.json")
    with ThreadPoolExecutor(4) as pool:
        checks = pool.map(lambda n: pnetbench.check(f"{n}/a.json", strict=True), (1, 2, 1, 2))
        assert all(checks)


def test_check_takes_slack_timeout_and_jobs():
    write_solver()
    pnetbench.run("mine.py:solve", 3, suite="tnetu", nf=10, output="a.json")
    write_solver(calls=11)
    assert not pnetbench.check("a.json") and not pnetbench.check("a.json", slack="5%")
    assert pnetbench.check("a.json", slack=1, jobs=2)
    write_solver(seconds=600)
    assert "Ended after 0.1 s" in repr(pnetbench.check("a.json", timeout=0.1))
