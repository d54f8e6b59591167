"""A row does not depend on what ran before it, and the gate sees through a rebuild."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import pnetbench
from pnetbench.solvers import compiled
from pnetbench.solvers.registry import check_solver
from tests.helpers import ROOT, needs_linux

pytestmark = [
    pytest.mark.skipif(not shutil.which("cc"), reason="it needs a C compiler"),
    pytest.mark.new_interpreters,
]
HABITS = r"""
#include <fenv.h>
#include <stdio.h>
#include <stdlib.h>
#include "pnet_bench.h"
#ifdef LOADING
__attribute__((constructor)) static void loading(void) { LOADING; }
#endif
static int after(pnet_bench_task *task, int calls, int code) {
    for (double f; calls--;) task->value(task->x, &f);
    return code;
}
PNET_BENCH_EXPORT int remembers(pnet_bench_task *task) { static int n; return after(task, ++n, 1); }
PNET_BENCH_EXPORT int rounds_up(pnet_bench_task *task) { return fesetround(FE_UPWARD), 1; }
PNET_BENCH_EXPORT void flush_to_zero(void) {  /* As a library built with -ffast-math may. */
#ifdef __x86_64__
    __builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() | 0x8000);
#elif defined __aarch64__
    __asm__("msr fpcr, %0" : : "r"(1L << 24));
#endif
}
PNET_BENCH_EXPORT int stops(pnet_bench_task *task) { exit(after(task, 1, 0)); }
PNET_BENCH_EXPORT int aborts(pnet_bench_task *task) { abort(); }
PNET_BENCH_EXPORT int returns(pnet_bench_task *t) { return after(t, 1, *t->option_values); }
"""
WRAPPER = "int core(void *); int solve(void *task) { return core(task); }"
CORE = '#include "pnet_bench.h"\nint core(pnet_bench_task *t) { t->iterations = BUILD; return 1; }'
IN_PYTHON = """
import ctypes, os
os.write(1, b"banner")
runs = []
def rounds_up(fun, x0):
    one, tiny = 1.0, 1e-300
    was_up = one + tiny > one
    ctypes.CDLL("./habits.so").rounds_up(None)
    return {"x": x0, "nit": was_up}
def flushes(fun, x0, least=2.0**-1022):
    was_flushing = least / 2 * 2 != least
    ctypes.CDLL("./habits.so").flush_to_zero()
    return {"x": x0, "nit": was_flushing, "now": least / 2 * 2 != least}
def counts(fun, x0, tag=0):
    runs.append(1)
    return {"x": x0, "nit": len(runs)}
