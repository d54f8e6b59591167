"""Gating one's own solver, on one's own problems."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from pnetbench.cli import gate

SOLVER = """
def solve(fun, x0, jac, steps=1):
    settings = {"step": 0.001}
    for _ in range(steps):
        x0 = x0 - settings["step"] * jac(x0)
    return x0
"""
BROKEN = SOLVER.replace('{"step": 0.001}', "{}")
RUN = ("run", "--suite", "tnetu", "--problems", "3,4", "--nf", 10)


def words(result):
    return " ".join(result.output.split())


def rows(result):
    return json.loads(result.stdout)["rows"]


@pytest.fixture
def baseline(cli):
    Path("mine.py").write_text(SOLVER)
    cli(*RUN, "--solver", "mine.py:solve:steps=2", "--output", "baseline.json")
    return Path("baseline.json")


def test_files_are_found_beside_the_baseline(cli, baseline, monkeypatch):
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert "Passed: 2 unchanged" in cli("check", ".." / baseline).stdout


def test_an_exception_names_its_line_and_is_run_again_on_resume(cli, baseline):
    Path("mine.py").write_text(BROKEN)
    checked = cli("check", baseline, status=1)
    assert "mine.py:5: KeyError: 'step'" in words(checked) and "Traceback" not in checked.output
    assert 'settings["step"]' in cli("check", baseline, "--traceback", status=1).stderr
    command = (*RUN, "--solver", "mine.py:solve", "--output", "out.json")
    ran = cli(*command, "--traceback")
    assert "mine.py:5: KeyError: 'step'" in words(ran) and ran.stderr.count("Traceback") == 1
    assert str(Path.cwd()) not in Path("out.json").read_text()
    Path("mine.py").write_text(SOLVER)
    resumed = cli(*command, "--resume", "--format", "json")
    assert [row["status"] for row in rows(resumed)] == ["unsolved"] * 2


def test_an_error_in_loading_names_its_line(cli):
    Path("early.py").write_text("\n1 / 0\n")
    command = (*RUN, "--solver", "early.py:solve")
    assert "early.py:2: ZeroDivisionError" in cli(*command, status=2).stderr
    assert "Traceback" in cli(*command, "--traceback", status=2).stderr


@pytest.mark.parametrize("flags", [("--timeout", 0.3), ()])
def test_check_ends_a_solver_that_hangs(cli, baseline, monkeypatch, flags):
    monkeypatch.setattr(gate, "LEAST_TIMEOUT", 1000 if flags else 0.3)
    Path("mine.py").write_text("def solve(fun, x0, steps):\n    while True: pass\n")
    assert "→ timeout" in words(cli("check", baseline, "--problems", 3, *flags, status=1))


def test_update_touches_only_what_has_changed(cli, baseline):
    before = baseline.read_text()
    assert "up to date" in cli("check", baseline, "--update").stdout
    assert baseline.read_text() == before
    baseline.write_text(before.replace('"nfg": 2', '"nfg": 1', 1))
    cli("check", baseline, "--update")
    old, new = before.splitlines(), baseline.read_text().splitlines()
    assert new[4] == old[4] and '"nfg": 2' in new[3] and "timeout" not in new[3]


def test_a_file_keeps_its_module_name_for_numba_and_for_spawned_pools(cli):
    Path("pooled.py").write_text(
        "import multiprocessing, numba\n"
        "@numba.njit(cache=True)\n"
        "def halved(x):\n    return x / 2\n"
        "def double(x):\n    return 2 * x\n"
        "def solve(fun, x0):\n"
        "    with multiprocessing.get_context('spawn').Pool(1) as pool:\n"
        "        return pool.apply(double, [halved(1.0) * x0])\n"
    )
    result = cli(*RUN[:4], 3, "--solver", "pooled.py:solve", "--timeout", 30, "--format", "json")
    assert [row["status"] for row in rows(result)] == ["unsolved"]
    subprocess.run([sys.executable, "-c", "import pooled; pooled.halved(1.0)"], check=True)


def test_two_folders_with_files_of_the_same_names(cli):
    for folder, steps in (("old", 1), ("new", 3)):
        Path(folder).mkdir()
        Path(folder, "tuning.py").write_text(f"STEPS = {steps}")
        Path(folder, "json.py").write_text("from mine import solve")
        Path(folder, "mine.py").write_text("import tuning" + SOLVER.replace("=1", "=tuning.STEPS"))
    solvers = "old/mine.py:solve,new/mine.py:solve,old/json.py:solve"
    assert [r["nfg"] for r in rows(cli(*RUN, "--solver", solvers, "--format", "json"))] == [
        1,
        3,
        1,
    ] * 2


@pytest.mark.parametrize("name", ["old.json", "old.csv"])
def test_another_release_is_named_as_the_cause(cli, monkeypatch, name):
    def record(method, steps):
        with monkeypatch.context() as patch:
            patch.setattr("pnetbench.bench.provenance.__version__", "0.0.9")
            patch.setattr(*steps)
            cli("tnetu", "--problems", 1, "--nf", 10, "--method", method, "--output", name)
        return words(cli("check", name, "--strict", status=1))

    plus = ("pnetbench.solver.plus.projected_search.CURVATURE", 0.1)
    assert "different releases of pnet-bench, 0.0.9 and" in record("pnet-plus", plus)
    assert "releases" not in record("pnet", ("pnetbench.solver.classic.line_search.CURVATURE", 0.1))


def test_a_function_that_returns_a_list_is_a_collection(cli):
    Path("many.py").write_text(
        "import numpy as np\n"
        "def bowl(n, **more):\n"
        "    return {'fun': lambda x: x @ x, 'grad': lambda x: 2 * x, 'x0': np.ones(n), **more}\n"
        "def sized(nf):\n    return [bowl(nf, name='small: a'), bowl(2 * nf, name='large')]\n"
        "def nameless():\n    return [bowl(2), bowl(3)]\n"
    )
    chosen = ("--problems", "many.py:sized,many.py:nameless", "--nf", 4, "--solver", "pnet")
    result = cli("run", *chosen, "--output", "out.json", "--format", "json")
    assert [(row["name"], row["nf"], row["status"]) for row in rows(result)] == [
        ("small: a", 4, "solved"),
        ("large", 8, "solved"),
        ("many.py:nameless[0]", 2, "solved"),
        ("many.py:nameless[1]", 3, "solved"),
    ]
    assert "Passed: 4 unchanged" in cli("check", "out.json").stdout


def test_a_nan_point_is_not_called_outside_the_bounds(cli):
    Path("lost.py").write_text("def solve(fun, x0):\n    return x0 * float('nan')\n")
    text = words(cli(*RUN, "--solver", "lost.py:solve"))
    assert "is NaN or infinite" in text and "outside" not in text
