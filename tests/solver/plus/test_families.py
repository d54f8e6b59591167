"""A slice of benchmarks/trust.py. It asks for rates, since rounding decides single runs."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.families import FAMILIES, disguised, in_units, reported
from tests.families.trial import moved, outcome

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


@pytest.mark.parametrize("place", range(len(disguised.DISGUISES)), ids=list(disguised.DISGUISES))
def test_easy_problems_in_disguise(place):
    """Each disguise gets other problems. At the rates of trust.md, two faults are most unlikely."""
    disguise, names = list(disguised.DISGUISES)[place], disguised.EASY[place % 14 :: 14]
    trials = [disguised.disguised(name, disguise) for name in names]
    found = [outcome(trial, with_gradient) for trial in trials for with_gradient in (True, False)]
    assert sum(run.wrong or run.raised for run in found) <= 1 < len(found)
    assert sum(run.false_failure for run in found) <= 2


def test_heavy_noise_without_a_gradient_is_no_success_where_it_hides_a_direction():
    """In single precision, each of these filters stalls 0.1% to 1% above its least f."""
    made = (FAMILIES["trend_filter"](np.random.default_rng(seed)) for seed in (1000, 1002, 3))
    assert sum(outcome(trial, False).false_success for trial in made) <= 1


@settings(max_examples=120)
@given(seed=st.integers(0, 2**32), with_gradient=st.booleans())
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_origin_units_scale_and_constant_leave_the_verdict_alone(seed, with_gradient):
    rng = np.random.default_rng(seed)
    plain = in_units.natural(in_units.PLAIN[seed % len(in_units.PLAIN)], rng, most_variables=4)
    decrease, n = plain.fun(plain.x0) - plain.least, plain.x0.size
    units, factor = 10 ** rng.uniform(-6, 6, n), 10 ** rng.uniform(-10, 10)
    # Beyond these, rounding would leave too few digits of x or of the decrease.
    origin = units * rng.choice([-1, 0, 1], n) * 10 ** rng.uniform(0, 7, n)
    constant = factor * decrease * rng.choice([-1, 0, 1]) * 10 ** rng.uniform(0, 5)
    found = outcome(moved(plain, origin, units, factor, constant), with_gradient)
    assert not (found.wrong or found.false_failure or found.raised)


def test_single_precision_ends_soon_after_the_noise_floor():
    trials = (FAMILIES["single_logistic"](np.random.default_rng(seed)) for seed in range(8))
    assert np.median([outcome(trial, True).calls for trial in trials]) <= 100


def many(name, count, with_gradient=True):
    trials = (FAMILIES[name](np.random.default_rng(seed)) for seed in range(count))
    return [outcome(trial, with_gradient) for trial in trials]


def test_a_band_that_lacks_far_couplings_is_mended():
    assert sum(run.wrong or run.calls > 700 for run in many("chain_with_shortcuts", 30)) <= 1


def test_the_floor_of_a_log_scale_is_no_answer():
    assert sum(run.false_success for run in many("floor_of_a_log_scale", 60)) <= 1


def test_a_fit_without_a_gradient_ends_soon_after_its_answer():
    assert np.median([run.calls for run in many("strong_signal", 15, False)]) <= 500