"""


def build(source, library, *flags):
    Path(library).parent.mkdir(exist_ok=True)
    command = [
        "cc",
        "-shared",
        "-fPIC",
        f"-I{ROOT / 'pnetbench/solvers'}",
        "-o",
        library,
        "-xc",
        "-",
    ]
    subprocess.run([*command, *flags, "-lm"], input=source, text=True, check=True)


def rows(*solvers, problems="2,3", flags=()):
    """From another process, whose standard output compiled code could reach."""
    words = ["run", "--suite", "tnetu", "--nf", "20", "--problems", problems, "--format", "json"]
    words += [*flags, *(word for solver in solvers for word in ("--solver", solver))]
    printed = subprocess.check_output([sys.executable, "-m", "pnetbench", *words])
    found = json.loads(printed)["rows"]
    return {solver: [row for row in found if row["solver"] == solver] for solver in solvers}


@needs_linux
def test_nothing_passes_from_row_to_row(cli):
    build(HABITS, "habits.so", '-DLOADING=puts("banner"),fflush(stdout)')
    for number in (1, 2):
        build(CORE, f"{number}/libcore.so", f"-DBUILD={number}", "-Wl,-soname,libcore.so")
        build(WRAPPER, f"{number}/wrap.so", f"-L{number}", "-lcore", "-Wl,-rpath,$ORIGIN")
    solvers = ("habits.so:rounds_up", "pnet", "habits.so:remembers", "1/wrap.so:solve")
    found = rows(*solvers, "2/wrap.so:solve")
    assert [row["nit"] for n in (1, 2) for row in found[f"{n}/wrap.so:solve"]] == [1, 1, 2, 2]
    assert [row["nfv"] for row in found["habits.so:remembers"]] == [1, 1]
    alone = json.loads(cli("tnetu", "--nf", 20, "--problems", "2,3", "--format", "json").stdout)
    assert [row["path"] for row in found["pnet"]] == [row["path"] for row in alone["rows"]]


@needs_linux
def test_nor_from_a_solver_in_python(cli):
    build(HABITS, "habits.so")
    Path("mine.py").write_text(IN_PYTHON)
    found = rows("mine.py:rounds_up", "mine.py:counts", "mine.py:counts:tag=1", problems="5,6")
    assert [own[0]["nit"] for own in list(found.values())[1:]] == [1, 1]
    assert [row["nit"] for row in found["mine.py:rounds_up"]] == [0, 0]


@needs_linux
def test_nor_does_flushing_to_zero(cli):
    build(HABITS, "habits.so")
    Path("mine.py").write_text(IN_PYTHON)
    [found] = rows("mine.py:flushes").values()
    assert [(row["nit"], row["stats"]["now"]) for row in found] == [(0, 1)] * 2


@needs_linux
def test_a_process_that_a_solver_starts_on_loading_holds_nothing_up(cli):
    Path("mine.py").write_text(
        "import subprocess\n"
        "helper = subprocess.Popen(['sleep', '600'])\n"
        "raise ValueError(helper.pid)"
    )
    with pytest.raises(ValueError, match="ValueError") as refusal:
        check_solver("mine.py:solve", {})
    with suppress(psutil.NoSuchProcess):
        helper = psutil.Process(int(str(refusal.value).split()[-1]))
        assert not psutil.wait_procs([helper], 3)[1] or helper.status() == psutil.STATUS_ZOMBIE


def test_a_library_that_aborts_on_loading_is_bad_input_and_no_regression(cli):
    build(HABITS, "habits.so", '-DLOADING=fputs("no licence",stderr),abort()')
    [line] = cli("run", "--solver", "habits.so:stops", status=2).stderr.splitlines()
    assert "cannot load habits.so:stops: it ended the process" in line and "no licence" in line


@needs_linux
def test_return_codes_and_deaths(cli):
    build(HABITS, "habits.so")
    codes = (f"habits.so:returns:code={code}" for code in ("0", "1", "2", "2d-0"))
    found = rows(*codes, "habits.so:stops", "habits.so:aborts", problems="3")
    assert [(row["status"], row.get("claimed"), row["message"]) for [row] in found.values()] == [
        ("unsolved", True, "The solver returned 0."),
        ("unsolved", False, "The solver returned 1."),
        ("unsolved", False, "The solver returned 2."),
        ("unsolved", False, "The solver returned 2."),
        ("crashed", None, "The process died: exit code 0."),
        ("crashed", None, "The process died: Aborted."),
    ]


def test_on_windows_path_is_searched(monkeypatch, tmp_path):
    """With stand-ins for what only Windows has."""
    folders = []
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(os, "add_dll_directory", folders.append, raising=False)
    monkeypatch.setattr(compiled, "sys", SimpleNamespace(platform="win32"))
    with pytest.raises(ValueError, match="cannot load"):
        compiled._library(tmp_path / "absent.dll")
    assert folders == [str(tmp_path)]


def test_a_late_edit_fails_on_the_same_machine_and_the_baseline_follows_its_solver(cli):
    source = (ROOT / "benchmarks/edits.c").read_text()
    build(source, "mine.so")
    build(source, "new/mine.dylib", "-DEDIT=count")
    flags = ("--suite", "tnetu", "--nf", 20, "--problems", "2,3")
    cli("run", *flags, "--solver", "mine.so:lbfgs", "-o", "base.json")
    Path("mine.so").unlink()
    result = pnetbench.check("base.json", solver="new/mine.dylib")
    assert not result and "every row opens with the same bits" in " ".join(str(result).split())
    cli("check", "base.json", "--solver", "mine.so=new/mine.dylib", "--update")
    assert Path("base.json").read_text().count('"solver": "new/mine.dylib:lbfgs"') == 2
