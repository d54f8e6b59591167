"""Solvers in C and Fortran, and others that no exception can stop."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pnetbench.records.record import as_recorded
from pnetbench.records.traces import base_of
from tests.helpers import ROOT, needs_nlopt, needs_posix, peer, run

needs_cc = pytest.mark.skipif(not shutil.which("cc"), reason="it needs a C compiler")
SMALL = ("run", "--suite", "tnetu", "--nf", 20)
STUBBORN = """
import ctypes, time

def through_ctypes(fun, x0):
    callback = ctypes.CFUNCTYPE(ctypes.c_double)(lambda: fun(x0 / 2))
    while True:
        callback()

def catches_all(fun, x0):
    while True:
        try:
            fun(x0 / 2)
        except BaseException:
            pass

def sulks(fun, x0):
    try:
        while True:
            fun(x0 / 2)
    except BaseException:
        time.sleep(600)

def steps_back(fun, x0, jac):
    for share in (0.5, 0.6, 0.7, 1):
        try:
            fun(share * x0)
        except ValueError:
            continue
    return x0
"""
FRAGILE = """
x0 = [2.0]
def fun(x):
    if x[0] < 1.5:
        raise ValueError("outside")
    return (x[0] - 2) ** 2, 2 * (x - 2)
"""
PRODUCTS = r"""
#include <stdio.h>
#include "pnet_bench.h"
PNET_BENCH_EXPORT int newton(pnet_bench_task *task) {
    double g, one = 1, curvature;
    if (task->size < (int64_t)sizeof *task || task->n != 1) return PNET_BENCH_TAKES_NO_BOUNDS;
    printf("%s is %s", task->option_names[0], task->option_texts[0]);
    task->gradient(task->x, &g), task->hessian_product(task->x, &one, &curvature);
    task->x[0] -= g / curvature;
    return PNET_BENCH_CONVERGED;
}
PNET_BENCH_EXPORT int deaf(pnet_bench_task *task) {
    for (double f;;) task->value(task->x, &f);
}
"""


def rows(name):
    return json.loads(Path(name).read_text())["rows"]


def as_a_user(*words):
    """With standard error in a file, where compiled code buffers what it prints."""
    with open("stderr.txt", "w") as errors:
        command = [sys.executable, "-m", "pnetbench", *map(str, words)]
        subprocess.run(command, stdout=subprocess.DEVNULL, stderr=errors, check=True, timeout=300)
    return Path("stderr.txt").read_text()


def build(cli, source, *flags):
    Path("pnet_bench.h").write_text(cli("header").stdout)
    Path("mine.c").write_text(source)
    subprocess.run(
        ["cc", "-shared", "-fPIC", *flags, "mine.c", "-o", "libmine.so", "-lm"], check=True
    )


@needs_nlopt
def test_the_budget_ends_any_solver_in_silence(cli):
    Path("mine.py").write_text(STUBBORN)
    solvers = "mine.py:through_ctypes,mine.py:catches_all,mine.py:sulks,nlopt:TNEWTON"
    assert not as_a_user(
        *SMALL, "--problems", 1, "--solver", solvers, "--budget", 7, "-o", "a.json"
    )
    found = rows("a.json")
    assert [(row["status"], row["nfv"]) for row in found] == [("budget", 7)] * 4
    assert all(row["f"] == base_of(row["f_trace"]) for row in found)


def test_so_does_an_exception_in_the_problem_unless_the_solver_gets_round_it(cli):
    Path("mine.py").write_text(STUBBORN)
    Path("fragile.py").write_text(FRAGILE)
    solvers = "mine.py:through_ctypes,mine.py:catches_all,mine.py:steps_back"
    assert not as_a_user("run", "--problems", "fragile.py", "--solver", solvers, "-o", "a.json")
    found = rows("a.json")
    assert [(row["status"], row["nfv"]) for row in found] == [
        ("error", 1),
        ("error", 2),
        ("solved", 4),
    ]
    assert "fragile.py:5: ValueError: outside" in found[0]["message"]


@needs_posix
@pytest.mark.parametrize("compiler", ["cc", "gfortran"])
@pytest.mark.new_interpreters
def test_the_manuals_commands(cli, compiler):
    if not shutil.which(compiler):
        pytest.skip(f"{compiler} is not installed")
    shutil.copytree(ROOT / "examples", "examples")
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/solvers.md").read_text("utf-8"), re.S)
    [block] = [block for block in blocks if re.search(f"^{compiler} ", block, re.M)]
    for program, *words in (shlex.split(line, comments=True) for line in block.splitlines()):
        if program != "pnet-bench":
            subprocess.run([program, *words], check=True)
        elif ">" in words:
            Path(words[-1]).write_text(cli(*words[:-2]).stdout)
        else:
            printed = cli(*words).stdout
    found = rows("baseline.json")
    assert "Passed: 8 unchanged" in printed and sum(row["status"] == "solved" for row in found) >= 6
    assert all(row["nit"] > 0 for row in found if row["claimed"])


@needs_cc
def test_a_rebuild_is_judged_by_its_path_and_an_edit_fails(cli):
    source = (ROOT / "examples/my_solver.c").read_text()
    build(cli, source)
    cli(
        *SMALL,
        "--problems",
        "3,5,13",
        "--solver",
        "libmine.so:solve",
        "--budget",
        300,
        "-o",
        "a.json",
    )
    build(cli, source.replace("ss / sy", "1 / (sy / ss)"), "-O2")
    assert "the solver's compiled library" in " ".join(
        cli("check", "a.json", "--strict").stdout.split()
    )
    build(cli, source.replace("first_step = 1e-3", "first_step = 2e-3"))
    assert "have changed" in " ".join(cli("check", "a.json", "--strict", status=1).stdout.split())


@needs_cc
def test_options_products_printing_and_a_solver_that_will_not_return(cli):
    build(cli, PRODUCTS)
    Path("one.py").write_text("x0 = [5.0]\nfun = lambda x: ((x[0] - 2) ** 2, 2 * (x - 2))")
    solvers = ("--solver", "libmine.so:newton:mode=fast", "--solver", "libmine.so:deaf")
    printed = as_a_user(
        "run",
        "--suite",
        "tnets",
        "--nf",
        20,
        "--problems",
        "one.py,3",
        *solvers,
        "--budget",
        9,
        "-o",
        "a.json",
    )
    found = [(row["status"], row["nfv"], row["nfg"]) for row in rows("a.json")]
    assert printed.endswith("-- libmine.so:newton:mode=fast on one.py, NF = 1\nmode is fast\n")
    assert found == [("skipped", None, None), ("budget", 9, 0), ("solved", 0, 2), ("budget", 9, 0)]


@needs_cc
@pytest.mark.parametrize(
    ("solver", "cause"),
    [
        ("absent.so:solve", "there is no file absent.so"),
        ("libmine.so:absent", "exports no 'absent'"),
        ("libmine.so", "name the function"),
        ("text.dylib:solve", "cannot load text.dylib"),
    ],
)
def test_one_plain_line(cli, solver, cause):
    build(cli, PRODUCTS)
    Path("text.dylib").write_text("no library")
    [line] = cli(*SMALL, "--solver", solver, status=2).stderr.splitlines()
    assert cause in line


def test_a_path_typed_on_windows():
    assert as_recorded(r"build\mine.dll:solve:a=b\c") == r"build/mine.dll:solve:a=b\c"


@pytest.mark.parametrize("solver", [*map(peer, ["nlopt:LBFGS", "nlopt:TNEWTON_PRECOND", "ipopt"])])
def test_a_compiled_peer_returns_at_its_budget(solver, capfd):
    row = run(solver, budget=12)
    assert row.status == "budget" and max(row.nfv, row.nfg) <= 12 and capfd.readouterr() == ("", "")


@needs_cc
def test_a_message_says_why_and_an_edit_gives_a_short_review(cli):
    source = (ROOT / "examples/my_solver.c").read_text("utf-8")
    build(cli, source)
    flags = ("--suite", "tnetu", "--problems", "5,6,9,12", "--nf", 20, "--budget", 2000)
    cli("run", *flags, "--solver", "libmine.so:solve", "-o", "b.json")
    before = Path("b.json").read_text("utf-8").splitlines()
    build(cli, source.replace("if (length == 0)", "if (rejected > 0)"))
    said = cli("check", "b.json", "--format", "markdown", status=1)
    assert said.stdout.startswith("**Regressed") and len(said.output.splitlines()) < 15
    assert "solved → unsolved: No step lowers f." in said.stdout
    cli("check", "b.json", "--update")
    kept = set(before) & set(Path("b.json").read_text("utf-8").splitlines())
    assert sum('"suite"' in line for line in kept) == 4 - said.stdout.count("| tnetu")
