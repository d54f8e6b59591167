"""A baseline from another machine passes, and a real loss still fails.

The other machine is imitated by a solver whose sums run backwards, and by another fingerprint.
"""

import json
from pathlib import Path

import pytest

SOLVER = """
import itertools, math

def dot(u, v):
    return sum((u * v).tolist()[::ORDER])

def solve(fun, x, jac, tol):
    g, length, calls = jac(x), 1e-3, itertools.count(1)
    while abs(g).max() > tol:
        s = -length * g
        x, old = x + s, g
        g = jac(x)
        if next(calls) % WASTE == 0:
            jac(x)
        length = dot(s, s) / abs(dot(s, g - old))
    return x
"""
PROBLEMS = """
import numpy as np

def bowl(most):
    weights = np.arange(30) * most / 30 + 1
    fun = lambda x: sum((weights * x * x).tolist()) / 2
    return {"fun": fun, "grad": lambda x: weights * x, "x0": np.ones(30)}

bowls = [bowl(most) for most in (20, 30, 40, 50, 60, 70, 80, 9000, 30_000)]
"""
RUN = ("run", "--problems", "bowls.py:bowls", "--solver", "mine.py:solve", "--tol", 1e-9)


def install(order=1, waste="math.inf"):
    Path("mine.py").write_text(SOLVER.replace("ORDER", str(order)).replace("WASTE", str(waste)))


def words(result):
    return " ".join(result.stdout.split())


@pytest.fixture
def elsewhere(cli):
    Path("bowls.py").write_text(PROBLEMS)
    install(order=-1)
    cli(*RUN, "-o", "same.json")
    document = json.loads(Path("same.json").read_text())
    document["provenance"]["fingerprints"]["blas"] = "other"
    Path("other.json").write_text(json.dumps(document))
    install()
    return "other.json"


def test_rounding_passes_only_where_a_library_differs(cli, elsewhere):
    text = words(cli("check", elsewhere, "--strict"))
    assert "differ in BLAS." in text and "Rounding was measured" in text
    assert "match exactly" in words(cli("check", "same.json", "--strict", status=1))


def test_one_wasted_gradient_in_15_fails(cli, elsewhere):
    install(waste=15)
    assert "rows together, NFG rose" in words(cli("check", elsewhere, status=1))
    cli("check", elsewhere, "--slack", "8%")


def test_compare_runs_no_file_of_the_users_and_says_so(cli, elsewhere):
    cli(*RUN, "-o", "new.json")
    Path("mine.py").write_text("open('ran', 'w')")
    assert "was not measured" in words(cli("compare", elsewhere, "new.json", "--strict", status=1))
    assert not Path("ran").exists()


def test_a_row_is_known_to_depend_on_qdldl(cli):
    cli("run", "--problems", "bratu,5", "--nf", 2500, "--solver", "pnet-plus", "-o", "out.json")
    document = json.loads(Path("out.json").read_text())
    assert [row["used_qdldl"] for row in document["rows"]] == [False, False, True]
