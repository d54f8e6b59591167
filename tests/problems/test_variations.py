import json
from pathlib import Path

import numpy as np
import pytest

from pnetbench.problems.loading import load_problem
from pnetbench.problems.variations import varied
from pnetbench.records.record import Variation
from tests.helpers import run


@pytest.mark.parametrize("shuffle", [False, True])
@pytest.mark.parametrize("rescale", [None, 1000.0])
def test_order_and_units_leave_the_problem_the_same(shuffle, rescale):
    plain = varied(load_problem("applied", "obstacle", 49), Variation(perturb=0.1, seed=3))
    other = varied(load_problem("applied", "obstacle", 49), Variation(shuffle, rescale, 0.1, 3))

    def facts(p):
        outside = p.box.ub + 0.5 / (1 if p.units is None else p.units)
        return p.fun(p.x0), p.projected_gradient(p.x0, p.grad(p.x0)), p.violation(outside)

    assert facts(other) == facts(plain)
    assert np.array_equal(other.x0, plain.x0) == (not shuffle and not rescale)
    along = 1e-6 * np.abs(other.x0) * np.cos(np.arange(49))
    change = other.fun(other.x0 + along) - other.fun(other.x0 - along)
    assert change == pytest.approx(2 * other.grad(other.x0) @ along, rel=1e-5)


def test_each_seed_moves_the_start_its_own_way_inside_the_bounds():
    problem = load_problem("tnets", 1, 20)
    first, again, second = (varied(problem, Variation(perturb=0.1, seed=s)).x0 for s in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, second)
    assert np.abs(first).max() <= 1 and 0 < np.abs(first - problem.x0.clip(-1, 1)).max() <= 0.1


def test_a_rescaled_run_ends_at_the_tolerance_in_the_original_units():
    row = run("scipy:L-BFGS-B", "tnetu", "5", variation=Variation(rescale=4.0, seed=1))
    assert row.solved and row.reached[-1][:3] == (1e-6, row.nfv, row.nfg) and row.claimed is None


@pytest.mark.parametrize("name", ["out.json", "out.csv"])
def test_variations_are_recorded_and_rerun(cli, name):
    flags = (
        "--suite applied --problems obstacle --nf 64 --solver pnet --shuffle --rescale 4 --perturb"
    )
    result = cli("run", *flags.split(), "--seeds", 3, "-o", name, "--format", "json")
    document = json.loads(result.stdout)
    recorded = [[r[k] for k in ("shuffle", "rescale", "perturb", "seed")] for r in document["rows"]]
    assert recorded == [[True, 4, 0.01, seed] for seed in (1, 2, 3)]
    assert len({row["nfg"] for row in document["rows"]}) > 1
    assert "Passed: 3 unchanged" in cli("check", name, "--strict").stdout
    cli("report", name)
    low, middle, high = sorted(row["reached"][-1]["nfg"] for row in document["rows"])
    assert f"{middle} ({low}–{high})" in Path("report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("problem", "nf", "size", "remarked"),
    [
        ("cutest:ARWHEAD", 100, 100, False),
        ("cutest:DIXMAANF", 100, 90, True),
        ("cutest:ROSENBR", 100, 2, True),
        ("applied:bratu", 5, 16, True),
        ("bratu", 30, 25, False),
    ],
)
def test_the_size_reaches_every_problem_or_a_remark_says_why_not(cli, problem, nf, size, remarked):
    flags = ("--nf", nf, "--solver", "scipy:CG", "--budget", 2, "--format", "json")
    result = cli("run", "--problems", problem, *flags)
    [row] = json.loads(result.stdout)["rows"]
    assert row["nf"] == size == load_problem(row["suite"], row["problem"], size).x0.size
    assert (f"it runs with {size}" in result.stderr) == remarked
