"""A solver's own statistics, from the solver to files, frames and reports."""

import json
import math
import re
import shutil
import subprocess
from collections import namedtuple
from dataclasses import dataclass, replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pnetbench
from pnetbench.files.reading import parse_record, read_record
from pnetbench.importers.classic import Hints
from pnetbench.records.csv_format import write_csv
from pnetbench.records.json_format import write_json
from pnetbench.records.record import Record
from pnetbench.solvers.task import kept_statistics, returned_statistics
from tests.helpers import DATA, ROOT, make_row, needs_ipopt, run

RUN = ("run", "--suite", "tnetu", "--problems", 3, "--nf", 10)
SOLVERS = """
import numpy as np

def counts(fun, x0, stats, ending="return"):
    for stats["steps"] in range(1, 4 if ending != "budget" else 99):
        fun(x0)
    if ending == "raise":
        raise ValueError
    return {"x": x0, "steps": -1, "radius": np.float32(0.5), "trace": [1, 2]}

def stubborn(fun, x0, stats):
    stats["tries"] = 7
    while True:
        try:
            fun(x0)
        except BaseException:
            pass

def passes_on(fun, x0, **others):
    return {"x": x0, "got_stats": "stats" in others}

def odd(fun, x0, stats):
    stats.update({"trace": [1], "nfv": 2, "a,b": 3, 4: 5})
    return x0

def newton(fun, x0, hessp, stats, products=1, inner=1):
    for _ in range(products):
        hessp(x0, x0)
    stats.update({"$inner/outer": inner, "time": 3})
    return 0 * x0
"""
BOWL = "x0 = [1.0]\nfun = lambda x: (x @ x, 2 * x)\nhessp = lambda x, p: 2 * p\n"


@pytest.fixture(autouse=True)
def files(cli):
    Path("mine.py").write_text(SOLVERS)
    Path("bowl.py").write_text(BOWL)


def statistics(name):
    return [row.stats for row in read_record(Path(name)).rows]


@pytest.mark.parametrize("name", ["a.json", "a.csv"])
def test_they_are_kept_however_the_run_ends(cli, name):
    solvers = "counts", "counts:ending=budget", "counts:ending=raise", "stubborn", "passes_on"
    cli(*RUN, "--budget", 5, "-o", name, *(f"--solver=mine.py:{solver}" for solver in solvers))
    assert statistics(name) == [
        {"steps": -1, "radius": 0.5},
        {"steps": 6},
        {"steps": 3},
        {"tries": 7},
        {"got_stats": 0},
    ]


def test_what_is_left_out_is_said_once_and_no_column_is_displaced(cli):
    said = cli(*RUN, "--seeds", 2, "--solver", "mine.py:odd", "-o", "a.csv").stderr
    assert (
        said.count("not numbers are left out: trace") == said.count("unless its name is text") == 1
    )
    row = pnetbench.load("a.csv").rows[0]
    assert (row["nfv"], row["stats.nfv"], row["a,b"]) == (0, 2, 3)
    kept, [remark] = kept_statistics({f"step {i}": i for i in range(101)})
    assert len(kept) == 100 and "only the first 100" in remark


@dataclass(slots=True)
class Slotted:
    x: float
    inner: int


@pytest.mark.parametrize("kind", [dict, SimpleNamespace, Slotted, namedtuple("Pair", "x inner")])
def test_from_any_kind_of_result(kind):
    assert returned_statistics(kind(x=1.0, inner=np.array(4))) == {"inner": 4}


def test_ours_and_the_peers_report_what_they_have():
    problem = pnetbench.get_problem(1, 10)
    alone = pnetbench.minimize(problem.fun, problem.x0, problem.grad, method="pnet", iest=1)
    assert run("pnet").stats["inner_iterations"] == alone.nin > 0
    assert run("pnet-plus").stats["factorizations"] > 0
    assert run("trust-constr").stats["cg_niter"] > 0


@needs_ipopt
def test_so_does_ipopt():
    ipopt = run("ipopt")
    assert ipopt.stats["line_search_trials"] >= ipopt.nit > 0


names = st.text(min_size=1, max_size=8) | st.sampled_from(
    ["a", "A", "a b", "a_b", "=1", "a;b", '"']
)


