"""`run` with real child processes, real signals and a real cluster."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

from pnetbench.records.traces import unpacked
from tests.helpers import ROOT, needs_cg_descent, needs_nlopt, needs_posix

TROUBLE = """
import ctypes, os, pathlib, subprocess, sys, time

def raises(fun, x0, **_):
    fun(x0)
    print("noise on standard output")
    raise RuntimeError("[red]no\\x1b luck")

def crashes(fun, x0, jac, **_):
    fun(x0), jac(x0), jac(x0)
    ctypes.string_at(0) if os.name == "posix" else os.abort()  # Windows makes that an OSError.

def exits(fun, x0, **_):
    os._exit(3)

def hangs(fun, x0, **_):
    fun(x0), fun(x0 * 0), fun(x0)
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"])
    pathlib.Path("pids").write_text(f"{os.getpid()} {child.pid}")
    time.sleep(60)

def waits_at_30(fun, x0, **_):
    with open("calls", "a") as log:
        log.write(f"{x0.size} ")
    if x0.size == 30 and not os.path.exists("go"):
        hangs(fun, x0)
    return x0
"""
SMALL = ("run", "--suite", "tnetu", "--problems", 1, "--nf", 10)


@pytest.fixture(autouse=True)
def trouble(cli):
    Path("trouble.py").write_text(TROUBLE)


def solvers(*names):
    return [word for name in names for word in ("--solver", name)]


def rows(name):
    """Without their times."""

    def untimed(cells):
        traces = {
            k: np.delete(unpacked(v), 2, 1).tolist() for k, v in cells.items() if "_trace" in k
        }
        return cells | traces | {"seconds": None}

    return json.loads(Path(name).read_text(), object_hook=untimed)["rows"]


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def work_has_ended():
    def running(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(running(int(pid)) for pid in Path("pids").read_text().split())


@pytest.mark.new_interpreters
def test_faults_become_rows_and_the_sweep_goes_on(cli):
    names = solvers(
        *(f"trouble.py:{name}" for name in ("raises", "crashes", "exits", "hangs")), "pnet"
    )
    result = cli(*SMALL, *names, "--timeout", 2, "--jobs", 2, "--output", "out.json")
    found = rows("out.json")
    assert [row["status"] for row in found] == ["error", "crashed", "crashed", "timeout", "solved"]
    seen = [(row["nfv"], row["nfg"], row["f"]) for row in found[:4]]
    assert seen == [(1, 0, 2057), (1, 2, 2057), (0, 0, None), (3, 0, 9)]
    assert ("Segmentation" if os.name == "posix" else "exit code") in found[1]["message"]
    assert "exit code 3" in found[2]["message"]
    assert "[red]no? luck" in " ".join(result.stdout.split())
    wait_until(work_has_ended)


@needs_posix
@pytest.mark.parametrize("ending", [signal.SIGINT, getattr(signal, "SIGKILL", None)])
def test_resume_runs_only_what_is_missing(cli, ending):
    words = [*SMALL[:-1], "10,20,30,40", "--solver", "trouble:waits_at_30", "--output", "out.json"]
    command = [sys.executable, "-m", "pnetbench", *map(str, words)]
    with subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_until(
            lambda: (
                os.path.exists("pids") and os.path.exists("out.json") and len(rows("out.json")) == 2
            )
        )
        process.send_signal(ending)
        assert process.wait(30) == (130 if ending == signal.SIGINT else -signal.SIGKILL)
    wait_until(work_has_ended)
    Path("go").touch()
    cli(*words, "--resume")
    assert Path("calls").read_text().split() == ["10", "20", "30", "10", "30", "40"]  # One check.
    assert [row["nf"] for row in rows("out.json")] == [10, 20, 30, 40]
    assert "another tolerance" in cli(*words, "--resume", "--tol", 1e-3, status=2).stderr


@pytest.mark.new_interpreters
@needs_cg_descent
def test_rows_do_not_depend_on_how_they_were_run(cli):
    from distributed import LocalCluster

    names = solvers("pnet-plus", "scipy:L-BFGS-B", "cg_descent", "trouble.py:raises")
    command = ("run", "--problems", "1,10,3", "--nf", 50, *names)
    cli(*command, "--output", "one.json")
    cli(*command, "--output", "two.json", "--jobs", 2)
    with LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        address = ("--scheduler", cluster.scheduler_address)
        cli(*command, "--output", "dask.json", *address)
        faults = solvers("trouble.py:crashes", "trouble.py:hangs")
        cli(*SMALL, *faults, "--timeout", 1, "--output", "faults.json", *address)
        wait_until(work_has_ended)
    assert len(rows("one.json")) == 24 and rows("one.json") == rows("two.json") == rows("dask.json")
    assert [row["status"] for row in rows("faults.json")] == ["crashed", "timeout"]
    assert "Passed: 24 unchanged" in cli("check", "dask.json", "--strict").stdout


def test_the_examples(cli):
    solver, problem = (ROOT / "examples" / name for name in ("my_solver.py", "my_problem.py"))
    assert all(len(path.read_text().splitlines()) < 30 for path in (solver, problem))
    assert "all agree" in cli("check-gradient", problem).stdout
    chosen = ("--problems", f"5,{problem}", "--nf", 20)
    result = cli("run", *chosen, "--solver", f"{solver}:barzilai_borwein", "--format", "json")
    assert [row["status"] for row in json.loads(result.stdout)["rows"]] == ["solved"] * 3


def test_check_gradient_names_the_wrong_entry(cli):
    Path("sloppy.py").write_text(
        "import numpy as np\n"
        "def make(nf):\n"
        "    slip = 1 + 1e-3 * (np.arange(nf) == 7)\n"
        "    return {'fun': lambda x: x @ x, 'grad': lambda x: 2 * x * slip, 'x0': np.zeros(nf)}\n"
    )
    lines = cli("check-gradient", "sloppy.py:make", "--nf", 12, status=1).stdout.splitlines()
    assert "12 of 12 entries tested, 1 wrong" in lines[0] and lines[3].split()[:2] == [
        "7",
        "nearby",
    ]
    assert cli("check-gradient", "--nf", 30).stdout.count("all agree") == 22


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--solver newton", "unknown solver"),
        ("--solver scipy:annealing", "unknown solver"),
        ("--solver pnet:mos9=1", "unknown option"),
        ("--solver absent.py:f", "no file absent.py"),
        ("--solver trouble.py:absent", "defines no 'absent'"),
        ("--problems trouble.py", "must provide fun"),
        ("--problems cutest:NOSUCH", "NOSUCH"),
        ("--problems cutest:HS21", "constraints other than bounds"),
        ("--resume", "needs --output"),
        ("--tol 0", "positive"),
    ],
)
def test_bad_requests(cli, words, cause):
    assert cause in cli("run", *words.split(), status=2).stderr


@pytest.mark.parametrize(
    ("package", "words", "extra"),
    [
        pytest.param("nlopt", "run --solver nlopt:LBFGS", "peers", marks=needs_nlopt),
        ("optiprofiler", "run --problems cutest:BEALE", "cutest"),
        ("distributed", "run --scheduler 127.0.0.1:1", "cluster"),
        ("matplotlib", "report out.json --figures f", "report"),
    ],
)
def test_a_missing_extra_gives_one_line(cli, monkeypatch, package, words, extra):
    monkeypatch.setitem(sys.modules, package, None)
    [line] = cli(*words.split(), status=2).stderr.splitlines()
    assert line.endswith(f'pip install ".[{extra}]"')
