"""Verdicts on what a solver claims, and on a library that was rebuilt."""

from dataclasses import replace

import pytest

from pnetbench.errors import InputError
from pnetbench.gate.compare import compare
from pnetbench.gate.job import relocated
from pnetbench.gate.rounding import NoisyRuns
from pnetbench.gate.verdict_table import comparison_data
from pnetbench.records.provenance import provenance
from pnetbench.records.record import Mark, Record, Status
from tests.helpers import make_row

PATH = tuple(Mark(calls, calls, 1.0, 1.0) for calls in (1, 20, 28, 40))


def row(solver="mine.so:solve", problem=3, **figures):
    usual = {"status": Status.SOLVED, "claimed": True, "path": PATH, "library_hash": "old"}
    made = make_row(problem, **usual | figures)
    return replace(made, case=replace(made.case, solver=solver, options={}, tol=1e-6, budget=999))


def compared(old, new, **flags):
    return compare(Record(old, provenance()), Record(new, provenance()), **flags)


@pytest.mark.parametrize(
    ("status", "before", "after", "verdict", "fails"),
    [
        (Status.UNSOLVED, False, True, "worse", True),
        (Status.UNSOLVED, None, True, "worse", True),
        (Status.UNSOLVED, True, False, "other claim", False),
        (Status.SOLVED, True, False, "other claim", False),
        (Status.SOLVED, None, True, "other claim", False),
    ],
)
def test_a_changed_claim(status, before, after, verdict, fails):
    found = compared([row(status=status, claimed=before)], [row(status=status, claimed=after)])
    assert found.findings[0].verdict == verdict
    assert (found.fails(strict=False), found.fails(strict=True)) == (fails, True)


@pytest.mark.parametrize(("noisy_claim", "verdict"), [(False, "within rounding"), (True, "worse")])
def test_rounding_excuses_a_claim_only_if_reruns_make_both(noisy_claim, verdict):
    old, new, noisy = (row(status=Status.UNSOLVED, claimed=c) for c in (False, True, noisy_claim))
    found = compared([old], [new], allow_rounding=True).given({0: NoisyRuns([noisy] * 20, True)})
    assert found.findings[0].verdict == verdict


def rebuilt(moved_mark, **flags):
    """One row has one more gradient, and in another a mark has moved by a bit."""
    path = [m._replace(place=1 + 2e-16) if m.calls == moved_mark else m for m in PATH]
    new = [row(library_hash="new", nfg=111), row(problem=4, library_hash="new", path=tuple(path))]
    return compared([row(), row(problem=4)], new, **flags)


@pytest.mark.parametrize(("moved_mark", "lenient"), [(None, False), (28, False), (20, True)])
def test_a_rebuild_is_lenient_only_if_some_row_opens_otherwise(moved_mark, lenient):
    assert rebuilt(moved_mark).findings[0].may_be_rounding == lenient
    assert not rebuilt(moved_mark, exact=True).findings[0].may_be_rounding
    allowed = rebuilt(moved_mark, allow_rounding=True)
    assert allowed.findings[0].may_be_rounding
    assert ("unlikely cause" in " ".join(comparison_data(allowed, True)["notes"])) != lenient


def test_exact_excuses_nothing():
    rows = [row(f=1e-20)], [row(f=2e-20)]
    assert not compared(*rows).fails(True) and compared(*rows, exact=True).fails(False)
    with pytest.raises(InputError, match="contradict"):
        compared(*rows, exact=True, allow_rounding=True)


def moved(solvers, *moves):
    return [r.case.solver for r in relocated(Record(list(map(row, solvers))), moves).rows]


def test_a_solver_is_followed_with_its_function_and_options():
    both = ["a/m.so:f:k=1", "a/m.so:g", "pnet"]
    assert moved(both, "b/m.dll") == ["b/m.dll:f:k=1", "b/m.dll:g", "pnet"]
    assert moved(both, "a/m.so:g=n.py:h") == ["a/m.so:f:k=1", "n.py:h", "pnet"]
    assert moved(["m.py:f"], r"C:\b\m.py") == ["C:/b/m.py:f"]


@pytest.mark.parametrize(
    ("solvers", "move", "cause"),
    [
        (["pnet"], "m.so", "names none"),
        (["a.so:f", "b.so:f"], "c.so", "--solver a.so=c.so"),
        (["a.so:f", "b.so:f"], "a.so=b.so", "same name"),
        (["mine.so:f"], "mien.so=c.so", "did you mean"),
    ],
)
def test_an_unclear_move(solvers, move, cause):
    with pytest.raises(InputError, match=cause):
        moved(solvers, move)
