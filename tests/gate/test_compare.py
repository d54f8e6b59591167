import math
from dataclasses import replace
from unittest import mock

import pytest

from pnetbench.errors import InputError
from pnetbench.gate import compare as comparing
from pnetbench.gate.slack import parse_slack
from pnetbench.records.record import FINGERPRINT, Case, Record, Status, Variation
from pnetbench.reproduce.spread import Range, Spread
from tests.helpers import make_row, trace

RANGES = {"nit": Range(18, 21), "nfv": Range(20, 22), "nfg": Range(100, 130), "f": Range(2.5, 2.5)}


def verdicts(old, new, libraries=("a", "a"), slacks=(), ranges=RANGES):
    records = [
        Record(rows, {FINGERPRINT: name}) for rows, name in zip((old, new), libraries, strict=True)
    ]
    with mock.patch.object(comparing, "shipped_spread", lambda case: Spread(case, 30, 0, ranges)):
        comparison = comparing.compare(*records, [parse_slack(text) for text in slacks])
    return [finding.verdict for finding in comparison.findings]


@pytest.mark.parametrize(
    ("change", "verdict"),
    [
        ({}, "unchanged"),
        ({"seconds": 9.0, "g": 2e-7}, "unchanged"),
        ({"nfg": 111}, "worse"),
        ({"nfg": 109}, "better"),
        ({"nit": 20, "nfg": 50}, "worse"),
        ({"f": math.nextafter(2.5, 3)}, "worse"),
        ({"f": 2.0}, "better"),
        ({"nit": 18, "nfv": 19, "nfg": 100, "f": 2.5 + 1.3e-13}, "better"),
        ({"nit": 18, "nfv": 19, "nfg": 100, "f": 2.6}, "worse"),
        ({"iterm": 13, "nfg": 5}, "newly failing"),
        ({"status": Status.CRASHED}, "newly failing"),
        ({"nf": 100}, "not comparable"),
        ({"flags": {"mos2": 2}}, "not comparable"),
        ({"flags": {"mos2": 1}}, "unchanged"),
        ({"solver": "pnet-plus"}, "not comparable"),
    ],
)
def test_verdicts_on_one_library(change, verdict):
    assert verdicts([make_row(15)], [make_row(15, **change)]) == [verdict]


def test_rows_that_come_and_go():
    old, new = [make_row(1), make_row(2, iterm=-6)], [make_row(3), make_row(2)]
    assert verdicts(old, new) == ["missing", "newly solved", "not comparable"]


def test_rows_pair_with_their_own_size_and_solver():
    rows = [make_row(nf=100, nfg=1), make_row(nfg=2), make_row(solver="pnet-plus", nfg=3)]
    assert verdicts(rows, rows[::-1]) == ["unchanged"] * 3
    assert verdicts(rows, rows[2:]) == ["missing", "missing", "unchanged"]


def test_a_failing_row_that_starts_to_crash_is_worse():
    failing = make_row(iterm=13)
    assert verdicts([failing], [replace(failing, status=Status.CRASHED, f=math.nan)]) == ["worse"]


@pytest.mark.parametrize(
    ("problem", "change", "verdict"),
    [
        (15, {"nfg": 130}, "within rounding"),
        (15, {"nfg": 131}, "worse"),
        (15, {"nfg": 99}, "better"),
        (15, {"f": 2.5 + 1e-14}, "within rounding"),
        (15, {"f": 2.5 + 1e-5}, "worse"),
        (15, {"iterm": -6}, "newly failing"),
        (3, {"nfg": 111}, "worse"),  # It uses no math library.
    ],
)
@pytest.mark.parametrize("libraries", [("a", "b"), (None, None)])
def test_verdicts_across_libraries(problem, change, verdict, libraries):
    assert verdicts([make_row(problem)], [make_row(problem, **change)], libraries) == [verdict]


def test_a_baseline_below_the_spread_is_not_excused():
    assert verdicts([make_row(15, nfg=90)], [make_row(15)], ("a", "b")) == ["worse"]
    assert verdicts([make_row(15, f=2.0)], [make_row(15)], ("a", "b")) == ["worse"]


@pytest.mark.parametrize(("f", "verdict"), [(2.9, "within rounding"), (3.1, "worse")])
def test_where_rounding_chooses_the_minimum(f, verdict):
    ranges = RANGES | {"f": Range(2.0, 3.0)}
    assert verdicts([make_row(10, f=1.0)], [make_row(10, f=f)], "ab", ranges=ranges) == [verdict]


@pytest.mark.parametrize(("f", "verdict"), [(2.504, "unchanged"), (2.506, "worse")])
def test_f_is_compared_at_the_files_precision(f, verdict):
    assert verdicts([make_row(f_error=0.005)], [make_row(f=f)]) == [verdict]


@pytest.mark.parametrize(
    ("slacks", "change", "verdict"),
    [
        (["10%"], {"nfg": 121}, "unchanged"),
        (["10%"], {"nfg": 122}, "worse"),
        (["5"], {"nfg": 115, "f": 2.5 + 1e-9}, "unchanged"),
        (["5"], {"nfg": 116}, "worse"),
        (["50%"], {"f": 2.6}, "worse"),
        (["2-4=5"], {"nfg": 115}, "unchanged"),
        (["4=5"], {"nfg": 115}, "worse"),
        (["tnets:3=5"], {"nfg": 115}, "worse"),
        (["tnetu:powell=0", "50%"], {"nfg": 111}, "worse"),
    ],
)
def test_slack(slacks, change, verdict):
    assert verdicts([make_row()], [make_row(**change)], slacks=slacks) == [verdict]


def test_a_rise_within_rounding_is_not_called_better():
    old, new = make_row(15), make_row(15, nit=20, nfg=50)
    assert verdicts([old], [new], ("a", "b")) == ["mixed"]


@pytest.mark.parametrize(
    ("f", "start", "verdict"),
    [(1e-9 + 4e-17, 1.0, "within rounding"), (2e-9, 1.0, "worse"), (1e-9 + 4e-17, 1e-8, "worse")],
)
def test_an_f_of_about_zero_may_move_in_its_noise(f, start, verdict):
    assert verdicts(
        [
            make_row(
                f=1e-9,
                f_trace=trace(
                    (1, start),
                ),
            )
        ],
        [make_row(f=f)],
    ) == [verdict]


@pytest.mark.parametrize("change", [{"nf": 50}, {"solver": "pnet-plus"}, {}])
def test_pairing_takes_a_few_comparisons_for_each_row(monkeypatch, change):
    calls, differences = [], Case.differences
    monkeypatch.setattr(Case, "differences", lambda a, b: calls.append(0) or differences(a, b))

    def seeded(row):
        return [
            replace(row, case=replace(row.case, variation=Variation(seed=n))) for n in range(500)
        ]

    assert len(verdicts(seeded(make_row()), seeded(make_row(**change))[::-1])) == 500
    assert len(calls) <= 4 * 500


def test_zero_against_zero_passes():
    zero = make_row(nit=0, f=0.0)
    assert verdicts([zero], [zero], slacks=["5%"]) == ["unchanged"]
    assert verdicts([zero], [replace(zero, nit=1)], slacks=["5%"]) == ["worse"]


@pytest.mark.parametrize("text", ["-5", "much", "0.05", "23=5", "5%%"])
def test_bad_slack(text):
    with pytest.raises(InputError):
        parse_slack(text)
