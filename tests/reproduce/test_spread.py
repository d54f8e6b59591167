from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from pnetbench.engine.runner import run_case
from pnetbench.importers.published import published_record
from pnetbench.problems.noise import NoisyCase, noisy
from pnetbench.problems.suites import ALL_PROBLEMS, SUITES, suite_case
from pnetbench.records.record import COUNTS
from pnetbench.reproduce.matches import reproductions
from pnetbench.reproduce.spread import seeded_cases, shipped_spread, spreads_of
from tests.helpers import make_row, needs_reference_library

PUBLISHED = published_record().rows


@pytest.fixture(scope="module")
def pairs():
    return reproductions([run_case(row.case) for row in PUBLISHED])


def test_noise_is_in_the_last_bit_and_keeps_ties():
    g = np.tile(np.random.default_rng(0).normal(size=3000), 2)
    moved = noisy(lambda x: g, seed=1)(g)
    assert np.array_equal(moved[:3000], moved[3000:])
    for factor in (1 - 2.0**-52, 1, 1 + 2.0**-52):
        assert np.mean(moved == g * factor) == pytest.approx(1 / 3, abs=0.03)
    assert np.array_equal(moved, noisy(lambda x: g, seed=1)(g))
    assert not np.array_equal(moved, noisy(lambda x: g, seed=2)(g))


def test_ranges_leave_out_failures():
    rows = [make_row(nfg=5), make_row(nfg=9), make_row(nfg=1, iterm=-6)]
    seeded = [
        replace(row, case=NoisyCase.of(row.case, n) if n else row.case)
        for n, row in enumerate(rows)
    ]
    [spread] = spreads_of(seeded)
    assert (spread.seeds, spread.failures, spread.ranges["nfg"]) == (2, 1, (5, 9))


def test_all_44_rows_are_reproduced(pairs):
    assert len(pairs) == 44 and all(pair.ours.solved for pair in pairs)
    assert "differs" not in {pair.match for pair in pairs}
    assert {pair.ours.case.problem for pair in pairs if pair.other_minimum} == {10}


@needs_reference_library
def test_how_exactly(pairs):
    matches = Counter(pair.match for pair in pairs)
    assert matches == {"every digit": 23, "same counts": 10, "within rounding": 11}


@pytest.mark.parametrize(
    ("index", "change"),
    [(0, {"nfg": 26038}), (14, {"nfg": 9000}), (14, {"f": 2.0}), (9, {"f": -50.0})],
)
def test_what_rounding_does_not_explain(index, change):
    [pair] = reproductions([replace(PUBLISHED[index], **change)])
    assert pair.match == "differs"


def test_published_counts_lie_inside_the_shipped_ranges():
    assert all(shipped_spread(row.case).holds(row, count) for row in PUBLISHED for count in COUNTS)


@needs_reference_library
def test_the_shipped_ranges_belong_to_this_code():
    cases = [suite_case(suite, number) for suite in SUITES for number in ALL_PROBLEMS]
    for row in map(run_case, seeded_cases(cases, 1)):
        assert not row.solved or shipped_spread(row.case).outside(row) == [], row


def test_the_shipped_range_is_not_lent_to_another_method_or_option():
    assert shipped_spread(suite_case("tnetu", 15))
    assert not shipped_spread(suite_case("tnetu", 15, solver="pnet-plus"))
    assert not shipped_spread(suite_case("tnetu", 15, flags={"mos2": 2}))


def test_independent_noise_breaks_ties():
    moved = noisy(lambda x: np.full(3000, 0.7), seed=1, independent=True)(None)
    assert len(set(moved)) == 3 and np.abs(moved / 0.7 - 1).max() < 4e-16
