"""The rules that tell a change from rounding, on made-up noisy runs."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from pnetbench.engine.dependence import Mismatch, libraries_of
from pnetbench.gate.compare import compare
from pnetbench.gate.reruns import Gate
from pnetbench.gate.rounding import NoisyRuns, noisy_cases
from pnetbench.problems.loading import load_problem
from pnetbench.problems.noise import Noise, with_noise
from pnetbench.records.record import Mark, Record, Status
from tests.helpers import make_row

FAILED = {"iterm": 13}


def row(nf=100, **figures):
    return make_row(15, nf=nf, **{"nfg": 1000} | figures)


def checked(old, new, noisy):
    """`noisy` gives the figures of a run from its seed."""
    seeds = []

    def run(cases, title):
        seeds.extend(case.noise_seed for case in cases)
        return [replace(row(**noisy(case.noise_seed)), case=case) for case in cases]

    comparison = compare(Record(old), Record(new))
    return Gate(run).with_rounding_measured(comparison, after_rerun=True), seeds


def scattered(centre):
    return lambda seed: {"nfg": centre + (10 if seed % 2 else -10)}


@pytest.mark.parametrize(
    ("new", "noisy", "verdict"),
    [
        ({"nfg": 1040}, scattered(1040), "within rounding"),
        ({"nfg": 1060}, scattered(1060), "worse"),
        ({"nfg": 1060}, scattered(1000), "within rounding"),  # This one run was unlucky.
        ({"nfg": 930}, scattered(930), "better"),
        ({"nfg": 1001}, lambda seed: {"nfg": 1001}, "within rounding"),
        ({"nfg": 1002}, lambda seed: {"nfg": 1002}, "worse"),
        (FAILED, lambda seed: FAILED, "newly failing"),
        (FAILED, lambda seed: {} if seed == 7 else FAILED, "within rounding"),
        ({"f": 3.0}, lambda seed: {"f": 3.0}, "worse"),
        ({"f": 3.0}, lambda seed: {"f": 3.0 if seed % 3 else 2.5}, "within rounding"),
    ],
)
def test_one_row(new, noisy, verdict):
    comparison, _ = checked([row()], [row(**new)], noisy)
    assert [finding.verdict for finding in comparison.findings] == [verdict]


@pytest.mark.parametrize(
    ("rows", "centre", "fails"), [(1, 1045, []), (12, 1003, []), (12, 1030, [0, 1]), (12, 970, [1])]
)
def test_a_small_change_in_many_rows(rows, centre, fails):
    old = [row(100 + n) for n in range(rows)]
    comparison, _ = checked(old, [replace(r, nfg=centre) for r in old], scattered(centre))
    assert comparison.count("within rounding") == rows
    assert [strict for strict in (0, 1) if comparison.fails(strict)] == fails


@pytest.mark.parametrize(
    ("new", "reruns"),
    [({}, 0), ({"f": 2.5 + 1e-12}, 0), ({"status": Status.TIMEOUT}, 0), ({"nfg": 1010}, 20)],
)
def test_reruns_are_spent_only_on_what_moved(new, reruns):
    assert len(checked([row()], [row(**new)], scattered(1010))[1]) == reruns


@pytest.mark.parametrize(
    ("library", "uses_gradients", "kinds"),
    [
        ("blas", True, {"hashed": 10, "independent": 10}),
        ("math", True, {"hashed": 20}),
        ("blas", False, {"values": 20}),
    ],
)
def test_the_kinds_of_noise(library, uses_gradients, kinds):
    cases = noisy_cases(row().case, Mismatch(frozenset([library])), uses_gradients, range(1, 21))
    assert Counter(case.noise for case in cases) == kinds


@pytest.mark.parametrize(
    ("problem", "solver", "used_qdldl", "libraries"),
    [
        (3, "pnet", None, ""),
        (15, "pnet", None, "math"),
        (3, "pnet-plus", False, ""),
        (3, "pnet-plus", True, "qdldl"),
        (3, "pnet-plus", None, "qdldl"),
        (3, "nlopt:LBFGS", None, "math nlopt"),
        (3, "mine.py:solve", None, "math blas numpy python qdldl scipy"),
    ],
)
def test_what_a_row_depends_on(problem, solver, used_qdldl, libraries):
    found = libraries_of([make_row(problem, solver=solver, used_qdldl=used_qdldl)])
    assert found == set(libraries.split())


@pytest.mark.parametrize(("path", "fails"), [(None, True), ((Mark(1, 1, 0.0, 1.0),), False)])
def test_a_row_with_a_path_may_take_a_turn_that_its_reruns_missed(path, fails):
    before, after = row(nfg=970, path=path), row(path=path)
    assert checked([before], [after], lambda seed: {"nfg": 1000 + seed % 2})[0].fails(True) is fails


@pytest.mark.parametrize("status", [Status.ERROR, Status.CRASHED])
@pytest.mark.parametrize("old", [{}, FAILED, {"status": Status.TIMEOUT}])
def test_a_lone_new_crash_is_never_rounding(old, status):
    """Even at the same f, among sensitive rows, and though its own noisy runs succeed."""
    before = [row(100, **old), *(row(101 + n, nfg=1001) for n in range(7))]
    after = [row(100, status=status), *(row(101 + n, nfg=1002) for n in range(7))]
    assert checked(before, after, scattered(1000))[0].fails(strict=False)


@pytest.mark.parametrize(("failures", "explained"), [(0, False), (2, True)])
def test_few_alike_runs_explain_a_count_only_if_the_others_end_otherwise(failures, explained):
    runs = NoisyRuns([row(nfg=2000)] * 3 + [row(**FAILED)] * failures, of_new_code=False)
    assert runs.explains(row(), row(nfg=2000), "nfg") is explained


@pytest.mark.parametrize(("nfg", "explained"), [(1065, True), (1085, False)])
def test_two_single_runs_may_differ_by_root_two_times_the_spread_of_one(nfg, explained):
    runs = NoisyRuns([row(**scattered(1000)(seed)) for seed in range(20)], of_new_code=False)
    assert runs.explains(row(), row(nfg=nfg), "nfg") is explained


@pytest.mark.parametrize(
    ("rows", "seed", "fails"), [(1, 77, False), (1, None, True), (3, 77, True)]
)
def test_a_rare_turn_is_looked_for_where_few_rows_fail(rows, seed, fails):
    old, new = ([row(100 + n, nfg=nfg) for n in range(rows)] for nfg in (500, 1000))
    comparison, _ = checked(old, new, lambda s: {"nfg": 500 if s == seed else 1000 + s % 2})
    assert comparison.fails(strict=True) is fails


def test_noise_in_x_moves_a_gradient_that_is_all_but_zero():
    problem = load_problem("tnets", 1, 10)
    x = np.full(10, 1 - 1e-15)
    moved = [
        with_noise(problem, kind, 1).grad(x) - problem.grad(x)
        for kind in (Noise.HASHED, Noise.POINTS)
    ]
    assert np.abs(moved[1]).max() > 1e6 * np.abs(moved[0]).max()
