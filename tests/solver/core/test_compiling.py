"""What is compiled, and when the cache may be trusted."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.helpers import ROOT, needs_posix

ROOM = """
import numpy as np
from pnetbench.solver.classic.active_set import _room as loop
print(loop(np.zeros(1), np.full(1, 1e-4), np.zeros(1), np.ones(1)), len(loop.stats.cache_hits))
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
    command = [sys.executable, "-B", "-c", script]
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


def test_minimize_loads_no_problem_and_compiles_no_other_method(tmp_path):
    script = """
import sys, pnetbench
pnetbench.minimize(lambda x: x @ x, [1.0, 2.0], lambda x: 2 * x, method="pnet")
print(*(name for name in sys.modules if name.startswith(("luksan_vlcek", "qdldl"))))
"""
    assert run(script, tmp_path) == []
    folders = {path.parent.name.split("_")[0] for path in tmp_path.rglob("*.nbi")}
    assert folders == {"core", "classic"}
