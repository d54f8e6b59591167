"""What is compiled, and when the cache may be trusted."""

import importlib
import os
import shutil
import subprocess
import sys

import pytest

from tests.helpers import ROOT, needs_posix

ROOM = """
import numpy as np
from pnetbench.solver.classic.active_set import _room as loop
from pnetbench.solver.core.compiling import compile_from_now_on
compile_from_now_on()
room = loop(np.zeros(1), np.full(1, 1e-4), np.zeros(1), np.ones(1))
print(room, len(loop.func.stats.cache_hits))
"""
# No problem takes a constant from another file today, so the copy gets one that does.
BORROWER = """
from luksan_vlcek._compile import compiled
from luksan_vlcek.residuals import POWER, _phi

@compiled
def loop(): return POWER + _phi(2.0)
"""
WOOD = "import luksan_vlcek; print(luksan_vlcek.get_problem(2, 4).fun([1, 2, 3, 4]))"
BORROW = "from luksan_vlcek.borrower import loop; print(loop(), len(loop.stats.cache_hits))"


def run(script, folder):
    settings = {"PYTHONPATH": str(folder), "NUMBA_CACHE_DIR": str(folder / "cache")}
    settings["NUMBA_OPT"] = "0"  # These tests are of the cache, and not of the code in it.
    command = [sys.executable, "-B", "-c", "import gc; gc.disable()\n" + script]
    return subprocess.check_output(
        command, cwd=folder, env=os.environ | settings, text=True
    ).split()


@pytest.mark.parametrize(
    ("script", "file", "edit", "edited"),
    [
        (ROOM, "pnetbench/solver/core/vectors.py", ("TINY = 1e-120", "TINY = 1e-3"), "inf"),
        (BORROW, "luksan_vlcek/residuals.py", ("POWER = 7 / 3", "POWER = 3.0"), "11.0"),
    ],
    ids=["solver", "problems"],
)
def test_editing_a_shared_constant_changes_the_next_run(tmp_path, script, file, edit, edited):
    for package in (ROOT / "pnetbench", ROOT / "problems/luksan_vlcek"):
        shutil.copytree(package, tmp_path / package.name, ignore=shutil.ignore_patterns("*.nb?"))
    (tmp_path / "luksan_vlcek/borrower.py").write_text(BORROWER)
    source = (tmp_path / file).read_text()
    before, _ = run(script, tmp_path)
    (tmp_path / file).write_text(source.replace(*edit))
    assert run(script, tmp_path) == [edited, "0"] and edited != before
    assert run(script, tmp_path) == [edited, "1"]
    assert len(list(tmp_path.rglob("*.nbi"))) == 1  # What the old source compiled to is gone.


@needs_posix
@pytest.mark.parametrize("script", [ROOM, WOOD], ids=["solver", "problems"])
def test_a_full_or_damaged_cache_costs_only_time(tmp_path, script):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))\n"
    expected = run(full + script, tmp_path)
    assert not list(tmp_path.rglob("*.nbc")) and run(script, tmp_path) == expected
    for file in tmp_path.rglob("*.nbc"):
        file.write_bytes(file.read_bytes()[:100])
    assert run(script, tmp_path) == expected
    for file in tmp_path.rglob("*.nbi"):
        file.write_bytes(b"")
    assert run(script, tmp_path) == expected
    assert all(file.stat().st_size for file in tmp_path.rglob("*.nbi"))


def test_minimize_loads_no_problem_and_compiles_no_other_method(tmp_path):
    script = """
import sys, pnetbench
from pnetbench.solver.core.compiling import compile_from_now_on
compile_from_now_on()
pnetbench.minimize(lambda x: x @ x, [1.0, 2.0], lambda x: 2 * x, method="pnet")
print(*(name for name in sys.modules if name.startswith(("luksan_vlcek", "qdldl"))))
"""
    assert run(script, tmp_path) == []
    folders = {path.parent.name.split("_")[0] for path in tmp_path.rglob("*.nbi")}
    assert folders == {"core", "classic"}


def test_a_small_problem_does_not_wait_for_numba_and_a_large_one_is_compiled(tmp_path):
    script = """
import sys, numpy, pnetbench
from pnetbench.solver.core import compiling
compiling.IMPORT_AFTER = compiling.COMPILE_AFTER = compiling.COMPILE_ALL_AFTER = 1e9
for method in ("pnet", "pnet-plus"):
    pnetbench.minimize(lambda x: x @ x, numpy.ones(6), lambda x: 2 * x, method=method)
print("numba" in sys.modules)
from pnetbench.solver.core.vectors import dot
print(dot(numpy.ones(10**4), numpy.ones(10**4)), len(dot.func.signatures))
"""
    assert run(script, tmp_path) == ["False", "10000.0", "1"]


def test_the_cache_loads_without_all_that_numba_can_compile(tmp_path):
    script = WOOD + "; import sys; print('scipy.linalg' in sys.modules)"
    assert [run(script, tmp_path)[1] for _ in range(2)] == ["True", "False"]


def test_the_original_arithmetic_refuses_to_run_uncompiled():
    command = [sys.executable, "-m", "pnetbench", "tnetu", "--math", "original", "--problems", "5"]
    settings = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(command, env=settings, capture_output=True, text=True)
    assert done.returncode == 2 and "unset NUMBA_DISABLE_JIT" in done.stderr


@pytest.mark.parametrize("module", ["pnetbench.solver.core.machine_code", "luksan_vlcek._compile"])
def test_numbas_public_cache_serves_if_its_private_one_has_changed(module, monkeypatch):
    def double(x):
        return 2 * x

    found = importlib.import_module(module)
    monkeypatch.setattr(found, "FunctionCache", object)
    loop = found.compiled(double) if hasattr(found, "compiled") else found.jitted(double, False)
    assert loop(2) == 4 and loop.stats.cache_path and not isinstance(loop._cache, found._Cache)
