"""Results from perprof-py, SolverBenchmark.jl, and programs with other costs or problems."""

import csv
import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from pnetbench.files import reading
from pnetbench.files.reading import parse_record
from pnetbench.importers.classic import Hints, write_classic
from pnetbench.importers.perprof import as_perprof_joins
from pnetbench.importers.published import published_record
from pnetbench.records import fields as cells
from tests.helpers import needs_linux


def read(text, name="newton.table", **hints):
    rows = reading.parse_record(text.encode(), name, Hints(**hints)).rows
    return [(row.case.solver, row.case.name, row.solved, row.seconds) for row in rows]


def text_of(name):
    return Path(name).read_text("utf-8")


def points(profile):
    rows = csv.DictReader(text_of("p.csv").splitlines())
    return [
        (r["solver"], float(r["x"]), float(r["share"])) for r in rows if r["profile"] == profile
    ]


@pytest.mark.parametrize(
    ("text", "solver"),
    [
        ("a c 2e-5\nb d 7\n", "newton"),
        ("#Name N1\n\na c 2e-5 1.5\nb d 7 9\n", "N1"),
        (
            "---\nalgname: 'N 2'\nsuccess: ok,good\nfree_format: True\n---\na good 2e-5\nb bad 7\n",
            "N 2",
        ),
        ("---\nsuccess:\n  - ok # usual\n  - good\n---\na good 2e-5\nb d 7\n", "newton"),
        ("---\ncol_name: 3\ncol_exit: 1\ncol_time: 2\n---\nc 2e-5 a\nd 7 b\n", "newton"),
        ("---\nmintime: 2e-5\nmaxtime: 7\n---\na c 0\nb c 7\n", "newton"),
    ],
)
def test_perprof_tables(text, solver):
    assert read(text) == [(solver, "a", True, 2e-5), (solver, "b", False, 7)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a c 1\nb converged 2\n", "line 2: the flag 'converged' is neither"),
        ("a c 1\na c 2\n", "listed twice"),
        ("a c 1\nb c\n", "cut short"),
        ("a c 1\nb c 1,5\n", "decimal point"),
        ("a c 1\nb c -1\n", "cannot be -1"),
        ("---\nalgname: x\na c 1\n", "expected a setting"),
        ("---\nsubset: a\n---\na c 1\n", "line 2: cannot use the setting 'subset'"),
        ("---\nfree_format: yes\n---\na converged 1\n", "no row has the flag of a success"),
    ],
)
def test_perprof_tables_that_could_be_misread(text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


def test_a_perprof_profile_counts_a_missing_problem_as_failed(cli):
    Path("x.table").write_text("a c 1\nb c 6\nc c 1e-5\nd d 1\n")
    Path("y.table").write_text("a c 2\nb c 2\nd d 1e20\n")
    cli("report", "x.table", "y.table", "--points", "p.csv")
    expected = [("x", 1, 0.5), ("x", 3, 0.75), ("y", 1, 0.25), ("y", 2, 0.5)]
    assert points("performance-time") == expected


JULIA = "id,name,nvar,status,objective,elapsed_time,iter,neval_obj,neval_grad\n"


@pytest.mark.parametrize(
    ("status", "solved"),
    [(word, True) for word in ("first_order", "acceptable")]
    + [
        (word, False)
        for word in ("small_step", "neg_pred", "not_desc", "unknown", "user", "max_iter")
    ],
)
def test_one_csv_for_each_solver(status, solved):
    [row] = reading.parse_record(
        f"{JULIA}1,woods,100,{status},0.5,0.25,7,9,8".encode(), "trunk.csv", Hints()
    ).rows
    assert (row.case.solver, row.case.name, row.case.nf, row.solved) == (
        "trunk",
        "woods",
        100,
        solved,
    )
    assert (row.f, row.seconds, row.nit, row.nfv, row.nfg) == (0.5, 0.25, 7, 9, 8)


def test_a_column_of_solvers_with_an_unknown_title_is_not_taken_for_repeats():
    with pytest.raises(ValueError, match="listed twice, and the header has no column for solver"):
        read("problem,code,success,time\na,x,1,2\na,y,1,3\n")


@pytest.mark.parametrize(
    ("gradients", "cost"), [("0", "function values plus gradients"), ("", "function values")]
)
def test_a_solver_without_gradients_wins_nothing_by_them(cli, gradients, cost):
    lines = [f"{p},NM,true,500,{gradients}\n{p},BFGS,true,30,20\n" for p in "abc"]
    Path("in.csv").write_text("problem,solver,success,f_calls,g_calls\n" + "".join(lines))
    said = cli("report", "in.csv", "-o", "t.md", "-o", "p.html", "--points", "p.csv").stderr
    note = f"The cost is {cost}, since no gradients are counted for NM."
    assert note in said and note in text_of("t.md") and note in text_of("p.html")
    assert "| a |  | 500 | **" in text_of("t.md") and "**0**" not in text_of("t.md")
    assert points("performance-gradients") == [("BFGS", 1, 1)]
    assert (
        "Left out, for lack of gradients: NM"
        in cli("report", "in.csv", "--cost", "gradients").stderr
    )


def test_runs_at_two_tolerances_are_two_solvers():
    runs = "a,x,1,1,1e-3\na,x,1,5,1e-8\na,y,1,2,1e-3\nb,y,1,2,1e-8\na,x,1,3,0.001\n"
    solvers = [row[0] for row in read(f"problem,solver,success,time,tol\n{runs}")]
    assert solvers == ["x (tol=0.001)", "x (tol=1e-08)", "y", "y", "x (tol=0.001)"]


@pytest.mark.parametrize("suite", [None, "tnetu"])
def test_a_classic_table_of_other_problems_is_not_given_a_suite(suite):
    ours = published_record().rows[:22]
    others = [replace(row, f=3.0 * number) for number, row in enumerate(ours)]
    with pytest.raises(ValueError, match="of other problems") as refusal:
        read(write_classic(replace(published_record(), rows=others)), "run.out", suite=suite)
    assert "--suite" not in str(refusal.value)
    assert (
        len(read(write_classic(replace(published_record(), rows=ours)), "run.out", suite="tnetu"))
        == 22
    )


def test_many_columns_are_each_visited_a_few_times():
    """Counting each title among all the others would visit 3.6e9."""
    titles = ",".join(f"c{n}" for n in range(60_000))
    text = f"problem,solver,success,time,{titles}\na,x,1,2{',' * 60_000}\n"
    visits = []
    sys.setprofile(
        lambda frame, event, called: event == "c_call" and visits.append(called.__name__)
    )
    try:
        assert read(text) == [("x", "a", True, 2)]
    finally:
        sys.setprofile(None)
    assert visits.count("count") < 100


def test_too_many_rows_are_refused(monkeypatch):
    monkeypatch.setattr(cells, "MOST_ROWS", 2)
    with pytest.raises(ValueError, match="line 4: more than the limit of 2 rows"):
        read("problem,solver,success,time\na,x,1,1\nb,x,1,1\nc,x,1,1\n")


@needs_linux
def test_a_file_that_fills_the_memory_gets_one_line(tmp_path):
    (tmp_path / "big.json").write_text(json.dumps({"format": 1, "rows": [[]] * 6_000_000}))
    script = (
        "import resource; from pnetbench.cli import main\n"
        "used = int(open('/proc/self/statm').read().split()[0]) * resource.getpagesize()\n"
        "resource.setrlimit(resource.RLIMIT_AS, (used + 2**28,) * 2); main(['report', 'big.json'])"
    )
    settings = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=settings, capture_output=True
    )
    assert done.returncode == 2 and done.stderr.count(b"\n") == 1 and b"memory" in done.stderr


def joined(*tables):
    records = [parse_record(f"---\n{text}".encode(), "t.table", Hints()) for text in tables]
    return [[(row.case.name, row.solved) for row in r.rows] for r in as_perprof_joins(records)]


def test_perprof_takes_underscores_for_hyphens_and_an_infinite_limit():
    found = joined("maxtime: .inf\n---\nLUK_1 c 1e9", "---\nLUK-1 c 2")
    assert found == [[("LUK_1", True)]] * 2


def test_perprof_drops_a_problem_on_which_all_are_over_their_limit():
    first, second = (f"maxtime: 10\n---\na c 1\nb c 20\nc c {time}" for time in (5, 10))
    assert joined(first, second) == [[("a", True), ("c", True)], [("a", True), ("c", False)]]
