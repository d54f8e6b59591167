"""Each peer runs as its author would have it run."""

import os
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

import pnetbench
from pnetbench import errors
from pnetbench.report.criteria import BY_GRADIENT
from pnetbench.solvers.entrants import entrants_of
from tests.helpers import (
    ROOT,
    needs_cg_descent,
    needs_galahad,
    needs_ipopt,
    needs_nlopt,
    needs_reference_library,
    peer,
    run,
    summary_of,
)


@needs_reference_library
@pytest.mark.parametrize("problem", ["8", "16"])
@needs_nlopt
def test_nlopt_lbfgs_has_no_hidden_test_on_f(problem):
    assert run("nlopt:LBFGS", "tnets", problem, 1000).solved
    assert not run("nlopt:LBFGS:ftol_rel=0", "tnets", problem, 1000).solved


@pytest.mark.parametrize("problem", ["18", "22"])
@needs_nlopt
def test_nlopt_tnewton_is_judged_at_its_last_iterate(problem):
    theirs, ours = (run(name, "tnetu", problem, 1000) for name in ("nlopt:TNEWTON", "pnet"))
    assert theirs.solved and theirs.claimed and theirs.nfg == ours.nfg


def test_a_solver_that_runs_on_is_charged_only_up_to_the_tolerance():
    row = run("pnet-plus:tolg=1e-13", "tnetu", "3", 100)
    [charged] = BY_GRADIENT.judged([row])
    assert charged.nfg < row.nfg - 10
    assert summary_of([row])[0].rows[0][6] == str(charged.nfg)


def test_an_unsolved_run_at_the_same_f_is_pointed_out():
    rows = [run(name, "tnetu", "8", 1000) for name in ("pnet", "scipy:L-BFGS-B")]
    assert [row.solved for row in rows] == [True, False]
    assert rows[1].f == pytest.approx(rows[0].f, rel=1e-11)
    table, failures = summary_of(rows)
    assert table.rows[1][:3] == ["scipy:L-BFGS-B", "0/1", "1/1"]
    assert any("9 digits" in note for note in failures.notes)


@needs_nlopt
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
        peer("nlopt:LBFGS:bogus=5", "expected one of tolg"),
        peer("cg_descent:memroy=0", "did you mean 'memory'"),
        ("scipy:L-BFGS-B:maxcorr=3", "did you mean 'maxcor'"),
        ("scipy:L-BFGS-B:maxcor=many", "must be a whole number"),
        peer("cg_descent:memory=2", "crashes"),
        peer("galahad:norms=1", "did you mean 'norm'"),
        peer("galahad:maxit=1.5", "must be a whole number"),
        ("pnet:tolgg=1", "did you mean 'tolg'"),
        (f"{ROOT}/tests/data/steepest.py:descend:stpe=1", "did you mean 'step'"),
    ],
)
def test_unknown_options_are_refused_before_anything_runs(cli, tmp_path, solver, advice):
    result = cli("run", "--solver", "pnet", "--solver", solver, "-o", "out.json", status=2)
    assert advice in result.stderr and not (tmp_path / "out.json").exists()


