"""`pnetbench.run`, with the caller's own functions and objects."""

import inspect
import os
import sys
import threading
import types
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import pnetbench
from pnetbench.cli import main
from pnetbench.notebook.events import Notebook
from tests.helpers import own_names

pytestmark = pytest.mark.usefixtures("cli")  # For its empty folder.
SMALL = {"suite": "tnetu", "problems": 3, "nf": 10}
CELL = """
import os
import numpy as np

def make(step):
    def descend(fun, x0, jac, stats, steps=3, matrix=None):
        stats.update(process=os.getpid(), step=step)
        for _ in range(steps):
            x0 = x0 - step * jac(x0)
        return x0
    return descend

def fails(fun, x0):
    return 1 / 0

class Bowl:
    calls = 0
    def __init__(self, n=2):
        self.x0 = np.ones(n)
    def fun(self, x):
        self.calls += 1
        return x @ x / 2 + 1e-9 * self.calls
    def grad(self, x):
        return x
"""


@pytest.fixture
def cell():
    return own_names(CELL)


def column(results, name):
    return [row[name] for row in results.rows]


def test_closures_get_workers_of_their_own_and_keep_their_labels(cell):
    solvers = {"short": cell.make(0.5), "full": cell.make(1), "peer": "L-BFGS-B:maxcor=3"}
    with pytest.warns(match="^rows of one problem started from different"):  # f counts its calls.
        results = pnetbench.run(solvers, cell.Bowl(), jobs=2)
    assert column(results, "solver") == ["short", "full", "peer"]
    assert column(results, "g")[:2] == [0.125, 0] and column(results, "solved") == [
        False,
        True,
        True,
    ]
    assert len({os.getpid(), *column(results, "process")[:2]}) == 3
    assert column(results, "spec")[1:] == ["<python>:descend", "scipy:L-BFGS-B:maxcor=3"]


def test_the_rows_are_those_of_the_command(cli):
    flags = "--suite tnetu --problems 3,5 --nf 10,20 --budget 40 --tol 1e-3 --shuffle --rescale"
    cli("run", *flags.split(), "--perturb", "0.1", "--seeds", 2, "-o", "command.json")
    pnetbench.run(
        **{"suite": "tnetu", "problems": [3, 5], "nf": [10, 20], "budget": 40, "tol": 1e-3},
        **{"shuffle": True, "rescale": True, "perturb": 0.1, "seeds": 2, "output": "python.json"},
    )
    assert (
        "Passed: 16 unchanged" in cli("compare", "command.json", "python.json", "--strict").stdout
    )


def test_the_plain_keywords_of_a_partial_are_options(cell):
    grid = [partial(cell.make(0.5), steps=n, matrix=np.eye(2)) for n in np.array([1, 2])]
    results = pnetbench.run(grid, cell.Bowl())
    assert column(results, "solver") == ["descend:steps=1", "descend:steps=2"]
    assert column(results, "steps") == column(results, "nfg") == [1, 2]


@pytest.mark.parametrize("value", ["1", "true", "a,b=2", " a", "", None, (1, 2)])
def test_a_keyword_that_text_would_change_stays_as_it_is(value):
    def solve(fun, x0, stats, option):
        stats["same"] = option == value and type(option) is type(value)
        return x0

    assert column(pnetbench.run(partial(solve, option=value), **SMALL), "same") == [1]


def test_every_run_meets_the_problem_afresh(cell):
    problem = cell.Bowl()
    results = pnetbench.run(["pnet", "pnet:mit=4999"], problem, budget=20)
    first, second = column(results, "f")
    assert first == second and problem.calls == 0


def test_problems_in_every_form(cell):
    as_mapping = {"fun": lambda x: (x @ x, 2 * x), "x0": [1.0], "name": "pair"}
    given = [cell.Bowl(), cell.Bowl, as_mapping, "applied:bratu"]
    with pytest.warns(UserWarning, match="does not come with 4 variables"):
        results = pnetbench.run("pnet", given, nf=4, budget=5)
    sizes = dict(zip(column(results, "name"), column(results, "nf"), strict=True))
    assert sizes == {"bratu": 16, "problem 1": 2, "Bowl": 4, "pair": 1}
    assert column(pnetbench.run("pnet", as_mapping), "name") == ["pair"]
    by_label = {"a=b [1]": as_mapping, "three": partial(cell.Bowl, n=3)}
    results = pnetbench.run("pnet", by_label, budget=5)
    assert column(results, "name") == list(by_label) and column(results, "nf") == [1, 3]


def test_a_function_from_a_module_beside_the_caller(monkeypatch):
    Path("code").mkdir()
    Path("code/beside.py").write_text("def solve(fun, x0):\n    return 0 * x0 + 1\n")
    monkeypatch.syspath_prepend("code")
    from beside import solve

    assert column(pnetbench.run(solve, **SMALL), "status") == ["unsolved"]
    del sys.modules["beside"]


