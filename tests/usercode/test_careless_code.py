"""Ordinary habits in users' code cost no row, and falsify none."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from pnetbench.records.record import STRAY_CALLS
from pnetbench.usercode import processes
from tests.helpers import ROOT, needs_fork

THREE = ("--suite", "tnetu", "--problems", "1,2,3", "--nf", 10)
BOWL = "x0 = [0.0, 0.0]\nfun = lambda x: ((x - 1) @ (x - 1) + LEAST, 2 * (x - 1))\n"
HEAD = "import copy, ctypes, multiprocessing, os, pickle, sys, time\n"
needs_cc = pytest.mark.skipif(not shutil.which("cc"), reason="it needs a C compiler")


def write(name, text):
    Path(name).parent.mkdir(exist_ok=True, parents=True)
    Path(name).write_text(HEAD + text)


@pytest.fixture
def rows(cli):
    def run(*words, fields):
        found = json.loads(cli("run", *words, "--format", "json").stdout)["rows"]
        return [tuple(map(row.get, fields.split())) for row in found]

    return run


def compiled(body):
    head = '#include <unistd.h>\n#include "pnet_bench.h"\nint solve(pnet_bench_task *t)'
    command = [
        "cc",
        "-shared",
        "-fPIC",
        f"-I{ROOT / 'pnetbench/solvers'}",
        "-o",
        "mine.so",
        "-xc",
        "-",
    ]
    subprocess.run(command, input=f"{head} {{{body}}}", text=True, check=True)
    return "mine.so:solve"


FORKS = """
os.fork()
def solve(fun, x0):
    if not (child := os.fork()):
        {}
    fun(x0)
    return dict(x=x0, nit=os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
"""


@needs_fork
@pytest.mark.parametrize("ending", ["misspelt()", "return x0", "sys.exit()"])
def test_a_forked_child_does_not_answer(rows, ending):
    write("s.py", FORKS.format(ending))
    found = rows(*THREE, "--solver", "s.py:solve", fields="problem nfv nit")
    assert found == [(number, 1, ending == "misspelt()") for number in (1, 2, 3)]


@needs_fork
@needs_cc
def test_nor_in_c(rows):
    solver = compiled("double f; if (fork()) usleep(50000), t->value(t->x, &f); return 1;")
    assert rows(*THREE, "--solver", solver, fields="problem nfv") == [(1, 1), (2, 1), (3, 1)]


POOLS = """
def one(x):
    return F(x)
def inherited(fun, x0):
    global F
    F = fun
    with multiprocessing.get_context("fork").Pool(1) as pool:
        pool.map(one, [x0])
    return x0
def waits_for_ever(fun, x0):
    queue = multiprocessing.get_context("fork").SimpleQueue()
    if not os.fork():
        queue.put(fun(x0))
    return queue.get()
def sent(fun, x0):
    pickle.dumps(fun)
def copied(fun, x0):
    copy.deepcopy(fun)(x0)
    return x0
def dies_first(fun, x0):
    if not os.fork():
        time.sleep(6000)
    os._exit(3)
"""


@pytest.mark.parametrize(
    "name", [*(pytest.param(n, marks=needs_fork) for n in ("inherited", "waits_for_ever")), "sent"]
)
def test_calls_from_another_process_make_an_error_row(rows, name):
    write("s.py", POOLS)
    found = rows(*THREE, "--solver", f"s.py:{name}", fields="status message")
    assert [(status, STRAY_CALLS in message) for status, message in found] == [("error", True)] * 3


@needs_fork
def test_also_under_the_debugger(rows):
    write("s.py", "def solve(fun, x0):\n    os.wait() if os.fork() else fun(x0)\n    return x0")
    found = rows(*THREE, "--solver", "s.py:solve", "--debug", fields="message")
    assert found == [(STRAY_CALLS,)] * 3


@needs_fork
@needs_cc
def test_and_in_c(rows):
    solver = compiled("double f; if (fork()) sleep(6000); t->value(t->x, &f); return 1;")
    assert rows(*THREE, "--solver", solver, fields="message") == [(STRAY_CALLS,)] * 3


def test_a_copy_of_fun_is_counted(rows):
    write("s.py", POOLS)
    assert rows(*THREE, "--solver", "s.py:copied", fields="nfv") == [(1,)] * 3


@needs_fork
def test_a_child_that_outlives_its_worker_hides_no_crash(rows):
    write("s.py", POOLS)
    assert rows(*THREE, "--solver", "s.py:dies_first", fields="status") == [("crashed",)] * 3


@pytest.mark.parametrize("flags", [(), ("--debug",)])
def test_changing_folder(cli, flags):
    """One problem moves as it loads, and reads its data there. The other reads its data here."""
    write("s.py", "solve = lambda fun, x0: x0 + 1")
    reads = BOWL.replace("LEAST", "int(open('least').read())")
    write("fits/moves.py", f"os.chdir(os.path.dirname(__file__))\n{reads}")
    write("fits/stays.py", reads)
    Path("least").write_text("1"), Path("fits/least").write_text("5")
    Path("fits/out.json").write_text("mine")
    here = os.getcwd()
    cli("run", "--problems", "fits", "--solver", "s.py:solve,TNC,CG", "-o", "out.json", *flags)
    found = json.loads(Path("out.json").read_text())["rows"]
    assert [round(row["f"]) for row in found] == [5, 5, 5, 1, 1, 1]
    assert os.getcwd() == here and Path("fits/out.json").read_text() == "mine"
    assert cli("check-gradient", "fits") and os.getcwd() == here


def test_a_solver_that_changes_folder_is_found_again(rows):
    write("s.py", "def solve(fun, x0):\n    os.chdir('elsewhere')\n    return x0")
    os.mkdir("elsewhere")
    assert rows(*THREE, "--solver", "s.py:solve", fields="status") == [("unsolved",)] * 3


@pytest.mark.parametrize(
    ("helper", "imports", "flags"),
    [
        ("util/__init__.py", "from util import LEAST", ()),
        ("util/__init__.py", "from util import LEAST", ("--debug",)),
        ("util/data.py", "from util import data\nLEAST = data.LEAST", ("--debug",)),
        ("lib/util.py", "sys.path.append(__file__[:-4] + 'lib')\nfrom util import *", ()),
    ],
)
def test_two_folders_with_helpers_of_one_name(rows, helper, imports, flags):
    for folder, least in (("a", 1), ("b", 5)):
        write(f"{folder}/{helper}", f"LEAST = {least}")
        write(f"{folder}/p.py", f"{imports}\n{BOWL}name = f'least {{LEAST}}'")
    found = rows("--problems", "*/p.py", "--solver", "TNC,CG", *flags, fields="name f0")
    assert found == [("least 1", 3)] * 2 + [("least 5", 7)] * 2


def test_a_solvers_helper_is_not_a_problems(rows):
    write("a/util/__init__.py", "LEAST = 1"), write("b/util/__init__.py", "LEAST = 5")
    write("a/s.py", "from util import LEAST\nsolve = lambda fun, x0: dict(x=x0, nit=LEAST)")
    write("b/p.py", f"from util import LEAST\n{BOWL}")
    assert rows("--problems", "b/p.py", "--solver", "a/s.py:solve", fields="nit f0") == [(1, 7)]


@pytest.fixture
def little_grace(monkeypatch):
    """Enough to load a small file. Only on Linux do the tests' processes start at once."""
    monkeypatch.setattr(processes, "LOADING_GRACE", 1.5 if sys.platform == "linux" else 20)


@pytest.mark.usefixtures("little_grace")
@pytest.mark.parametrize(
    ("flags", "subject"),
    [
        ("--solver slow.py:solve", "slow.py:solve"),
        ("--problems quick.py,slow.py", "slow.py"),
        ("--problems cutest:MANCINO:ALPHA=1000000000", "cutest:MANCINO"),
    ],
)
def test_the_timeout_covers_loading(cli, flags, subject):
    write("quick.py", f"LEAST = 0\n{BOWL}"), write("slow.py", "time.sleep(6000)")
    [line] = cli("run", *flags.split(), "--timeout", 0.1, status=2).stderr.splitlines()
    assert f"cannot load {subject}" in line and "--timeout" in line


@pytest.mark.usefixtures("little_grace")
@pytest.mark.parametrize(
    ("flags", "stage"),
    [
        ("--problems 3 --suite tnetu --solver slow.py:solve", "loading the solver"),
        ("--problems slow.py --solver TNC", "setting up the problem"),
    ],
)
def test_also_in_a_worker(rows, flags, stage):
    second_time = "if os.path.exists('tried'):\n    time.sleep(6000)\nos.mkdir('tried')\n"
    write("slow.py", f"{second_time}LEAST = 0\n{BOWL}solve = lambda fun, x0: x0")
    [(status, message)] = rows(*flags.split(), "--timeout", 0.1, fields="status message")
    assert status == "timeout" and stage in message


STUCK = """
import subprocess
def stick():
    helper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    with open("new", "w") as file:
        print(os.getpid(), helper.pid, file=file)
    os.rename("new", "pids")
    if os.name == "nt":
        ctypes.PyDLL("kernel32").Sleep(600_000)
    ctypes.PyDLL(None).sleep(600)  # Holding the GIL.
def solve(fun, x0):
    stick()
"""


def is_running(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def eventually(condition):
    deadline = time.monotonic() + 120
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


@pytest.mark.parametrize("while_loading", ["", "stick()"])
def test_nothing_outlives_a_command_that_is_killed(cli, while_loading):
    write("s.py", STUCK + while_loading)
    words = ["run", *map(str, THREE), "--solver", "s.py:solve"]
    with subprocess.Popen([sys.executable, "-m", "pnetbench", *words]) as command:
        assert eventually(Path("pids").exists)
        command.kill()
    pids = list(map(int, Path("pids").read_text().split()))
    try:
        assert eventually(lambda: not any(map(is_running, pids)))
    finally:
        for pid in filter(is_running, pids):
            os.kill(pid, signal.SIGTERM)