def test_releases_that_give_wrong_results_are_excluded():
    """SciPy 1.11's Newton-CG claims success at once, 1.13 lacks COBYQA, NLopt 2.9 ignores tolg."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert "scipy>=1.14" in project["dependencies"]
    assert project["optional-dependencies"]["peers"][0].startswith("nlopt>=2.10;")


@pytest.mark.parametrize(
    ("system", "machine", "python", "wheels"),
    [
        ("Linux", "x86_64", (3, 13), "nlopt pycgdescent cyipopt galahad"),
        ("Linux", "aarch64", (3, 11), "nlopt cyipopt"),
        ("Darwin", "arm64", (3, 14), "nlopt pycgdescent"),
        ("Darwin", "x86_64", (3, 12), ""),
        ("Windows", "AMD64", (3, 11), "nlopt pycgdescent cyipopt galahad"),
    ],
)
def test_a_peer_with_no_wheel_blocks_neither_the_extra_nor_the_others(
    monkeypatch, system, machine, python, wheels
):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    there = {"platform_system": system, "platform_machine": machine}
    there["python_version"] = ".".join(map(str, python))
    wanted = [
        r
        for r in map(Requirement, extras["peers"] + extras["ipopt"] + extras["galahad"])
        if r.marker.evaluate(there)
    ]
    assert [r.name.partition("-")[0] for r in wanted] == wheels.split()

    monkeypatch.setattr(
        errors, "platform", SimpleNamespace(system=lambda: system, machine=lambda: machine)
    )
    monkeypatch.setattr(errors, "sys", SimpleNamespace(version_info=python))
    monkeypatch.setattr(errors, "is_installed", lambda name: False)
    assert (
        list(filter(errors.can_be_installed, ("nlopt", "pycgdescent", "cyipopt", "galahad")))
        == wheels.split()
    )
    names = [entrant.label for entrant in entrants_of(["all"])]
    assert ["nlopt:LBFGS" in names, "cg_descent" in names] == [
        p in wheels for p in ("nlopt", "pycgdescent")
    ]


def test_tnc_ends_at_the_tolerance_whatever_it_scales_by(tmp_path):
    """It scales a variable by the width of its bounds, so these would end it far too soon."""
    (tmp_path / "narrow.py").write_text(
        "x0, bounds = [4e-5, -3e-5], [(-5e-5, 5e-5)] * 2\nfun = lambda x: (10 * x @ x, 20 * x)"
    )
    assert run("TNC", None, str(tmp_path / "narrow.py")).solved
    assert run("TNC", "tnetu", "14", 1000).nfg < 50


@needs_galahad
def test_galahad_is_not_held_back_by_its_largest_radius():
    assert run("galahad", None, "cutest:SCURLY10", None, budget=5000).f < 0


@needs_ipopt
def test_ipopt_keeps_as_many_pairs_as_the_others():
    limited = "ipopt:hessian_approximation=limited-memory"
    ours, ten, six = (
        run(limited + more, "tnetu", "1", 20).nfg
        for more in ("", *(f",limited_memory_max_history={pairs}" for pairs in (10, 6)))
    )
    assert ours == ten != six


def test_a_peer_that_counts_on_without_calling_f_is_ended():
    row = run("TNC", None, "cutest:OBSTCLAE:PX=10,PY=4", None, budget=100)
    assert row.status in ("solved", "unsolved") and row.stats["nfev"] <= 2000


@needs_ipopt
def test_ipopt_follows_an_x_beyond_1e20(tmp_path):
    (tmp_path / "far.py").write_text(
        "x0, hess = [2e21], lambda x: [[1e-22]]\n"
        "fun = lambda x: (5e-23 * x @ x - x[0], 1e-22 * x - 1)"
    )
    ours, default = (
        run(solver, None, str(tmp_path / "far.py"))
        for solver in ("ipopt", "ipopt:diverging_iterates_tol=1e20")
    )
    assert ours.solved and "diverge" in default.message


@needs_cg_descent
def test_cg_descent_does_not_give_up_for_slow_progress(monkeypatch):
    import pycgdescent

    given, minimize = [], pycgdescent.minimize

    def spy(*arguments, options, **keywords):
        given.append(options.nslow)
        return minimize(*arguments, options=options, **keywords)

    monkeypatch.setattr(pycgdescent, "minimize", spy)
    assert run("cg_descent", budget=5000).solved and given[-1] > 5000


@needs_galahad
@pytest.mark.parametrize(("problem", "least"), [("RAYBENDL:NKNOTS=64", 96.245), ("ROSENBR", 0)])
def test_galahad_with_and_without_bounds_leaves_nothing_behind(cli, problem, least):
    before = dict(os.environ)
    row = run("galahad", None, f"cutest:{problem}", None)
    assert row.solved and row.given_structure and row.f == pytest.approx(least, abs=1e-3)
    assert not list(Path().iterdir()) and dict(os.environ) == before


@needs_galahad
@pytest.mark.new_interpreters
def test_galahad_shares_neither_a_core_nor_another_packages_openmp(cli):
    """scikit-learn ships the same OpenMP library, and loads it without GALAHAD's settings."""
    Path("fit.py").write_text(
        "import os, sklearn.utils._openmp_helpers\n"
        "cores = len(os.sched_getaffinity(0)) if hasattr(os, 'sched_getaffinity') else 1\n"
        "x0, fun = [1.0, 2.0], lambda x: (x @ x + cores, 2 * x)"
    )
    first, second = pnetbench.run(["pnet", "galahad"], "fit.py").rows
    assert second["solved"] and second["f"] == pytest.approx(first["f"])