def test_a_function_from_a_module_that_no_worker_could_import(monkeypatch):
    module = types.ModuleType("loaded_from_nowhere")
    exec(CELL, vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    assert column(pnetbench.run(module.make(1), module.Bowl()), "solved") == [True]


def test_an_error_names_the_line_of_the_cell(cell, capsys):
    results = pnetbench.run(cell.fails, **SMALL, traceback=True)
    assert "fails, line 14 of its cell: ZeroDivisionError" in repr(results)
    assert "return 1 / 0" in capsys.readouterr().err


class RefusesToArrive:
    def __reduce__(self):
        return int, ("no number",)


def holding(thing):
    return lambda fun, x0: thing


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"budgett": 5}, "no keyword 'budgett'; did you mean 'budget'"),
        ({"tolg": 1e-3}, "no keyword 'tolg'"),
        ({"budget": 0}, "`budget` must be a whole number from 1"),
        ({"budget": "lots"}, "`budget` must be a whole number, or a formula"),
        ({"tol": "tiny"}, "`tol` must be a positive number, not 'tiny'"),
        ({"jobs": True}, "`jobs` must be a whole number"),
        ({"nf": [10, 2.5]}, "`nf` must be a whole number from 1 to 10,000,000, not 2.5"),
        ({"suite": "cutest-lrge"}, "`suite` cannot be 'cutest-lrge'; did you mean 'cutest-large'"),
        ({"shuffle": "maybe"}, "`shuffle` must be true or false"),
        ({"rescale": 1.5}, "`rescale` must be a factor"),
        ({"max_nf": 10}, "size need a CUTEst suite"),
        ({"resume": True}, "`resume` needs `output` with a .json file"),
        ({"output": 3}, "`output` must be a path"),
        ({"solvers": []}, "`solvers` is empty"),
        ({"problems": []}, "`problems` is empty"),
        ({"solvers": [np.eye(30)]}, "`solvers` must be names or functions, not array"),
        ({"solvers": {"": "pnet"}}, "each label in `solvers`"),
        ({"solvers": {"both": "pnet,pnet-plus"}}, "must stand for one solver"),
        ({"solvers": [holding(1), holding(2)]}, "two solvers are called 'lambda'"),
        ({"solvers": lambda x: x}, "cannot call lambda(x)"),
        ({"problems": {"fun": np.sum}}, "`problems` must be names, objects with fun, grad and x0"),
        (
            {"solvers": {"ARC": holding(threading.Lock())}},
            "solver 'ARC' cannot be sent to a worker",
        ),
        ({"solvers": holding(RefusesToArrive())}, "cannot be sent to a worker (ValueError"),
        (
            {"problems": {"fun": holding(threading.Lock()), "x0": [1], "name": "mine"}},
            "problem 'mine' cannot be sent to a worker",
        ),
    ],
)
def test_bad_input_gets_one_line(given, complaint):
    with pytest.raises((TypeError, ValueError)) as caught:
        pnetbench.run(**SMALL | given)
    message = str(caught.value)
    assert complaint in message and "\n" not in message and "--" not in message
    assert caught.value.__context__ is None and len(caught.traceback) <= 3


def test_check_says_why_it_cannot_rerun_and_follows_a_function_into_a_file(cell):
    pnetbench.run({"ARC": partial(cell.make(1e-3), steps=2)}, **SMALL, output="solver.json")
    with pytest.raises(
        ValueError, match=r"solver 'ARC' cannot be rerun, .* name that with `solver`"
    ):
        pnetbench.check("solver.json")
    Path("arc.py").write_text(f"{CELL}\ndescend = make(1e-3)\n")
    assert pnetbench.check("solver.json", strict=True, solver="arc.py")
    pnetbench.run("pnet", {"mine": cell.Bowl()}, budget=5, output="problem.json")
    with pytest.raises(ValueError, match="problem 'mine' cannot be rerun, since it was an object"):
        pnetbench.check("problem.json")


def test_a_labelled_solver_is_rerun_and_resumed(cli):
    pnetbench.run({"ours": "pnet:mos2=2"}, **SMALL).save("a.csv")
    assert "Passed: 1 unchanged" in cli("check", "a.csv", "--strict").stdout
    first = pnetbench.run({"ours": "pnet:mos2=2"}, **SMALL, output="a.json")
    assert (
        pnetbench.run({"ours": "pnet:mos2=2"}, **SMALL, output="a.json", resume=True).rows
        == first.rows
    )
    with pytest.raises(ValueError, match="has ours on tnetu 3 with another"):
        pnetbench.run({"ours": "pnet-plus"}, **SMALL, output="a.json", resume=True)


def test_ctrl_c_hands_over_the_rows_so_far(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt) as caught:
        patch.setattr("rich.progress.Progress.advance", interrupt)
        pnetbench.run(**SMALL, output="a.json")
    assert "after 1 of 2 runs. Add `resume`" in str(caught.value)
    assert caught.value.results.rows == pnetbench.load("a.json").rows != []


def test_a_remark_is_a_warning_at_the_callers_line():
    with pytest.warns(UserWarning, match="`exclude` names what is not") as caught:
        pnetbench.run("pnet", **SMALL, exclude=9)
    assert caught[0].filename == __file__


def test_the_bar_in_jupyter(monkeypatch):
    shown = []
    handle = types.SimpleNamespace(update=lambda picture, raw: shown.append(picture))
    shell = types.SimpleNamespace(kernel=None)
    monkeypatch.setitem(sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: shell))
    display = types.SimpleNamespace(display=lambda picture, **_: shown.append(picture) or handle)
    monkeypatch.setitem(sys.modules, "IPython.display", display)
    assert list(Notebook().tracked("ab", "Reading")) == ["a", "b"]
    assert 'value="0" max="2"' in shown[0]["text/html"] and "2 of 2" in shown[-2]["text/html"]
    assert shown[-1] == {"text/plain": ""}


def test_every_flag_of_run_and_report_is_a_keyword():
    for_a_screen, for_load = {"format", "all"}, {"column", "success", "wide"}
    for command, function in (("run", pnetbench.run), ("report", pnetbench.Results.report)):
        keywords = inspect.signature(function).parameters
        for flag in main.commands[command].params[command == "report" :]:
            name = flag.opts[0].removeprefix("--").replace("-", "_")
            assert name in keywords or f"{name}s" in keywords or name in for_a_screen | for_load
