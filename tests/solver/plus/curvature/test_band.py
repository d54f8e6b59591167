import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pnetbench.solver.core.box import box_from_bounds
from pnetbench.solver.core.objective import Budget, Functions, Objective
from pnetbench.solver.core.result import Counts
from pnetbench.solver.plus.curvature.band import WIDEST, estimate_band, survey
from pnetbench.solver.plus.curvature.band_solver import BandSolver
from pnetbench.solver.plus.curvature.gill_murray import decompose, solve_in_place
from pnetbench.solver.plus.probes import Probes
from tests.helpers import Spy

seeds, widths = st.integers(0, 2**32), st.integers(0, WIDEST)


def banded_matrix(seed, width, n=120):
    a = np.random.default_rng(seed).uniform(-1, 1, (n, n))
    return np.triu(np.tril(a + a.T, width), -width)


def diagonals(matrix, width):
    return np.array([np.pad(np.diag(matrix, k), (0, k)) for k in range(width + 1)])


def probing(h, x):
    counts, grad = Counts(nit=1), Spy(lambda x: h @ x)
    objective = Objective(Functions(lambda x: 0.0, grad), counts, Budget())
    return Probes(objective, box_from_bounds([(0, 1)], len(h))), objective.at(x), grad, counts


@given(seeds, widths)
def test_a_band_is_found_and_estimated_inside_the_bounds(seed, width):
    h, rng = banded_matrix(seed, width), np.random.default_rng(seed)
    probes, point, grad, _ = probing(h, rng.choice([0, 0.3, 1], len(h)))
    assert survey(probes, point, np.ones(len(h), bool)) == width
    free = rng.random(len(h)) < 0.8
    band = estimate_band(probes, point, free, width)
    np.testing.assert_allclose(band, diagonals(h * np.outer(free, free), width), atol=1e-5)
    assert grad.calls == 2 + (2 if width == 1 else 2 * width + 1)
    assert 0 <= np.min(grad.points) <= np.max(grad.points) <= 1


@pytest.mark.parametrize("side", range(10, 45))
def test_a_grid_is_not_taken_for_a_band(side):
    h = sum(np.eye(600, k=k) for k in (-side, -1, 0, 1, side))
    probes, point, _, _ = probing(h, np.full(600, 0.5))
    assert survey(probes, point, np.ones(600, bool)) is None


@given(seeds, widths, st.sampled_from([0, 40]))
def test_gill_murray_adds_only_to_the_diagonal(seed, width, shift):
    h = banded_matrix(seed, width, 30) + shift * np.eye(30)
    factors = diagonals(h, width)
    assert decompose(factors) == (np.linalg.eigvalsh(h).min() > 0)
    lower = np.eye(30) + sum(np.diag(factors[k, :-k], -k) for k in range(1, width + 1))
    product = lower * factors[0] @ lower.T
    added = np.diag(product - h)
    assert factors[0].min() > 0 and added.min() > -1e-12
    np.testing.assert_allclose(product, h + np.diag(added), atol=1e-12)
    v = product @ np.ones(30)
    solve_in_place(factors, v)
    np.testing.assert_allclose(product @ v, product @ np.ones(30), atol=1e-8)


def test_a_band_that_proves_too_narrow_is_widened():
    h = banded_matrix(0, 4) + 6 * np.eye(120)
    probes, point, _, counts = probing(h, np.full(120, 1e-9))
    solver = BandSolver(probes, probes, counts)
    solver.width = 0
    solver.direction(point, np.ones(120, bool))
    assert solver.width == 4


def test_an_indefinite_band_still_gives_descent():
    probes, point, _, counts = probing(banded_matrix(1, 2), np.full(120, 0.5))
    solver, free = BandSolver(probes, probes, counts), np.ones(120, bool)
    solver.adopt(point, free)
    assert solver.direction(point, free) @ point.g < 0
    assert counts.ndec > 1
