"""Each row is of the user's code and data as they are now, whatever ran before it."""

import importlib
import json
import os
import subprocess
import sys
from pathlib import Path
from shutil import which

import pytest

import pnetbench
from pnetbench.errors import without_folders
from tests.helpers import needs_linux, own_names

THREE = ("--suite", "tnetu", "--problems", "3-5", "--nf", 10)
COUNTS = "def solve(fun, x0):\n    return dict(x=x0, nit={})\n"
BOWL = "dict(fun=lambda x: x @ x - b @ x + {}, grad=lambda x: 2 * x - b, x0=np.zeros(5))"


@pytest.fixture
def column(cli):
    def run(name, *words):
        return [
            row.get(name) for row in json.loads(cli("run", *words, "--format=json").stdout)["rows"]
        ]

    return run


@pytest.mark.new_interpreters
def test_a_checkout_beside_the_solver_hides_an_installed_copy(column, monkeypatch):
    for folder, steps in (("site/steps", 1), ("mine/steps", 2)):
        Path(folder).mkdir(parents=True)
        Path(folder, "__init__.py").write_text(f"STEPS = {steps}")
    Path("mine/s.py").write_text("from steps import STEPS\n" + COUNTS.format("STEPS"))
    monkeypatch.setenv("PYTHONPATH", os.path.abspath("site"), prepend=os.pathsep)
    assert column("nit", *THREE, "--solver", "mine/s.py:solve") == [2, 2, 2]


@pytest.mark.parametrize("flags", [(), ("--debug",)])
@pytest.mark.parametrize("spec", ["s.py:solve", "s:solve"])
def test_no_state_lasts_from_row_to_row(column, spec, flags):
    Path("aid.py").write_text("seen = []")
    Path("s.py").write_text("from aid import seen\n" + COUNTS.format("seen.append(1) or len(seen)"))
    assert column("nit", *THREE, "--solver", spec, *flags) == [1, 1, 1]


@needs_linux
@pytest.mark.skipif(not which("cc"), reason="it needs a C compiler")
def test_nor_in_a_library_that_the_solver_wraps(column):
    Path("count.c").write_text("int count(void) { static int calls; return ++calls; }")
    subprocess.check_call(["cc", "-shared", "-fPIC", "count.c", "-o", "count.so"])
    Path("s.py").write_text(
        "import ctypes\nc = ctypes.CDLL('./count.so')\n" + COUNTS.format("c.count()")
    )
    assert column("nit", *THREE, "--solver", "s.py:solve") == [1, 1, 1]


def test_a_file_that_loads_only_once_in_a_process(column):
    once = "import sys\nassert not hasattr(sys, 'mine')\nsys.mine = 1\n"
    Path("s.py").write_text(once + COUNTS.format(7))
    assert column("nit", *THREE, "--solver", "s.py:solve") == [7, 7, 7]


def test_an_edit_does_not_reach_into_a_run(column):
    Path("s.py").write_text(COUNTS.format("open('s.py', 'w').write('half an ed')"))
    assert column("status", *THREE, "--solver", "s.py:solve") == ["unsolved"] * 3


@pytest.mark.parametrize("place", ["b = {}\ndef make():", "def make():\n    b = {}"])
def test_random_data_is_the_same_for_every_solver_or_else_refused(cli, column, place):
    def write(data, noise="0"):
        Path("p.py").write_text(
            f"import numpy as np\n{place.format(data)}\n    return {BOWL.format(noise)}"
        )

    Path("s.py").write_text("import numpy\nnumpy.random.rand()\n" + COUNTS.format(0))
    words = "--problems", "p.py:make", "--solver", "TNC,s.py:solve,CG"
    write("np.random.randn(5)")
    assert len(set(column("g0", *words))) == 1
    for noise in ("0", "np.random.default_rng().normal() / 1e3"):
        write("np.random.default_rng().normal(size=5)", noise)
        assert "gives other data each time" in cli("run", *words, "-o", "o.json", status=2).stderr
    assert not Path("o.json").exists()
    write("np.ones(5)", noise="np.random.default_rng().normal()")
    assert column("g0", *words) == [1, 1, 1]


MODEL = """
import threading
import numpy as np
lock, LEAST, settings = threading.Lock(), 0, {"least": 0}
class Rule:
    least = 0
    def value(self):
        return self.least
def fun(x):
    with lock:
        return x @ x + LEAST + settings["least"] + Rule().value(), 2 * x
"""


@pytest.fixture
def model(cli, monkeypatch):
    Path("model.py").write_text(MODEL)
    monkeypatch.syspath_prepend(Path.cwd())
    yield importlib.import_module("model")
    del sys.modules["model"]


@pytest.mark.parametrize(
    "cell",
    [
        "model.LEAST = 7; fun = model.fun",
        "model.settings['least'] = 7; fun = lambda x: model.fun(x)",
        "model.Rule.least = 7; fun = model.fun",
        "model.Rule.value = lambda self: 7; fun = model.fun",
        "model.LEAST = 7\ndef fun(x):\n    from model import fun\n    return fun(x)",
    ],
)
def test_what_a_notebook_puts_into_a_module_reaches_the_worker(model, cell):
    problem = {"fun": own_names(f"import model\n{cell}").fun, "x0": [1.0]}
    assert pnetbench.run("TNC", problem).rows[0]["f0"] == 8


def test_and_counts_as_an_edit_or_is_refused(model):
    def run():
        problem = {"fun": model.fun, "x0": [1.0]}
        return pnetbench.run("TNC", problem, output="o.json", resume=True).rows[0]["f0"]

    assert run() == run() == 1
    model.LEAST = 2
    with pytest.warns(match="Running 1 row again|is kept as"):
        assert run() == 3
    model.LEAST = model.lock
    with pytest.raises(ValueError, match=r"model\.LEAST is a lock"):
        run()


def test_no_folder_of_the_users_is_recorded(cli, monkeypatch, tmp_path):
    (home := tmp_path / "ada" / "work").mkdir(parents=True)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(home.parent))
    monkeypatch.chdir(home)
    Path("s.py").write_text(
        "import os\n" + COUNTS.format("os.rename(*map(os.path.abspath, ['a', '../b']))")
    )
    cli("run", *THREE, "--solver", f"{home / 's.py'}:solve", "-o", "o.json")
    [row, *_] = json.loads(Path("o.json").read_text())["rows"]
    assert row["solver"] == "~/work/s.py:solve" and "'a' -> '~" in row["message"]
    assert "ada" not in Path("o.json").read_text()
    assert "unchanged" in cli("check", "o.json", status=1).stdout


def test_only_whole_folders_are_shortened():
    text = "/srv/a/x /srv/ab /srv/a.py /mnt/srv/a/x '/srv/a'"
    assert without_folders(text, "/srv/a") == "x /srv/ab /srv/a.py /mnt/srv/a/x '.'"
    assert without_folders(repr("C:\\w\\x.npy"), "C:\\w") == "'x.npy'"
