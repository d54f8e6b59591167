"""Gating one's own solver, on one's own problems."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from pnetbench.gate import reruns

SOLVER = """
def solve(fun, x0, jac, steps=1):
    settings = {"step": 0.001}
    for _ in range(steps):
        x0 = x0 - settings["step"] * jac(x0)
    return x0
"""
BROKEN = SOLVER.replace('{"step": 0.001}', "{}")
RUN = ("run", "--suite", "tnetu", "--problems", "3,4", "--nf", 10, "--tol", 1e9)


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
    assert [row["status"] for row in rows(resumed)] == ["solved"] * 2


def test_an_error_in_loading_names_its_line(cli):
    Path("early.py").write_text("\n1 / 0\n")
    command = (*RUN, "--solver", "early.py:solve")
    assert "early.py:2: ZeroDivisionError" in cli(*command, status=2).stderr
    assert "Traceback" in cli(*command, "--traceback", status=2).stderr


@pytest.mark.parametrize("flags", [("--timeout", 0.3), ()])
def test_check_ends_a_solver_that_hangs(cli, baseline, monkeypatch, flags):
    monkeypatch.setattr(reruns, "LEAST_TIMEOUT", 1000 if flags else 0.3)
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


@pytest.mark.new_interpreters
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
            patch.setattr("pnetbench.records.provenance.__version__", "0.0.9")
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


def test_a_baseline_of_errors_does_not_pass_and_is_not_saved(cli, baseline):
    before = baseline.read_text()
    Path("mine.py").write_text(BROKEN)
    assert "left as it was" in words(cli("check", baseline, "--update", status=1))
    assert baseline.read_text() == before
    cli(*RUN, "--solver", "mine.py:solve", "--output", "errors.json")
    for command in (("check", "errors.json"), ("compare", "errors.json", "errors.json")):
        assert "every run ended in an error" in words(cli(*command, status=1))


def test_update_says_when_it_saves_an_error(cli, baseline):
    Path("mine.py").write_text(SOLVER.replace("0.001", "{3.0: 0.001}[x0[0]]"))
    assert "records 1 run that ended in an error" in words(cli("check", baseline, "--update"))


def test_success_belongs_to_the_point_returned(cli):
    Path("late.py").write_text(
        "import pnetbench\n"
        "def forgets(fun, x0, jac):\n"
        "    pnetbench.minimize(fun, x0, jac, method='pnet')\n"
        "    return {'x': x0, 'success': True}\n"
        "def raises(fun, x0, jac):\n    return forgets(fun, x0, jac)['oops']\n"
    )
    solvers = ("--solver", "late.py:forgets,late.py:raises")
    text = cli(*RUN[:-2], *solvers, "-o", "out.json", "--format", "markdown").stdout
    plain = text.replace("**", "")
    assert "| solver | solved | by f | wrong | reached |" in plain
    assert "| late.py:forgets | 0/2 | 0/2 | 2 | 2/2 |" in plain
    assert "| late.py:raises | 0/2 | 0/2 | 0 | 2/2 |" in plain
    assert "| late.py:raises | 0/2 | 2/2 | 0 | 2 | 2 |" in plain  # Both are errors.
    cli("report", "out.json", "-o", "t.md")
    assert Path("t.md").read_text("utf-8").count("†**") == 4


def test_windows_paths_are_recorded_with_slashes_and_read_either_way(cli):
    Path("sub").mkdir()
    Path("sub/mine.py").write_text(SOLVER)
    Path("sub/bowl.py").write_text("x0, fun, grad = [1.0], lambda x: x[0] ** 2, lambda x: 2 * x")
    chosen = ("--problems", r".\sub\bowl.py", "--solver", r".\sub\mine.py:solve", "--tol", 9)
    [row] = rows(cli("run", *chosen, "-o", "here.json", "--format", "json"))
    assert (row["problem"], row["solver"]) == ("./sub/bowl.py", "./sub/mine.py:solve")
    # Only the paths are changed, since a packed trace may have slashes too.
    with_backslashes = Path("here.json").read_text().replace("./sub/", r".\\sub\\")
    assert json.loads(with_backslashes)["rows"][0]["solver"] == r".\sub\mine.py:solve"
    Path("windows.json").write_text(with_backslashes)
    for command in (("check", "windows.json"), ("compare", "windows.json", "here.json")):
        assert "Passed: 1 unchanged" in cli(*command).stdout


@pytest.mark.new_interpreters
def test_every_kind_of_blas_gets_one_thread(cli):
    Path("env.py").write_text(
        "import os\ndef solve(fun, x0):\n"
        "    return {'x': x0, 'message': os.environ['VECLIB_MAXIMUM_THREADS']}"
    )
    assert rows(cli(*RUN, "--solver", "env.py:solve", "--format", "json"))[0]["message"] == "1"
