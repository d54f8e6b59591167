"""A loop gives the same bits whether it is compiled or not."""

import gc
import math
from contextlib import contextmanager

import numpy as np
import pytest

from pnetbench import minimize
from pnetbench.solver.classic.products import place_probe
from pnetbench.solver.core import compiling
from pnetbench.solver.core.inner_passes import difference
from tests import clients
from tests.families import FAMILIES
from tests.helpers import bowl, bowl_grad, rosenbrock, rosenbrock_grad, rosenbrock_start

LOOPS = [found for found in gc.get_objects() if type(found) is compiling._Loop and found.entrance]


@contextmanager
def running(compiled):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compiling._Loop, "_compiling_pays", lambda *_: compiled)
        for loop in LOOPS:
            loop.entrance.__setstate__((loop.call, (), None, vars(loop.entrance)))
        yield


def both_ways(job):
    found = []
    for compiled in (False, True):
        with running(compiled), np.errstate(all="ignore"):
            found.append(repr(job()))
    return found


def family(name):
    trial = FAMILIES[name](np.random.default_rng(1))
    return trial.both, trial.x0, True, trial.bounds


def shuffled_chain(n=120):
    order = np.random.RandomState(0).permutation(n)
    back = np.argsort(order)
    both, x0 = clients.string(n, 0.01)
    return lambda x: both(x[back])[0], x0, lambda x: both(x[back])[1][order], None


def barrier(outside):
    return (
        lambda x: np.sum(20 * x - np.log(x)) if min(x) > 0 else outside,
        [0.6, 0.3],
        lambda x: 20 - 1 / x if min(x) > 0 else np.full(2, outside),
        None,
    )


INPUTS = {
    "few": lambda: (rosenbrock, rosenbrock_start(6), rosenbrock_grad, [(-1, 0.8)]),
    "band": lambda: (rosenbrock, rosenbrock_start(70), rosenbrock_grad, None),
    "pattern": shuffled_chain,
    "NaN": lambda: barrier(math.nan),
    "infinity": lambda: barrier(math.inf),
    "overflow": lambda: (
        lambda x: 1e300 * bowl(x),
        np.zeros(3),
        lambda x: 1e300 * bowl_grad(x),
        None,
    ),
    "underflow": lambda: (
        lambda x: 1e-300 * bowl(x),
        np.zeros(3),
        lambda x: 1e-300 * bowl_grad(x),
        None,
    ),
    "linear": lambda: (lambda x: -x[0] - 2 * x[1], [1, 1], lambda x: [-1, -2], [(0, 1e8)]),
    "unbounded": lambda: (lambda x: -(x[0] ** 4), [1], lambda x: -4 * x**3, None),
    "wrong sign": lambda: (bowl, np.zeros(3), lambda x: -bowl_grad(x), None),
    "fixed": lambda: (bowl, np.zeros(3), bowl_grad, [(2, 2)]),
    **{
        name: lambda name=name: family(name)
        for name in ("entropy", "absolute_deviations", "mixed_model_saddle", "single_logistic")
    },
}


@pytest.mark.parametrize("name", INPUTS)
def test_whole_runs(method, name):
    def solve(mos2):
        result = minimize(*INPUTS[name](), method, mos2=mos2, mfg=150)
        return result.x.tolist(), result.fun, result.gmax, result.iterm, result.nfv, result.nfg

    plain, compiled = both_ways(lambda: [solve(mos2) for mos2 in (1, 2, 3)])
    assert plain == compiled


@pytest.mark.parametrize("value", [0.0, -1.0, math.inf, math.nan])
def test_division_by_zero_and_negative_roots_raise_nothing(value):
    def job():
        ones, out = np.ones(2), np.empty(2)
        quotients = difference(ones, 0 * ones, value, ones > 0, ones, out)
        return quotients, place_probe(ones, ones, value, out)

    plain, compiled = both_ways(job)
    assert plain == compiled
