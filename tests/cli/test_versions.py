"""Rows know what they were run on: the values at the start, and the version of the user's code."""

import json
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import pnetbench
from pnetbench.bench.hashing import SourceHashes
from pnetbench.bench.judging.mixtures import mixtures
from pnetbench.bench.object_hashes import object_hash
from pnetbench.bench.provenance import _processor_in
from tests.helpers import make_row, own_names, run

RANDOM = """
import numpy as np
rng = np.random.default_rng(0)
def make():
    b = rng.normal(size=5)
    return dict(fun=lambda x: x @ x - b @ x, grad=lambda x: 2 * x - b, x0=np.full(5, START))
"""
COUNTING = """
calls = []
def make():
    calls.clear()
    return dict(fun=lambda x: calls.append(x) or len(calls), grad=abs, x0=[1.0])
here = lambda fun, x0: x0 + 0 * fun(x0)
there = lambda fun, x0: x0 + 0 * fun(-x0)
"""
SOLVER = "from steps import STEPS\ndef solve(fun, x0):\n    return dict(x=x0, nit=STEPS)\n"
BOWL = "x0 = [1.0] * {}\nfun = lambda x: (x @ x + {}, 2 * x)\n"
STARTS = "started from different values"


def saved(name="out.json"):
    return json.loads(Path(name).read_text())


def column(name, file="out.json"):
    return [row.get(name) for row in saved(file)["rows"]]


@pytest.fixture
def resume(cli):
    Path("s.py").write_text(SOLVER)
    Path("steps.py").write_text("STEPS = 1")
    Path("p.py").write_text(BOWL.format(2, 0))

    def run(problems, solver="s.py:solve", *flags, output="out.json"):
        words = ("--problems", problems, "--solver", solver, "-o", output, "--resume", *flags)
        return cli("run", *words, *["--suite=tnetu", "--nf=10"] * problems[0].isdigit()).stderr

    return run


@pytest.mark.parametrize(("start", "figure"), [(1.0, "f from"), (0.0, "gradient from")])
def test_random_data_draws_a_warning_wherever_rows_meet(cli, start, figure):
    Path("p.py").write_text(RANDOM.replace("START", str(start)))
    said = cli("run", "--problems", "p.py:make", "--solver", "CG,TNC", "-o", "a.csv").stderr
    assert figure in said and STARTS in cli("report", "a.csv", "-o", "a.md").stderr
    assert STARTS in Path("a.md").read_text("utf-8")
    with pytest.warns(match=STARTS):
        pnetbench.load("a.csv")


def test_a_steady_problem_draws_none(cli):
    flags = ("--solver", "pnet,CG,TNC", "--rescale", "--shuffle", "--seeds", 2, "--budget", 20)
    assert not cli("run", "--problems", 5, "--nf", 10, *flags).stderr


def test_rounding_is_no_other_start():
    row = make_row(f0=1e6, g0=3.0)
    assert not mixtures([row, replace(row, f0=1e6 * (1 + 1e-13))])
    assert "f from 1000000 to 1000001" in mixtures([row, replace(row, f0=1e6 + 1)])[0]
    assert not mixtures([row, replace(row, f0=1e6 + 1, f_error=1e-6)])  # From a spreadsheet.


def test_the_start_is_the_solvers_own_first_call_and_costs_no_other(tmp_path):
    (file := tmp_path / "counting.py").write_text(COUNTING)
    here, there = (run(f"{file}:{name}", None, f"{file}:make", None) for name in ("here", "there"))
    assert [(row.f0, row.history[0][1]) for row in (here, there)] == [(2, 2), (1, 2)]


@pytest.mark.parametrize("file", ["s.py", "steps.py"])
def test_resume_runs_the_rows_of_an_edited_solver_again(resume, file):
    resume("2,3", "s.py:solve,pnet")
    times = column("seconds")
    assert not resume("2,3", "s.py:solve,pnet") and column("seconds") == times
    Path(file).write_text(Path(file).read_text() + "\nSTEPS = 20")
    assert resume("3,4") == "The code of s.py:solve has changed. Running 2 rows again.\n"
    runs = [(r["solver"], r["problem"], r["nit"]) for r in saved()["rows"]]
    assert sorted(runs)[2:] == [("s.py:solve", problem, 20) for problem in (2, 3, 4)]
    assert column("seconds")[:2] == times[1::2] and not Path("out.old.json").exists()


def test_and_those_of_an_edited_problem(resume):
    resume("p.py", "CG,TNC")
    Path("p.py").write_text(BOWL.format(2, 10))
    assert "p.py has changed. Running 2 rows again." in resume("3", "CG")
    assert column("f0")[1:] == [12, 12]


def test_rows_that_can_no_longer_be_run_are_kept_in_a_copy(resume):
    resume("p.py", "CG,TNC")
    Path("p.py").write_text(BOWL.format(30, 0))
    assert "Leaving out 2 rows" in resume("p.py", "CG")
    assert column("nf") == [30] and column("nf", "out.old.json") == [2, 2]


