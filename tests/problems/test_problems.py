import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from luksan_vlcek import DEFINITIONS, find
from pnetbench import get_problem
from tests.helpers import DATA, bits_expected

VALUES = json.loads((DATA / "values.json").read_text())
every_problem = pytest.mark.parametrize("number", range(1, 23))


@every_problem
def test_values_match_the_fortran(number):
    points = [point for point in VALUES if point["problem"] == number]
    assert len(points) == 4
    tolerance = 0 if bits_expected(number) else 1e-9
    for point in points:
        problem = get_problem(number, point["nf_requested"])
        assert problem.nf == len(point["x"])
        assert abs(problem.fun(point["x"]) - point["f"]) <= tolerance * abs(point["f"])
        assert np.abs(problem.grad(point["x"]) - point["g"]).max() <= tolerance * max(
            np.abs(point["g"])
        )
        if point["point"] == "start":
            np.testing.assert_allclose(problem.x0, point["x"], rtol=tolerance)


@every_problem
@settings(max_examples=15)
@given(extra=st.integers(0, 12), seed=st.integers(0, 2**32))
def test_gradient_matches_differences(number, extra, seed):
    problem = get_problem(number, find(number).least_nf + extra)
    x = np.random.default_rng(seed).uniform(0.1, 0.7, problem.nf)
    differences = [(problem.fun(x + d) - problem.fun(x - d)) / 2e-6 for d in 1e-6 * np.eye(x.size)]
    g = problem.grad(x)
    np.testing.assert_allclose(g, differences, atol=1e-6 * max(1, np.abs(g).max()))


@pytest.mark.parametrize(("number", "index"), [(11, 2), (15, 0), (15, -1), (13, 3)])
def test_a_zero_variable_takes_the_limit(number, index):
    problem = get_problem(number, 10)
    x = np.linspace(0.3, 1.2, 10)
    x[index] = 1e-4
    f, g = problem.fun(x), problem.grad(x)
    x[index] = 0
    assert problem.fun(x) == pytest.approx(f, rel=1e-3)
    np.testing.assert_allclose(problem.grad(x), g, atol=1e-3 * np.abs(g).max())


@pytest.mark.parametrize(
    "x", [np.ones(9), np.ones(11), np.ones((10, 1)), ["a"] * 10, 1j * np.ones(10)]
)
def test_a_wrong_vector_never_reaches_the_loops(x):
    problem = get_problem(1, 10)
    for function in (problem.fun, problem.grad):
        with pytest.raises(ValueError, match="x must"):
            function(x)


def test_other_real_vectors_are_converted():
    problem = get_problem(1, 4)
    expected = problem.grad(np.array([0.0, 2.0, 4.0, 6.0]))
    for x in ([0, 2, 4, 6], np.float32([0, 2, 4, 6]), np.arange(8.0)[::2]):
        assert np.array_equal(problem.grad(x), expected)


def test_problems_are_found_by_number_or_name():
    assert [find(d.name).number for d in DEFINITIONS] == list(range(1, 23))
    assert {find(key).number for key in (2, "2", "Chained Wood", "chained_wood", "wood")} == {2}
    with pytest.raises(ValueError, match="could be any of"):
        find("broyden")
    with pytest.raises(ValueError, match="unknown problem"):
        find(23)


@pytest.mark.parametrize(
    ("nf", "cause"), [(6, "at least 7"), (10**7 + 1, "at most"), (7.5, "whole")]
)
def test_bad_sizes(nf, cause):
    with pytest.raises(ValueError, match=cause):
        get_problem(6, nf)
