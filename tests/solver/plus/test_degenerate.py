"""Tiny starts, idle variables and singular Hessians."""

import numpy as np
import pytest
from scipy.optimize import Bounds
from scipy.optimize import minimize as scipy_minimize
from scipy.sparse import csr_array, eye_array, kron

import applied_problems
from pnetbench import fmin_l_bfgs_b, get_problem, minimize
from tests.families import disguised
from tests.families.trial import outcome


@pytest.mark.parametrize("start", [1e-10, 1e-16, 1e-50, 1e-300])
@pytest.mark.parametrize("jac", [lambda x: 2 * (x - 1), None], ids=["gradient", "none"])
@pytest.mark.parametrize("constant", [0, -1])
def test_a_tiny_start_is_not_the_variables_size(start, jac, constant):
    result = minimize(lambda x: (x[0] - 1) ** 2 + constant, [start], jac)
    assert result.success and result.x == pytest.approx(1, abs=1e-4)


def test_a_fixed_step_from_a_tiny_bound():
    given = {"approx_grad": True, "epsilon": 1e-8, "bounds": [(1e-300, None)] * 3}
    assert fmin_l_bfgs_b(lambda x: 1 + sum((x - 7) ** 2), np.zeros(3), **given)[1] < 1 + 1e-6


def among_idle_ones(problem, idle):
    """The problem with variables that f ignores, where `idle` is true."""

    def both(z):
        g = np.zeros(idle.size)
        g[~idle] = problem.grad(z[~idle])
        return problem.fun(z[~idle]), g

    start = np.zeros(idle.size)
    start[~idle] = problem.x0
    return minimize(both, start, True, tolg=1e-6)


@pytest.mark.parametrize(
    "problem",
    [get_problem(15, 900), applied_problems.get_problem("bratu", 900)],
    ids=["band", "grid"],
)
def test_idle_variables_stay_put_and_cost_little(problem):
    idle = np.random.default_rng(0).permutation(990) < 90
    plain, found = (
        minimize(problem.fun, problem.x0, problem.grad, tolg=1e-6),
        among_idle_ones(problem, idle),
    )
    assert found.success and not found.x[idle].any() and found.nfg < 1.5 * plain.nfg


def test_masked_pixels_are_holes_in_a_grid():
    side, rng = 30, np.random.default_rng(0)
    shown = rng.random(side * side) > 0.05
    steps = csr_array(np.diff(np.eye(side), axis=0))
    edges = [kron(steps, eye_array(side)).tocsr(), kron(eye_array(side), steps).tocsr()]
    edges = [matrix[abs(matrix) @ shown == 2] for matrix in edges]
    data = rng.normal(size=shown.size)

    def both(x):
        jumps, misfit = [matrix @ x for matrix in edges], 0.01 * shown * (x - data)
        f = 50 * misfit @ misfit + sum(np.sqrt(d * d + 0.01).sum() for d in jumps)
        return f, misfit + sum(
            m.T @ (d / np.sqrt(d * d + 0.01)) for m, d in zip(edges, jumps, strict=True)
        )

    result = minimize(both, data * shown, True)
    assert result.success and not result.x[~shown].any()
    assert result.model != "pairs" and result.nfg_pattern <= 15


def test_idle_variables_cost_little_without_a_gradient():
    def calls(disguise):
        return [
            outcome(disguised.disguised(name, disguise), False).calls
            for name in disguised.EASY[::4]
        ]

    assert np.mean(np.log(calls("idle variables")) - np.log(calls("none"))) < np.log(1.6)


def test_a_wide_singular_band_is_not_estimated_at_every_step():
    """Non-negative least squares with six unknowns for each equation."""
    ratios = []
    for seed in range(5):
        rng, places = np.random.default_rng(seed), np.arange(600)
        rows = np.maximum(1 - abs(places - np.linspace(0, 599, 100)[:, None]) / 20, 0)
        data = rows @ np.exp(2 * rng.normal(size=600))

        def both(x, rows=rows, data=data):
            return (misfit := rows @ x - data) @ misfit / 2, misfit @ rows

        start, limits = np.maximum(np.linalg.pinv(rows) @ data, 0), Bounds(0, np.inf)
        peer = scipy_minimize(both, start, jac=True, bounds=limits, method="L-BFGS-B")
        ours = minimize(both, start, True, limits, tolb=peer.fun)
        assert ours.fun <= peer.fun
        ratios.append(ours.nfg / peer.nfev)
    assert np.median(ratios) < 1


def test_with_a_tolerance_a_wall_is_no_success():
    def f(x):
        return 1 + 2.5e-5 * (x[0] + 1) ** 2 if x[0] >= 0 else 1e10

    assert not minimize(f, [0.5], lambda x: 5e-5 * (x + 1), tolg=1e-6).success