def test_rows_from_before_there_were_hashes_are_kept_with_a_remark(resume):
    resume("p.py")
    Path("out.json").write_text(re.sub(r', "\w+_hash": "[^"]*"', "", Path("out.json").read_text()))
    assert "no hash of s.py:solve, p.py" in resume("p.py") and column("solver_hash") == [None]


def test_two_versions_in_one_report_are_pointed_out_but_the_gate_judges_by_rows(cli, resume):
    resume("p.py", output="a.json")
    Path("s.py").write_text(f"{SOLVER}# Only a comment.")
    resume("3", output="b.json")
    assert "versions of their code: s.py:solve." in cli("report", "a.json", "b.json").stderr
    assert not cli("check", "a.json", "--strict").stderr
    Path("p.py").write_text(BOWL.format(2, 10))
    assert "p.py (f from 2 to 12)" in cli("check", "a.json", status=1).stderr


def test_a_module_of_a_package_is_hashed_with_what_it_imports(resume):
    Path("method").mkdir()
    Path("method/__init__.py").touch()
    Path("method/main.py").write_text(SOLVER.replace("from steps", "from .steps"))
    for steps in (1, 22):
        Path("method/steps.py").write_text(f"STEPS = {steps}")
        resume("3", "method.main:solve")
        assert column("nit") == [steps]
    assert not resume("3", "method.main:solve")


def test_a_hash_rests_on_neither_the_folder_nor_line_ends_nor_other_files(tmp_path):
    hashes = set()
    for name, end in (("a", "\n"), ("b", "\r\n")):
        (folder := tmp_path / name).mkdir()
        (folder / "s.py").write_text(SOLVER, newline=end)
        (folder / "steps.py").write_text("import s\nSTEPS = 1\n", newline=end)
        (folder / "unused.py").write_text(name)
        hashes.add(SourceHashes().of_file(folder / "s.py", folder))
    assert len(hashes) == 1


CELL = """
import numpy as np
from scipy.optimize import minimize
KINDS, SCALE = {"a", "b", "c", "d"}, np.ones(2)
class Rule:
    shrink = 0.5
    def step(self, k):
        return self.shrink * self.step(k - 1) if k else len(KINDS)
def helper(k):
    return helper(k - 1) if k else SCALE[0] * Rule().step(1)
def make(steps):
    def solve(fun, x0, tries=3):
        return dict(x=x0, nit=int(steps * helper(1)), spare=minimize)
    return solve
solve = make(1)
"""


@pytest.mark.parametrize(
    "edit",
    [("make(1)", "make(2)"), ("0.5", "0.25"), ("ones", "zeros"), (" len", " -len"), ("=3", "=4")],
)
def test_a_notebooks_function_is_hashed_with_all_that_it_uses(edit):
    first = object_hash(own_names(CELL).solve)
    assert first and first == object_hash(own_names(f"# Moved down.\nother = 1\n{CELL}").solve)
    assert object_hash(own_names(CELL.replace(*edit)).solve) not in (first, None)


def test_and_has_the_same_hash_in_a_new_kernel():
    ending = "from pnetbench.bench.object_hashes import object_hash\nprint(object_hash(solve))"
    printed = subprocess.check_output([sys.executable, "-c", CELL + ending], text=True)
    assert printed.strip() == object_hash(own_names(CELL).solve)


def test_a_notebook_resumes_after_an_edit(cli):
    def run(code):
        solve = own_names(code).solve
        return pnetbench.run(solve, 3, nf=10, suite="tnetu", output="a.json", resume=True)

    assert run(CELL).rows == run(CELL).rows
    with pytest.warns(match="Running 1 row again"):
        assert run(CELL.replace("make(1)", "make(2)")).rows[0]["nit"] == 4


def test_the_provenance_has_the_processor_and_the_rules(resume, tmp_path):
    resume("p.py", "CG", "--budget=20n", "--timeout=60", "--shuffle", "--seeds=2")
    origin = saved()["provenance"]
    rules = {"tol": 1e-6, "math": "system", "shuffle": True, "seeds": 2}
    assert origin["rules"] == rules | {"budget": "20n", "timeout": 60}
    assert origin["processor"] and tmp_path.name not in Path("out.json").read_text()
    Path("out.json").write_text(json.dumps(saved() | {"provenance": origin | {"processor": "Z80"}}))
    resume("p.py", "TNC", "--shuffle", "--seeds=2")
    now = saved()["provenance"]
    assert (now["rules"], now["processor"]) == (rules, f"Z80; {origin['processor']}")


def test_linux_names_an_arm_processor_by_codes():
    cpuinfo = "processor\t: 0\nCPU implementer\t: 0x41\nCPU part\t: 0xd0c\nSerial\t: 12345\n"
    assert _processor_in(cpuinfo) == "CPU implementer 0x41 CPU part 0xd0c"
