"""Hessians that lie on a few diagonals: how they are read, and what a wrong guess costs."""

import numpy as np
import pytest
from scipy.optimize import minimize as scipy_minimize
from scipy.sparse import csr_array, diags_array, eye_array, kron, triu

from pnetbench import minimize
from pnetbench.solver.plus.structure import diagonals
from tests.helpers import probing


def line(m, width=1, periodic=False):
    offsets = [k for k in range(-width, width + 1) if k] + [1 - m, m - 1] * periodic
    links = diags_array([-1.0] * len(offsets), offsets=offsets, shape=(m, m))
    return links + 2 * width * eye_array(m)


def grid(*sides, periodic=False):
    matrix = line(sides[0], periodic=periodic)
    for side in sides[1:]:
        size = matrix.shape[0]
        matrix = kron(matrix, eye_array(side)) + kron(
            eye_array(size), line(side, periodic=periodic)
        )
    return matrix


def with_hubs(matrix, places):
    n = matrix.shape[0]
    spokes = csr_array(
        (
            np.full(n * len(places), 1e-5),
            (np.repeat(places, n), np.tile(np.arange(n), len(places))),
        ),
        shape=(n, n),
    )
    return matrix + spokes + spokes.T


FIELDS = np.array([[2, 0.5, 0], [0.5, 2, 0.5], [0, 0.5, 2]])
# With the most gradients that each may take. Their estimates are most of that.
MATRICES = {
    "plane": (lambda: grid(40, 57), 25),
    "solid": (lambda: grid(40, 9, 8), 35),
    "periodic": (lambda: grid(60, 45, periodic=True), 45),
    "ring": (lambda: line(900, periodic=True), 60),
    "half-width 30": (lambda: line(3000, 30) / 1000, 125),
    "interleaved": (lambda: kron(grid(40, 41), FIELDS), 50),
    "one field after another": (lambda: kron(FIELDS, grid(40, 41)), 60),
    "hubs at the end": (lambda: with_hubs(grid(50, 50), [2497, 2498, 2499]), 35),
    "a hub first": (lambda: with_hubs(grid(50, 50), [0]), 35),
}


def solve(matrix, **keywords):
    matrix, load = csr_array(matrix), np.random.RandomState(0).uniform(0, 0.01, matrix.shape[0])

    def both(x):
        pull = matrix @ x
        return x @ (pull / 2 + 1e-4 * x - load), pull + 2e-4 * x - load

    result = minimize(both, 0 * load, True, tolg=1e-7, **keywords)
    assert result.success
    return result


@pytest.mark.parametrize("name", MATRICES)
def test_a_few_gradients_show_the_diagonals(name):
    make, most = MATRICES[name]
    result = solve(make())
    assert result.nfg <= most and result.nfg_pattern <= 12


def test_an_easy_grid_pays_one_gradient_for_the_look():
    result = solve(grid(50, 50) + 20 * eye_array(2500))
    assert result.nfg == result.nfg_steps + 1


def test_a_pattern_that_lacks_a_few_couplings_is_completed():
    upper = triu(grid(35, 35), 1).tocoo()
    upper.data[np.random.RandomState(0).rand(upper.nnz) < 0.01] = 0
    upper.eliminate_zeros()
    assert solve(grid(35, 35), hess_sparsity=upper).nfg <= 1.5 * solve(grid(35, 35)).nfg


def transport(seed, m=30):
    """The dual of a regularized transport problem. Its pattern changes at every step."""
    random = np.random.RandomState(seed)
    supply, demand = random.dirichlet(np.full(m, 3), 2)
    costs = np.square(random.rand(m, 1, 2) - random.rand(m, 2)).sum(2)

    def both(x):
        plan = 10 * np.maximum(np.add.outer(x[:m], x[m:]) - costs, 0)
        g = np.append(plan.sum(1) - supply, plan.sum(0) - demand)
        return np.square(plan).sum() / 20 - supply @ x[:m] - demand @ x[m:], g

    return both, np.zeros(2 * m)


def test_a_matrix_that_does_worse_than_the_pairs_is_left():
    def ratio(problem):
        theirs = scipy_minimize(*problem, jac=True, method="L-BFGS-B", tol=1e-9)
        return minimize(*problem, True, tol=1e-9).nfg / theirs.nfev

    assert sorted(ratio(transport(seed)) for seed in range(10))[-2] <= 3


def test_one_column_that_explains_the_sample_is_not_trusted(monkeypatch):
    """The sample and the first column see one pair of diagonals. Only the second sees more."""
    n, read, column = 600, [], diagonals.column
    monkeypatch.setattr(diagonals, "column", lambda *a: read.append(a[2]) or column(*a))

    def pattern_of(matrix):
        probes, point, _ = probing(matrix, np.ones(n))
        return diagonals.read_diagonals(probes, point, diagonals.take_sample(probes, point))

    plain = diags_array([1.0, 4, 1], offsets=[-50, 0, 50], shape=(n, n), format="lil")
    assert pattern_of(plain).entries == plain.nnz
    second = read[1]
    plain[second, second + 3] = plain[second + 3, second] = 1.0
    found = pattern_of(plain)
    assert found is None or 3 in found.rows - found.columns
