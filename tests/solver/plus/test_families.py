"""A slice of benchmarks/trust.py. It asks for rates, since rounding decides single runs."""

import numpy as np
import pytest

from tests.families import FAMILIES, reported
from tests.families.trial import outcome

SEEDS = (100, 101)
# Without a gradient, a run of these takes seconds.
SLOW = ("steep_exponential", "trend_filter", "deconvolution", "stiff_quadratic", "separate_wells")


def outcomes(name, seeds):
    trials = [FAMILIES[name](np.random.default_rng(seed)) for seed in seeds]
    cheap = [trial for trial in trials if name not in SLOW and len(trial.x0) <= 15]
    return [outcome(trial, True) for trial in trials] + [outcome(trial, False) for trial in cheap]


@pytest.mark.parametrize("name", [family.__name__ for family in reported.FAMILIES])
def test_a_reported_fault_stays_mended(name):
    found = outcomes(name, range(100, 104))
    assert sum(run.false_success or run.false_failure or run.raised for run in found) <= 1
    if name in ("redundant_arm", "separable_logit"):
        assert np.median([run.calls for run in found[:4]]) <= 100


@pytest.mark.parametrize("part", range(2))
def test_the_other_families(part):
    names = [name for name, family in FAMILIES.items() if family not in reported.FAMILIES]
    found = [run for name in names[part::2] for run in outcomes(name, SEEDS)]
    assert len(found) > 50
    assert sum(run.false_success or run.raised for run in found) <= 1
    assert sum(run.false_failure for run in found) <= 1


def test_heavy_noise_without_a_gradient_is_no_success_where_it_hides_a_direction():
    """In single precision, each of these filters stalls 0.1% to 1% above its least f."""
    made = (FAMILIES["trend_filter"](np.random.default_rng(seed)) for seed in (1000, 1002, 3))
    assert sum(outcome(trial, False).false_success for trial in made) <= 1
