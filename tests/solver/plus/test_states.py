"""Each way between the policy's two states."""

import numpy as np
import pytest
from scipy.sparse import diags_array, eye_array, kron

from pnetbench.solver.core.options import resolve_options
from pnetbench.solver.plus.models.sources import EstimatedHessian
from pnetbench.solver.plus.policy import FIRST_WAIT, AdaptiveNewton, State
from pnetbench.solver.sparse.pattern import Pattern
from tests.helpers import probing

LINE = diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(40, 40)).tocsr()
GRID = (kron(LINE, eye_array(40)) + kron(eye_array(40), LINE)).tocsr()
ORDER = np.random.default_rng(0).permutation(1600)
DENSE = np.eye(40) + np.random.default_rng(0).random((40, 40)).round(1).clip(0.1) / 50
DENSE = DENSE + DENSE.T


class Descent:
    """The policy on a quadratic, with exact line searches."""

    def __init__(self, matrix, given=None):
        self.matrix, n = matrix, matrix.shape[0]
        self.probes, self.point, self.counts = probing(matrix, np.random.default_rng(1).random(n))
        options, self.free = resolve_options("pnet-plus", {}), np.ones(n, bool)
        self.policy = AdaptiveNewton(options, self.counts, self.probes.account, n, given)

    def ask(self):
        self.counts.nit += 1
        self.probes, self.s = self.policy.direction(self.probes, self.point, self.free)
        return self.policy.now.state

    def step(self):
        old, state, s = self.point, self.ask(), self.s
        self.point = self.probes.objective.at(old.x - (old.g @ s) / (s @ (self.matrix @ s)) * s)
        self.policy.remember(old, self.point, self.free)
        return state

    def until_matrix(self, most):
        return next(step for step in range(1, most + 1) if self.step() is State.MATRIX)


def test_a_run_starts_with_the_pairs_or_with_what_it_is_given():
    assert Descent(LINE).policy.now.state is State.PAIRS
    assert Descent(LINE, EstimatedHessian(Pattern.band(40, 1))).policy.now.state is State.MATRIX


def test_a_band_is_taken_at_once():
    assert Descent(LINE).until_matrix(1) == 1


@pytest.mark.parametrize(("matrix", "most"), [(GRID, 6), (GRID[ORDER][:, ORDER], 20)])
def test_diagonals_and_patterns_are_taken_once_the_pace_is_known(matrix, most):
    run = Descent(matrix)
    assert run.until_matrix(most) >= 4 and run.policy.now.source.pattern.entries == GRID.nnz


def test_a_dense_hessian_leaves_the_pairs_in_charge():
    run = Descent(DENSE)
    assert {run.step() for _ in range(6)} == {State.PAIRS}


@pytest.mark.parametrize("cause", ["slow", "measured", "uneven"])
def test_few_variables_get_the_whole_matrix(cause):
    run = Descent(DENSE[:5, :5])
    assert run.ask() is State.PAIRS
    run.counts.nfg += FIRST_WAIT * (cause == "slow")
    units = np.array([1e-3 if cause == "uneven" else 1, 1, 1, 1, 1])
    run.probes = run.probes.knowing(measured=cause == "measured", units=units)
    assert run.ask() is State.MATRIX and run.policy.findings().model == "dense"


def test_a_rejected_direction_renews_an_old_estimate_and_drops_a_fresh_one():
    run = Descent(GRID, EstimatedHessian(Pattern.of_pairs(1600, *GRID.nonzero())))
    run.ask(), run.ask(), run.policy.reject()
    assert run.policy.now.state is State.MATRIX
    assert run.ask() is State.MATRIX and run.policy.now.matrix.fresh
    run.policy.reject()
    assert run.policy.now.state is State.PAIRS


def test_a_wrong_pattern_is_given_up():
    assert (
        Descent(DENSE * 50 - 99 * np.eye(40), EstimatedHessian(Pattern.band(40, 0))).ask()
        is State.PAIRS
    )


def test_each_failure_puts_the_next_look_off_for_longer():
    run, waits = Descent(LINE), []
    for _ in range(3):
        assert run.ask() is State.MATRIX
        run.policy.reject()
        waits.append(run.policy.now.next_look - run.counts.nfg)
        assert run.ask() is State.PAIRS
        run.counts.nfg = run.policy.now.next_look
    assert waits[0] == FIRST_WAIT and waits[2] >= 2 * waits[1] >= 4 * waits[0]


def test_starting_afresh_and_resuming():
    first, second = Descent(LINE), Descent(LINE)
    first.ask()
    second.policy.resume(first.policy.kept())
    first.counts.nfg = 1000
    first.policy.start_afresh()
    assert (first.policy.now.state, first.policy.now.next_look) == (State.PAIRS, 2000)
    assert second.policy.now.state is State.MATRIX