@given(st.dictionaries(names, st.floats() | st.integers() | st.sampled_from([1.234, 1234, -1.125])))
def test_any_that_a_row_keeps_come_back_from_both_formats(reported):
    stats = kept_statistics(reported)[0] or None
    record = Record([make_row(nit=1, nfv=1, nfg=1, iterm=4, f=0.5, g=0.5, stats=stats)])
    for write in (write_json, write_csv):
        [row] = parse_record(write(record).encode(), "a", Hints()).rows
        assert repr(row.stats) == repr(stats)


@pytest.mark.parametrize(
    ("f", "cell", "value"),
    [
        ("0.5", "1,234", 1234),
        ("0,5", "1,234", 1.234),
        ("0,5", "1.234", 1234),
        ("0.5", "1.234", 1.234),
    ],
)
def test_after_a_spreadsheet_has_saved_them(f, cell, value):
    header = "suite;problem;nf;solver;nit;nfv;nfg;f;g;iterm;STATS.In"
    text = f"{header}\ntnetu;3;9;pnet;1;1;1;{f};0;4;{cell}"
    assert parse_record(text.encode(), "a", Hints()).rows[0].stats == {"In": value}


def test_the_gate_ignores_them(cli):
    cli(*RUN, "--solver", "mine.py:counts", "-o", "a.json")
    before = json.loads(Path("a.json").read_text())
    Path("mine.py").write_text(SOLVERS.replace("0.5", "0.25"))
    assert "Passed: 1 unchanged" in cli("check", "a.json", "--strict").stdout
    cli("check", "a.json", "--update")
    after = json.loads(Path("a.json").read_text())
    assert before["rows"] == after["rows"] and before["hashes"] != after["hashes"]


@pytest.fixture
def two_settings(cli):
    solvers = "mine.py:newton:products=2,inner=9", "mine.py:newton:products=5,inner=4", "L-BFGS-B"
    cli("run", "--problems", "bowl.py", "-o", "a.json", *(f"--solver={name}" for name in solvers))


@pytest.mark.parametrize(
    ("cost", "cells"),
    [("$inner/outer", "9 | **4**"), ("nfh", "**2** | 5"), ("stats.time", "**3** | **3**")],
)
def test_each_can_be_the_cost(cli, two_settings, cost, cells):
    said = cli("report", "a.json", "--cost", cost, "-o", "a.md", "-o", "a.html").stderr
    assert f"| bowl.py | 1 | {cells} | solved |" in Path("a.md").read_text("utf-8")
    assert "scipy:L-BFGS-B." in said and "cover each whole run" in said


def test_a_figure_by_a_statistic(cli, two_settings):
    cli("report", "a.json", "--cost", "$inner/outer", "--figures", "f", "--tau", 1e-3)
    assert Path("f/performance-_inner_outer.pdf").exists()


def test_one_that_a_success_lacks_is_not_taken_for_zero(cli):
    row = make_row(nit=1, nfv=1, nfg=1, iterm=4, f=0.5, g=0.5)
    rows = [replace(row, stats={"rejected": 2}), replace(row, case=replace(row.case, nf=9))]
    Path("a.json").write_text(write_json(Record(rows)))
    assert (
        "set it to 0 at the start" in cli("report", "a.json", "--cost", "rejected", status=2).stderr
    )
    rows[1] = replace(rows[1], stats={"rejected": -math.inf})
    Path("a.json").write_text(write_json(Record(rows)))
    cli("report", "a.json", "--cost", "rejected", status=2)


@pytest.mark.skipif(not shutil.which("cc"), reason="it needs a C compiler")
def test_compiled_solvers_old_and_new(cli):
    source = (ROOT / "examples/my_solver.c").read_text()
    old_source = re.sub(r"pnet_bench_(statistic|message)\(.*\);", ";", source)
    old_header = (DATA / "pnet_bench-0.5.0.h").read_text()
    for name, code, header in (
        ("new", source, cli("header").stdout),
        ("old", old_source, old_header),
    ):
        Path("mine.c").write_text(code)
        Path("pnet_bench.h").write_text(header)
        subprocess.run(["cc", "-shared", "-fPIC", "mine.c", "-o", f"{name}.so", "-lm"], check=True)
    solvers = "--solver", "new.so:solve:first_step=9", "--solver", "old.so:solve:first_step=9"
    cli(*RUN, *solvers, "--budget", 20, "-o", "a.json")
    new, old = read_record(Path("a.json")).rows
    assert new.status == "budget" and new.path == old.path and old.stats is None
    assert new.stats["rejected_steps"] == new.nfv - new.nfg > 0
