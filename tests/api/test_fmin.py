"""`fmin_l_bfgs_b`, called as GPy and QuTiP call SciPy's."""

import inspect

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import rosen, rosen_der

from pnetbench import fmin_l_bfgs_b
from tests.helpers import Spy


def test_it_has_scipys_arguments_and_results():
    ours, theirs = (
        list(inspect.signature(f).parameters) for f in (fmin_l_bfgs_b, scipy.optimize.fmin_l_bfgs_b)
    )
    assert [name for name in ours if name in theirs] == theirs
    call = rosen, np.zeros(3), rosen_der
    assert fmin_l_bfgs_b(*call)[2].keys() == scipy.optimize.fmin_l_bfgs_b(*call)[2].keys()


@pytest.mark.parametrize(
    ("func", "how"),
    [
        (lambda x, c: (c * rosen(x), c * rosen_der(x)), {}),
        (lambda x, c: c * rosen(x), {"fprime": lambda x, c: c * rosen_der(x)}),
        (lambda x, c: c * rosen(x), {"approx_grad": True}),
    ],
)
def test_each_way_to_give_the_gradient(func, how):
    func, seen = Spy(func), []
    bounds = [(None, 0.5), (None, None)]
    x, f, about = fmin_l_bfgs_b(
        func, np.zeros((2, 1)), args=[3], bounds=bounds, callback=seen.append, **how
    )
    assert (x, f) == (pytest.approx([0.5, 0.25], abs=1e-6), pytest.approx(0.75))
    assert (about["warnflag"], about["funcalls"]) == (0, func.calls) and about["nit"] >= len(
        seen
    ) > 0


@pytest.mark.parametrize("limit", [{"maxiter": 2}, {"maxfun": 5}])
def test_a_limit_is_flagged_as_1(limit):
    about = fmin_l_bfgs_b(rosen, np.zeros(4), rosen_der, **limit)[2]
    assert about["warnflag"] == 1 and next(iter(limit)) in about["task"]


def test_a_failure_is_flagged_as_2():
    assert fmin_l_bfgs_b(rosen, np.zeros(4), lambda x: -rosen_der(x))[2]["warnflag"] == 2


@pytest.mark.parametrize("loose", [{"factr": 1e14}, {"pgtol": 0.1}])
def test_tolerances_that_are_given_are_obeyed(loose):
    call = lambda x: np.sum((x - 1) ** 4), np.array([4.0, -3]), lambda x: 4 * (x - 1) ** 3
    assert fmin_l_bfgs_b(*call, **loose)[2]["nit"] < fmin_l_bfgs_b(*call)[2]["nit"]


class Falsy(list):
    """As a network with no layers yet, or a recorder with no records, may be."""

    def __init__(self, function):
        self.function = function

    def __call__(self, x):
        return self.function(x)


def test_what_scipys_accepts_is_accepted():
    def more(x):
        return x @ x, 2 * x, "more"

    seen = []
    falsy = {"fprime": Falsy(lambda x: 2 * x), "callback": Falsy(seen.append)}
    for function, keywords in ((more, {}), (Falsy(lambda x: x @ x), falsy)):
        _, f, about = fmin_l_bfgs_b(function, [1.0, 2.0], **keywords)
        assert f < 1e-12 and about["warnflag"] == 0
    x, f, about = fmin_l_bfgs_b(more, [1.0, 2.0], maxfun=0)
    assert seen and (list(x), f, about["warnflag"]) == ([1, 2], 5, 1)
