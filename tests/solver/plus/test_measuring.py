"""Measurements of sizes and precision, each on a function whose answer is known."""

import math
import pickle

import numpy as np
import pytest

from pnetbench.solver.plus.measuring import sizes
from pnetbench.solver.plus.measuring.noise import measure_noise
from pnetbench.solver.plus.measuring.precision import with_noise, with_precision
from pnetbench.solver.plus.stopping.judgement import judge
from pnetbench.solver.plus.stopping.rule import Situation
from tests import clients
from tests.helpers import probing, probing_function

CURVATURES = np.array([1.0, 1e8, 1e16])
FREE = np.ones(3, bool)


def started(matrix, x=None):
    probes, point, _ = probing(matrix, x)
    return sizes.at_start(probes, point)


@pytest.mark.parametrize(
    "measure",
    [
        sizes.at_iterate,
        with_precision,
        lambda probes, point: with_noise(probes, point)[0],
        lambda probes, point: sizes.balanced(probes, point, FREE),
        lambda probes, point: sizes.with_curvatures(probes, point, CURVATURES),
        lambda probes, point: judge(probes, point, Situation(point.f, 0.0, 1e-9), 1e16).probes,
    ],
)
def test_a_measurement_returns_what_it_finds_and_changes_nothing(measure):
    probes, point = started(np.diag(CURVATURES), np.array([1, 1e-4, 1e-8]))
    before = pickle.dumps(probes.scales)
    assert pickle.dumps(measure(probes, point).scales) != before == pickle.dumps(probes.scales)


def test_in_its_units_f_curves_alike_in_each_variable():
    probes, point = started(np.diag(CURVATURES), np.array([1, 1e-4, 1e-8]))
    units = sizes.balanced(sizes.without_sizes(probes), point, FREE).scales.units
    assert np.ptp(np.log10(CURVATURES * units**2)) < 1


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_two_probes_tell_single_from_double_precision(kind):
    class Rounding:
        shape = (30, 30)

        def __matmul__(self, x):
            return 3 * x.astype(kind)

    probes, point = started(Rounding())
    assert with_precision(probes, point).scales.is_single == (kind is np.float32)


def noise_far_away(fun, grad):
    probes, point, _ = probing_function(fun, grad, clients.far_among_the_wells())
    return measure_noise(*sizes.at_start(probes, point))


def test_noise_is_found_far_from_the_origin():
    rng = np.random.default_rng(0)
    assert noise_far_away(lambda x: x @ x / 10 + rng.normal(), lambda x: x / 5).f > 0.01


def test_jumps_in_the_hessian_are_not_taken_for_noise():
    """A sum of 10,000 Huber terms, of which many change their branch within a scan."""
    centres, width = 1 + np.random.default_rng(0).uniform(-1e-3, 1e-3, 10_000), 1e-5

    def slopes(x):
        return np.clip((x - centres) / width, -1, 1)

    def huber(x):
        return 1e3 + math.fsum(slopes(x) * (x - centres - width * slopes(x) / 2))

    probes, point, _ = probing_function(huber, slopes, np.ones(centres.size))
    assert measure_noise(probes, point).f < 1e-14 * point.f
