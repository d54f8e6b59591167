"""Each line of the manual's table for τ, and the condition for success."""

import pytest

from pnetbench.solver.plus.stopping.rule import Measures, Situation, allowance, holds, is_blind

USUAL = Situation(f=100.0, decrease=10.0, noise=0.0)  # So R = 10.
NOTHING = Measures(decrease=0.0, hidden=0.0, rounding=0.0, rise_over_x=0.0)


@pytest.mark.parametrize(
    ("at", "found", "tau", "is_off"),
    [
        ({}, {}, 1e-8, False),
        ({"f": -1.0}, {}, 1e-9, False),
        ({"noise": 1e-6}, {}, 1e-5, False),
        ({"f": 1e-20, "small_gradient": True}, {}, 10 * 2.0**-52, False),
        ({"f": 1e-20}, {}, 1e-29, False),
        ({}, {"rounding": 1e-9}, 2e-8, False),
        ({"decrease": 0.0}, {"rise_over_x": 3.0}, 3e-9, False),
        ({"decrease": 0.0}, {"rise_over_x": 1e9}, 1e-7, False),
        ({}, {"hidden": 1e-6}, 1e-8, True),
        ({"stalled": True}, {"hidden": 1e-6}, 1e-3, True),
        ({"stalled": True, "gradient_in_noise": True}, {}, 1e-3, False),
        ({"stalled": True}, {"hidden": 5e-9}, 5e-8, False),
        ({"stalled": True, "own_gradient": True}, {"hidden": 1e-6}, 1e-8, False),
    ],
)
def test_the_allowance(at, found, tau, is_off):
    given = allowance(USUAL._replace(**at), NOTHING._replace(**found))
    assert given == (pytest.approx(tau, rel=1e-9, abs=0), is_off)


@pytest.mark.parametrize(
    ("p", "e", "success"), [(0.4, 0.5, True), (0.6, 0.5, False), (0, 2, False)]
)
def test_what_the_gradient_could_hide_counts_against_success(p, e, success):
    assert holds(NOTHING._replace(decrease=p, hidden=e), tau=1.0) is success


def test_only_heavy_noise_blinds_finite_differences():
    heavy = USUAL._replace(noise=0.01, own_gradient=True)
    assert is_blind(heavy, all_positive=False) and not is_blind(heavy, all_positive=True)
    for other in ({"noise": 1e-4}, {"own_gradient": False}):
        assert not is_blind(heavy._replace(**other), all_positive=False)
