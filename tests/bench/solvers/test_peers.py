"""Each peer runs as its author would have it run."""

import tomllib

import pytest
from packaging.requirements import Requirement

from pnetbench.bench.judging.criteria import BY_GRADIENT, near_misses
from pnetbench.bench.plan import Rules, plan_sweep
from pnetbench.bench.problems.choosing import plan_problems
from pnetbench.views.summary_tables import summary_tables
from tests.helpers import ROOT, needs_cg_descent, needs_reference_library, run


@needs_reference_library
@pytest.mark.parametrize("problem", ["8", "16"])
def test_nlopt_lbfgs_has_no_hidden_test_on_f(problem):
    assert run("nlopt:LBFGS", "tnets", problem, 1000).solved
    assert not run("nlopt:LBFGS:ftol_rel=0", "tnets", problem, 1000).solved


@pytest.mark.parametrize("problem", ["18", "22"])
def test_nlopt_tnewton_is_judged_at_its_last_iterate(problem):
    theirs, ours = (run(name, "tnetu", problem, 1000) for name in ("nlopt:TNEWTON", "pnet"))
    assert theirs.solved and theirs.claimed and theirs.nfg == ours.nfg


def test_a_solver_that_runs_on_is_charged_only_up_to_the_tolerance():
    row = run("scipy:TNC", "tnetu", "14", 1000)
    [charged] = BY_GRADIENT.judged([row])
    assert charged.nfg < 30 and row.nfg > 500
    assert summary_tables([row])[0].rows[0][6] == str(charged.nfg)


def test_an_unsolved_run_at_the_same_f_is_pointed_out():
    rows = [run(name, "tnetu", "8", 1000) for name in ("pnet", "scipy:L-BFGS-B")]
    assert [row.solved for row in rows] == [True, False]
    assert min(near_misses(rows).values()) >= 11
    [table] = summary_tables(rows)
    assert table.rows[1][:3] == ["scipy:L-BFGS-B", "0/1", "1/1"]
    assert any("9 digits" in note for note in table.notes)


def test_nlopts_own_options_work():
    row = run("nlopt:LBFGS:maxeval=5")
    assert row.nfg < 10 < run("nlopt:LBFGS").nfg and row.claimed is False
    assert run("nlopt:LBFGS:stopval=100").f > 1


@needs_cg_descent
def test_cg_descents_own_options_work():
    assert run("cg_descent:memory=0").nfg != run("cg_descent").nfg


@pytest.mark.parametrize(
    ("solver", "advice"),
    [
        ("nlopt:LBFGS:bogus=5", "expected one of tolg"),
        pytest.param("cg_descent:memroy=0", "did you mean 'memory'", marks=needs_cg_descent),
        ("scipy:L-BFGS-B:maxcorr=3", "did you mean 'maxcor'"),
        ("scipy:L-BFGS-B:maxcor=many", "must be a whole number"),
        pytest.param("cg_descent:memory=2", "crashes", marks=needs_cg_descent),
        ("pnet:tolgg=1", "did you mean 'tolg'"),
        (f"{ROOT}/tests/data/steepest.py:descend:stpe=1", "did you mean 'step'"),
    ],
)
def test_unknown_options_are_refused_before_anything_runs(cli, tmp_path, solver, advice):
    result = cli("run", "--solver", "pnet", "--solver", solver, "-o", "out.json", status=2)
    assert advice in result.stderr and not (tmp_path / "out.json").exists()


def test_releases_that_give_wrong_results_are_excluded():
    """SciPy 1.11's Newton-CG claims success at the start, and NLopt 2.9 ignores tolg."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert "scipy>=1.13" in project["dependencies"]
    assert "nlopt>=2.10" in project["optional-dependencies"]["peers"]


def test_a_peer_with_no_wheel_blocks_neither_the_extra_nor_the_others(monkeypatch):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    marker = Requirement(project["optional-dependencies"]["peers"][1]).marker
    for machine, wanted in (("aarch64", False), ("x86_64", True)):
        assert marker.evaluate({"platform_system": "Linux", "platform_machine": machine}) is wanted
    monkeypatch.setattr("platform.system", lambda: "Linux")
    monkeypatch.setattr("platform.machine", lambda: "aarch64")
    monkeypatch.setattr("pnetbench.errors.is_installed", lambda name: name != "pycgdescent")
    names = [
        case.solver for case in plan_sweep(plan_problems(["tnetu"], ["1"], []), ["all"], Rules())
    ]
    assert "nlopt:LBFGS" in names and "cg_descent" not in names
