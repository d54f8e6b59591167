"""Each part of the sparse model alone, on random patterns and matrices."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

from pnetbench.solver.core.result import Counts, Point
from pnetbench.solver.plus.models import factors, secant
from pnetbench.solver.plus.models.shifts import Shifts
from pnetbench.solver.plus.models.sources import EstimatedHessian
from pnetbench.solver.plus.pace import Pace
from pnetbench.solver.plus.structure.diagonals import take_sample
from pnetbench.solver.sparse.colouring import colour
from pnetbench.solver.sparse.detection import find_pattern
from pnetbench.solver.sparse.estimate import Estimator, misfits
from pnetbench.solver.sparse.ordering import order_variables
from pnetbench.solver.sparse.pattern import Pattern
from pnetbench.solver.sparse.survey import sparsity
from tests.helpers import probing

SEEDS = st.integers(0, 2**32)


def random_pattern(rng, n, per_row, hubs=0):
    first, second = rng.integers(0, n, (2, n * per_row // 2))
    spokes = np.tile(np.arange(n), hubs), np.repeat(rng.integers(0, n, hubs), n)
    return Pattern.of_pairs(n, np.append(first, spokes[0]), np.append(second, spokes[1]))


def shuffled_band(rng, n, width):
    band, order = Pattern.band(n, width), rng.permutation(n)
    return Pattern.of_pairs(n, order[band.rows], order[band.columns])


def definite_values(rng, pattern):
    values = rng.uniform(0.2, 1, pattern.entries) * rng.choice([-1, 1], pattern.entries)
    values = np.where(pattern.rows < pattern.columns, values, values[pattern.mirror])
    values[pattern.diagonal] = np.bincount(pattern.rows, np.abs(values)) + 0.1
    return values


def matrix_of(pattern, values):
    return csr_array((values, pattern.columns, pattern.starts))


@settings(max_examples=25)
@given(seed=SEEDS, n=st.integers(300, 2000), per_row=st.integers(1, 10), hubs=st.integers(0, 1))
def test_random_patterns_are_found_exactly(seed, n, per_row, hubs):
    rng = np.random.default_rng(seed)
    pattern = random_pattern(rng, n, per_row, hubs)
    probes, point, counts = probing(matrix_of(pattern, definite_values(rng, pattern)))
    found = find_pattern(probes, point, sparsity(probes, point))
    assert np.array_equal(found.keys, pattern.keys)
    assert counts.nfg <= 30 * (per_row + 2)


@given(seed=SEEDS, n=st.integers(1, 200), per_row=st.integers(0, 8), hubs=st.integers(0, 2))
def test_random_matrices_are_estimated_from_one_gradient_for_each_colour(seed, n, per_row, hubs):
    rng = np.random.default_rng(seed)
    pattern = random_pattern(rng, n, per_row, hubs)
    values = definite_values(rng, pattern)
    probes, point, counts = probing(matrix_of(pattern, values))
    estimator = Estimator(pattern)
    np.testing.assert_allclose(estimator.estimate(probes, point), values, atol=1e-4)
    assert counts.nfg == 1 + estimator.cost


@given(seed=SEEDS, n=st.integers(30, 300), width=st.integers(0, 6))
def test_a_shuffled_band_is_a_band_again(seed, n, width):
    pattern = shuffled_band(np.random.default_rng(seed), n, width)
    ordering = order_variables(pattern)
    assert ordering.half_bandwidth == width
    assert colour(pattern, ordering).max() == width


@pytest.mark.parametrize("width", [0, 1, 4, 8, 12])
def test_one_probe_measures_a_narrow_band(width):
    pattern = Pattern.band(500, width)
    values = definite_values(np.random.default_rng(0), pattern)
    probes, point, counts = probing(matrix_of(pattern, values))
    band = take_sample(probes, point).band
    assert (band and band.entries) == (pattern.entries if width <= 8 else None)
    assert counts.nfg == 2


@pytest.mark.parametrize("width", [2, 10, 30])
def test_the_survey_tells_the_length_of_a_row(width):
    rng = np.random.default_rng(0)
    pattern = shuffled_band(rng, 5000, width)
    probes, point, _ = probing(matrix_of(pattern, definite_values(rng, pattern)))
    assert sparsity(probes, point).row_length == pytest.approx(2 * width + 1, rel=0.3)


def test_the_survey_gives_up_on_a_dense_matrix_after_two_probes():
    probes, point, counts = probing(np.eye(400) + 1)
    assert sparsity(probes, point) is None and counts.nfg == 3


def test_missing_entries_show_in_their_rows_and_are_mended():
    band = Pattern.band(200, 1)
    whole = band.union(Pattern.of_pairs(200, np.array([50, 90, 130]), np.array([52, 92, 132])))
    values = definite_values(np.random.default_rng(0), whole)
    probes, point, _ = probing(matrix_of(whole, values))
    known = values[np.isin(whole.keys, band.keys)]
    wrong = np.flatnonzero(misfits(band, known, probes, point, 1e-3)[0])
    assert wrong.tolist() == [50, 52, 90, 92, 130, 132]
    source = EstimatedHessian(band)
    np.testing.assert_allclose(source.values(probes, point), values, atol=1e-5)
    assert np.array_equal(source.pattern.keys, whole.keys)


@given(seed=SEEDS, n=st.integers(2, 120), per_row=st.integers(1, 6))
def test_every_solver_solves_and_notices_negative_curvature(seed, n, per_row):
    rng = np.random.default_rng(seed)
    pattern, v = random_pattern(rng, n, per_row), rng.normal(size=n)
    values, spot = definite_values(rng, pattern), rng.integers(n)
    for solver, residual in (
        (factors.BandFactors(pattern, order_variables(pattern)), 1e-12),
        (factors.SparseFactors(pattern), 1e-12),
        (factors.Iterations(pattern), 0.05),
    ):
        assert not solver.prepare(values, v).any()
        error = matrix_of(pattern, values) @ solver.solve(v) - v
        assert np.linalg.norm(error) <= residual * np.linalg.norm(v)
        spoilt = np.where(np.arange(values.size) == pattern.diagonal[spot], -1.0, values)
        assert solver.prepare(spoilt, v)[spot]


def test_a_random_graph_is_not_factored(monkeypatch):
    """Its factors would be nearly dense."""
    monkeypatch.delattr(factors, "SparseFactors")
    rng = np.random.default_rng(0)
    pattern, v = random_pattern(rng, 5000, 6), np.ones(5000)
    values, solver = (
        definite_values(rng, pattern),
        factors.solver_for(pattern, order_variables(pattern)),
    )
    for _ in range(2):
        assert not solver.prepare(values, v).any()
    assert np.linalg.norm(matrix_of(pattern, values) @ solver.solve(v) - v) < 0.05 * 5000**0.5


def shifted_step(pattern, values, v):
    solver = factors.BandFactors(pattern, order_variables(pattern))
    everywhere = np.ones(pattern.n, bool)
    assert Shifts(pattern, solver, Counts()).prepare(values, everywhere, v, np.ones(pattern.n))
    return solver.solve(v)


@given(seed=SEEDS, n=st.integers(1, 80), per_row=st.integers(0, 6))
def test_any_symmetric_matrix_is_shifted_to_give_a_way_down(seed, n, per_row):
    rng = np.random.default_rng(seed)
    pattern, v = random_pattern(rng, n, per_row), rng.normal(size=n)
    values, units = rng.normal(size=pattern.entries), 10 ** rng.uniform(-4, 4, n)
    values = (values + values[pattern.mirror]) * units[pattern.rows] * units[pattern.columns]
    assert 0 < v @ shifted_step(pattern, values, v) < np.inf


def test_one_bad_spot_leaves_most_of_the_step_elsewhere():
    pattern, v = Pattern.band(200, 1), np.ones(200)
    values = np.where(pattern.rows == pattern.columns, 3.0, -1.0)
    values[pattern.diagonal[20]] = -3.0
    # Newton's step is 1, and the least even shift that would do leaves 0.2 of it.
    assert shifted_step(pattern, values, v)[100] > 0.6


@given(seed=SEEDS, n=st.integers(2, 100), width=st.integers(0, 3))
def test_the_secant_update_fits_the_step_and_comes_nearer(seed, n, width):
    rng = np.random.default_rng(seed)
    pattern, s = Pattern.band(n, width), rng.uniform(0.5, 1, n) * rng.choice([-1, 1], n)
    true, values = definite_values(rng, pattern), definite_values(rng, pattern)
    y = matrix_of(pattern, true) @ s
    before = np.linalg.norm(matrix_of(pattern, values) @ s - y)
    secant.update(pattern, values, s, y, Point(s, 0.0, y), 0.0)
    assert np.linalg.norm(matrix_of(pattern, values) @ s - y) <= 0.05 * before
    assert np.array_equal(values, values[pattern.mirror])


def test_the_pace_foretells_a_steady_fall():
    pace = Pace(1e-6)
    for spent in range(21):
        assert spent >= 4 or pace.remaining() == 0
        pace.note(spent, 0.0, 10 ** (-spent / 10))
    assert pace.remaining() == pytest.approx(40)


def test_the_survey_sees_dense_rows_among_short_ones():
    matrix = np.eye(900)
    matrix[:300, :300] += 1
    probes, point, _ = probing(matrix)
    assert sparsity(probes, point) is None
