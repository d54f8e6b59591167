"""Rows know what they were run on: the values at the start, and the version of the user's code."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import pnetbench
from pnetbench.records.provenance import _processor_in
from pnetbench.records.traces import points_of
from pnetbench.report.mixtures import mixtures
from pnetbench.usercode.hashing import SourceHashes, object_hash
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
def test_other_data_draws_a_warning_wherever_rows_meet(cli, start, figure):
    Path("p.py").write_text(RANDOM.replace("START", str(start)))
    cli("run", "--problems", "p.py:make", "--solver", "CG", "-o", "a.csv")
    Path("p.py").write_text(Path("p.py").read_text().replace("rng(0)", "rng(1)"))
    cli("run", "--problems", "p.py:make", "--solver", "TNC", "-o", "b.csv")
    assert figure in cli("report", "a.csv", "b.csv", "-o", "a.md").stderr
    assert STARTS in Path("a.md").read_text("utf-8")
    with pytest.warns(match=STARTS):
        pnetbench.load("a.csv", "b.csv")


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
    assert [(row.f0, points_of(row.f_trace)[0].value) for row in (here, there)] == [(2, 2), (1, 2)]


@pytest.mark.parametrize("file", ["s.py", "steps.py"])
def test_resume_runs_the_rows_of_an_edited_solver_again(resume, file):
    resume("2,3", "s.py:solve,pnet")
    times = column("seconds")
    assert not resume("2,3", "s.py:solve,pnet") and column("seconds") == times
    Path(file).write_text(Path(file).read_text() + "\nSTEPS = 20")
    assert resume("3,4").startswith(
        "The code or data of s.py:solve may have changed. Running 2 rows"
    )
    runs = [(r["solver"], r["problem"], r["nit"]) for r in saved()["rows"]]
    assert sorted(runs)[2:] == [("s.py:solve", problem, 20) for problem in (2, 3, 4)]
    assert column("seconds")[:2] == times[1::2]


def test_and_those_of_an_edited_problem(resume):
    resume("p.py", "CG,TNC")
    Path("p.py").write_text(BOWL.format(2, 10))
    assert "p.py may have changed. Running 2 rows again." in resume("3", "CG")
    assert column("f0")[1:] == [12, 12]


def test_rows_that_can_no_longer_be_run_are_kept_in_a_copy(resume):
    resume("p.py", "CG,TNC")
    Path("p.py").write_text(BOWL.format(30, 0))
    assert "Leaving out 2 rows" in resume("p.py", "CG")
    assert column("nf") == [30] and column("nf", "out.old.json") == [2, 2]


def test_rows_with_no_hash_are_run_again(resume):
    resume("p.py")
    Path("out.json").write_text(json.dumps(saved() | {"hashes": {}}))
    assert "Running 1 row again" in resume("p.py") and saved()["hashes"]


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
    ending = "from pnetbench.usercode.hashing import object_hash\nprint(object_hash(solve))"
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


READS = "float(open('data').read())"


@pytest.mark.parametrize(
    "problem",
    [
        BOWL.format(2, READS),
        f"x0 = [0.0]\nfun = lambda x: (x @ x - {READS} * x[0], 2 * x - {READS})",
        f"bounds = [({READS} / 10, 9)] * 2\n{BOWL.format(2, 0)}",  # The start shows nothing.
    ],
)
def test_resume_notices_a_problems_new_data(resume, problem):
    Path("p.py").write_text(problem), Path("data").write_text("1")
    resume("p.py", "TNC,L-BFGS-B")
    assert not resume("p.py", "TNC,L-BFGS-B")
    before = column("f")
    Path("data").write_text("5")
    assert "p.py may have changed. Running 2 rows again" in resume("p.py", "TNC")
    assert set(column("f")).isdisjoint(before)


def test_and_a_solvers(resume):
    Path("s.py").write_text(f"def solve(fun, x0, jac):\n    return x0 - jac(x0) / 1e3 / {READS}")
    for step in "12":
        Path("data").write_text(step)
        said = resume("2,3", "s.py:solve,pnet")
    assert "s.py:solve may have changed. Running 2 rows again" in said


def test_code_that_never_repeats_itself_is_not_run_again_for_that(resume):
    draw = "__import__('numpy').random.default_rng().random()"
    Path("s.py").write_text(f"def solve(fun, x0):\n    fun(x0 + {draw})\n    return x0")
    resume("2,3")
    assert not resume("2,3")


@pytest.mark.parametrize(
    "cell",
    [
        "with open('notes', 'w') as log: pass\ndef solve(fun, x0): np.log(2); return x0 + @",
        "open('aid.py', 'w').write('N = @')\ndef solve(fun, x0): from aid import N; return x0 + N",
        "def solve(fun, x0): return x0 + solve.n\nsolve.n = @",
    ],
)
def test_edits_that_a_hash_could_miss(cli, monkeypatch, cell):
    monkeypatch.syspath_prepend(".")
    hashes = [object_hash(own_names(cell.replace("@", n)).solve) for n in "373"]
    assert None not in hashes and hashes[0] == hashes[2] != hashes[1]


def test_code_that_cannot_be_hashed_counts_as_edited(cli):
    solve = own_names("keys = {}.keys()\ndef solve(fun, x0): return x0 + len(keys)").solve
    assert object_hash(solve) is None
    pnetbench.run(solve, 3, nf=10, suite="tnetu", output="a.json")
    with pytest.warns(match="Running 1 row again|is kept as"):
        pnetbench.run(solve, 3, nf=10, suite="tnetu", output="a.json", resume=True)


def test_another_releases_rows_are_run_again(resume):
    resume("p.py")
    Path("out.json").write_text(
        Path("out.json").read_text().replace(pnetbench.__version__, "0.6.0")
    )
    assert "its rows are run again" in resume("p.py")
    assert saved()["provenance"]["versions"]["pnet-bench"] == pnetbench.__version__
    assert saved("out.old.json")["provenance"]["versions"]["pnet-bench"] == "0.6.0"
