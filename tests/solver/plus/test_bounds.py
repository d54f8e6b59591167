"""Both models at bounds: pairs that held variables have spoilt, and a matrix within the box."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear

import applied_problems
from pnetbench import minimize
from pnetbench.solver.core.box import Box
from pnetbench.solver.core.result import Point
from pnetbench.solver.plus.models.in_the_box import Quadratic, step_in_box
from pnetbench.solver.plus.models.quasi_newton import QuasiNewton
from pnetbench.solver.plus.projection import can_move_downhill
from pnetbench.solver.sparse.pattern import Pattern
from tests import clients


@pytest.mark.parametrize(("held_move", "kept"), [(0.0, 1), (-0.2, 1), (-0.9, 0)])
def test_a_pair_is_left_out_if_held_variables_account_for_its_curvature(held_move, kept):
    """f depends almost only on x[0] + x[1], so opposite moves make it look flat."""
    pairs, step = QuasiNewton(2, None), np.array([1.0, held_move])
    new = Point(step, 0.0, step.sum() + 1e-3 * step)
    pairs.remember(Point(0 * step, 0.0, 0 * step), new, np.zeros(2, bool))
    assert len(pairs.pairs(np.array([True, False]))[0]) == kept
    assert len(pairs.pairs(np.array([True, True]))[0]) == 1


def test_the_dual_of_a_support_vector_machine():
    """A quadratic of low rank, with nearly every variable on a bound in the end."""
    results = [minimize(*clients.svm_dual(seed), True, [(0, 10)], mfg=2500) for seed in range(4)]
    assert sum(result.success for result in results) >= 3


@pytest.mark.parametrize("seed", range(5))
def test_projected_newton_steps_find_the_least_of_a_quadratic_in_a_box(seed):
    random, n = np.random.RandomState(seed), 12
    a, b = random.normal(size=(30, n)), 4 * random.normal(size=30)
    h, box, start = a.T @ a, Box(np.zeros(n), np.full(n, 0.5)), Point(np.zeros(n), 0.0, -b @ a)

    def newton(free, downhill):
        s = np.zeros(n)
        s[free] = np.linalg.solve(h[free][:, free], downhill[free])
        return s

    free = can_move_downhill(box, start)
    model = Quadratic(start, Pattern.band(n, n - 1), h.ravel(), newton, 0.0)
    x = box.project(step_in_box(model, box, free, newton(free, -start.g)))
    np.testing.assert_allclose(x, lsq_linear(a, b, (0, 0.5), "bvls").x, atol=1e-8)


def test_a_chain_that_leaves_its_bounds_one_variable_at_a_time():
    def both(x):
        gaps = np.diff(x, prepend=1, append=0)
        return gaps @ gaps, -2 * np.diff(gaps)

    result = minimize(both, np.zeros(600), True, [(0, 0.9)], tolg=1e-6)
    assert result.success and result.nfg <= 100


@pytest.mark.parametrize("name", ["elastic-torsion", "journal-bearing"])
def test_a_grid_with_a_free_boundary_takes_few_steps(name):
    problem = applied_problems.get_problem(name, 6400)
    bounds = np.column_stack([problem.lower, problem.upper])
    result = minimize(problem.fun, problem.x0, problem.grad, bounds, tolg=1e-6)
    assert result.success and result.nit <= 10


def test_sweeps_of_coordinate_descent_save_factorizations(monkeypatch):
    problem = applied_problems.get_problem("elastic-torsion", 6400)
    call = problem.fun, problem.x0, problem.grad, np.column_stack([problem.lower, problem.upper])
    with_sweeps = minimize(*call, tolg=1e-6)
    monkeypatch.setattr("pnetbench.solver.plus.models.in_the_box.SWEEPS", 0)
    assert 1.5 * with_sweeps.ndec < minimize(*call, tolg=1e-6).ndec


def test_an_image_is_denoised_without_factors():
    result = minimize(*clients.noisy_image(0, side=160), True, [(0, 1)], tolg=1e-4)
    assert result.success and result.model == "sparse" and not result._findings.used_qdldl
