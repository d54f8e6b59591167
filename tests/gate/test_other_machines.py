"""A baseline from another machine passes, and a real edit still fails.

The other machine is imitated by a solver whose sums run backwards, and by another fingerprint.
"""

import json
import os
from pathlib import Path

import pytest

import pnetbench
from pnetbench.engine import local as engines

# It adds with `reduce`, since the order does not matter to `sum` from Python 3.12 on.
SOLVER = """
import functools, operator, os, zlib

EDITS = []

def dot(u, v):
    return functools.reduce(operator.add, (u * v).tolist()[:: -1 if "reorder" in EDITS else 1])

def solve(fun, x, jac, tol):
    EDITS[:] = os.environ["EDITS"].split(",")
    g, length, nit = jac(x), 1e-3, 0
    wasteful = "waste" in EDITS and 30 < g[-1] < 40  # On one row alone.
    length *= 1 + os.urandom(1)[0] / 999 + os.urandom(1)[0] / 1e6 if "random" in EDITS else 1
    while abs(g).max() > tol:
        s = -length * g
        x, old, nit = x + s, g, nit + 1
        g = jac(x)
        if (wasteful and nit == 6) or ("late waste" in EDITS and nit % 15 == 0):
            jac(x)
        length = dot(s, s) / abs(dot(s, g - old))
        lot = zlib.crc32(g.tobytes()) % 100 if nit == 9 else 100
        if "raises" in EDITS and lot < 50:
            raise ZeroDivisionError
        length *= 1.01 if "constant" in EDITS else 0.3 if "erratic" in EDITS and lot < 70 else 1
    return x
"""
PROBLEMS = """
import math
import numpy as np

def bowl(most):
    weights = np.arange(30) * most / 30 + 1
    fun = lambda x: math.fsum(weights * x * x) / 2
    return {"fun": fun, "grad": lambda x: weights * x, "x0": np.ones(30)}

bowls = [bowl(most) for most in (20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 900, 3000)]
"""
RUN = ("run", "--problems", "bowls.py:bowls", "--solver", "mine.py:solve", "--tol", 1e-9)


def install(*edits):
    os.environ["EDITS"] = ",".join(edits)


def words(result):
    return " ".join(result.stdout.split())


def rewritten(source, target, change):
    document = json.loads(Path(source).read_text())
    change(document)
    Path(target).write_text(json.dumps(document))
    return target


def other_blas(document):
    document["provenance"]["fingerprints"]["blas"] = "other"


def without_paths(document):
    for row in document["rows"]:
        del row["path"]


@pytest.fixture
def elsewhere(cli, monkeypatch):
    """Runs stay in this process, since each stage of a check would start another."""
    monkeypatch.setattr(engines, "in_local_processes", lambda cases, **_: engines.in_process(cases))
    monkeypatch.setenv("EDITS", "")
    Path("mine.py").write_text(SOLVER)
    Path("bowls.py").write_text(PROBLEMS)
    install("reorder")
    cli(*RUN, "-o", "same.json")
    install()
    return rewritten("same.json", "other.json", other_blas)


def test_rounding_passes_only_where_a_library_differs_or_it_is_allowed(cli, elsewhere):
    text = words(cli("check", elsewhere, "--strict"))
    assert "differ in BLAS." in text and "Rounding was measured" in text and "weaker" not in text
    text = words(cli("check", "same.json", "--strict", status=1))
    assert "match exactly" in text and "use --allow-rounding" in text and "random" not in text
    assert pnetbench.check("same.json", strict=True, allow_rounding=True)
    install("waste")
    assert "have changed" in words(cli("check", "same.json", "--allow-rounding", status=1))


@pytest.mark.parametrize(("edit", "call"), [("waste", 10), ("constant", 3), ("erratic", 14)])
def test_an_edit_fails_with_the_call_at_which_the_paths_part(cli, elsewhere, edit, call):
    install(edit)
    found = json.loads(cli("check", elsewhere, "--format", "json", status=1).stdout)
    [change] = found["changed_steps"]
    assert change["call"] == call and (edit != "waste" or change["rows"] == 1)
    assert not any("Rounding was measured" in note for note in found["notes"])


def test_an_edit_on_the_same_machine_is_not_blamed_on_rounding(cli, elsewhere):
    install("reorder", "constant")
    assert "--allow-rounding" not in words(cli("check", "same.json", status=1))


def test_a_file_without_paths_is_judged_by_its_counts_until_it_is_updated(cli, elsewhere):
    old = rewritten(elsewhere, "old.json", without_paths)
    install("raises")
    assert "ZeroDivisionError" in words(cli("check", old, status=1))
    install("late waste")
    text = words(cli("check", old, status=1))
    assert "rows together, NFG rose" in text and "weaker until check --update" in text
    install("reorder")
    assert "Updated" in words(cli("check", old, "--update"))
    updated, recorded = (json.loads(Path(name).read_text()) for name in (old, "same.json"))
    assert [row["path"] for row in updated["rows"]] == [row["path"] for row in recorded["rows"]]


def test_update_refreshes_a_stale_fingerprint_though_no_row_moved(cli, elsewhere):
    install("reorder")
    assert "Updated" in words(cli("check", elsewhere, "--update"))
    assert "up to date" in words(cli("check", elsewhere, "--update"))
    assert "No fingerprint of these rows differs" in words(cli("check", elsewhere))


def test_a_random_solver_is_called_so(cli, elsewhere):
    install("random")
    assert "it is random" in words(cli("check", "same.json", "--strict", status=1))


def test_compare_runs_no_file_of_the_users_and_says_so(cli, elsewhere, monkeypatch):
    cli(*RUN, "-o", "new.json")
    ran = []
    monkeypatch.setattr(engines, "in_process", ran.extend)
    text = words(cli("compare", elsewhere, "new.json", "--strict", status=1))
    assert "was not measured" in text and not ran


def test_compare_finds_where_a_listed_solver_parts(cli):
    def edited(document):
        document["rows"][0]["nfg"] -= 1
        document["rows"][0]["path"][2][2] *= 1.01

    cli("run", "--suite", "tnetu", "--problems", 3, "--nf", 20, "--solver", "LBFGS", "-o", "a.json")
    command = ("compare", rewritten("a.json", "b.json", edited), "a.json", "--allow-rounding")
    assert "first by call 3 on tnetu 3" in words(cli(*command, status=1))


def test_a_baseline_whose_rows_all_end_at_their_budget_passes(cli, elsewhere):
    cli(*RUN, "--budget", 5, "-o", "short.json")
    assert "Passed: 12 unchanged" in words(cli("check", "short.json", "--strict"))
    cli("check", "short.json", "--update")


def test_a_row_is_known_to_depend_on_qdldl(cli):
    cli("run", "--problems", "bratu,5", "--nf", 2500, "--solver", "pnet-plus", "-o", "out.json")
    document = json.loads(Path("out.json").read_text())
    assert [row["used_qdldl"] for row in document["rows"]] == [False, False, True]
