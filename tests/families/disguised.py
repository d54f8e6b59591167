"""Easy problems of CUTEst's in disguises: changes that keep the least f, and must not matter."""

from dataclasses import dataclass, replace
from functools import cache
from zlib import crc32

import numpy as np

from cutest_problems import get_problem
from tests.families.trial import Trial, least_from

# Those of at most 12 variables that L-BFGS-B solves within 40 gradients, but for three slow ones
# and HELIX, whose f jumps at its start.
EASY = """
ALLINIT ALLINITU ARGTRIGLS BARD BEALE BIGGS3 BOX2 BOX3 BOXBODLS BQP1VAR BRANIN BRKMCC BROWNBS
CAMEL6 CLUSTERLS DANIWOODLS DENSCHNA DENSCHNB DENSCHNC DENSCHNE DENSCHNF DGOSPEC ECKERLE4LS EG1
EGGCRATE EGGCRATEB ELATVIDU ELATVIDUB ENGVAL2 ENSOLS EXP2B EXPFIT GAUSSIAN HART6 HATFLDB HATFLDD
HATFLDE HILBERTA HILBERTB HIMMELBB HIMMELBCLS HIMMELBG HIMMELBH HIMMELP1 HS2 HS25 HS3 HS38
HS3MOD HS4 HS45 HS5 JUDGE JUDGEB KOWOSB LEVYMONT10 LEVYMONT5 LEVYMONT6 LEVYMONT7 LEVYMONT8
LEVYMONT9 MANCINO OSLBQP PALMER2B PALMER4B PALMER5C POWELLSQLS PRICE3B PRICE4B PSPDOC RAT43LS
RECIPELS S308 S368 SIM2BQP SIMBQP SISSER SISSER2 SPIN2LS VARDIM WAYSEA1 WAYSEA1B WAYSEA2B
ZANGWIL2
""".split()  # noqa: SIM905


@dataclass(frozen=True)
class Disguised(Trial):
    """An answer is judged as the plain problem's. Any local minimum will do."""

    plain: Trial = None
    back: object = None  # From this problem's variables to the plain one's.
    constant: float = 0.0  # What has been added to f.

    def is_right(self, z):
        """To six digits of f and of its decrease. Near f = 0, to ten digits of 1, or of a smaller
        decrease, as far as the rounding of a larger one allows."""
        plain, x = self.plain, np.clip(self.back(z), *self.plain.bounds.T)
        if not np.isfinite(f := plain.fun(x)):
            return False

        def is_near(least):
            size, decrease = abs(least + self.constant), plain.fun(plain.x0) - least
            near_zero = 1e-10 * min(decrease, 1) + 1e-15 * decrease
            return bool(f - least <= 1e-6 * min(size, decrease) + near_zero + 1e-13 * size)

        # From a little way off too, so that a saddle does not hold the search.
        beside = x + 1e-3 * np.maximum(np.abs(x), 1e-3) * np.random.default_rng(0).random(x.size)
        return is_near(plain.least) or is_near(min(f, _lowest(plain, x), _lowest(plain, beside)))


def _lowest(trial, start):
    """The lowest f that L-BFGS-B meets. With its tests off, it may go on to return NaN."""
    seen = []
    least_from(replace(trial, fun=lambda x: seen.append(trial.fun(x)) or seen[-1]), start)
    return np.fmin.reduce(seen, initial=np.inf)


@cache
def plain_trial(name):
    problem = get_problem(name)
    bounds = np.column_stack([problem.lower, problem.upper])
    trial = Trial(problem.fun, np.clip(problem.x0, *bounds.T), None, problem.grad, bounds)
    return replace(trial, least=_lowest(trial, trial.x0))


def disguised(name, disguise, seed=0):
    return DISGUISES[disguise](
        plain_trial(name), np.random.default_rng([seed, crc32(name.encode())])
    )


def _affine(plain, origin=0.0, units=1.0, factor=1.0, constant=0.0, start=None):
    """The problem in z = (x − origin)·units, with f times a factor, plus a constant."""

    def back(z):
        return origin + z / units

    return Disguised(
        lambda z: constant + factor * plain.fun(back(z)),
        (plain.x0 - origin) * units if start is None else start,
        None,
        lambda z: factor * plain.grad(back(z)) / units,
        np.sort(((plain.bounds.T - origin) * units).T, axis=1),
        constant=constant,
        plain=plain,
        back=back,
    )


def _start_at(size, share=1.0, units=1.0, from_f_at_start=False):
    """The origin moves to the start, for this share of the variables. They start just beside it."""

    def disguise(plain, rng):
        moved = rng.random(plain.x0.size) < share
        start = np.where(moved, size * rng.uniform(0.5, 2, moved.size), plain.x0 * units)
        constant = -plain.fun(plain.x0) * from_f_at_start
        return _affine(plain, moved * plain.x0, units, constant=constant, start=start)

    return disguise


def _with_more(plain, mixing, x0, bounds):
    """The problem in more variables, of which `mixing` makes its own."""

    def back(z):
        return np.array([z[row].sum() for row in mixing])

    def grad(z):
        return np.array([g[column].sum() for g in [plain.grad(back(z))] for column in mixing.T])

    return Disguised(lambda z: plain.fun(back(z)), x0, None, grad, bounds, plain=plain, back=back)


def _idle(start, bounds):
    """With some more variables, on which f does not depend."""

    def disguise(plain, rng):
        places = np.sort(rng.integers(0, plain.x0.size + 1, 1 + plain.x0.size // 10))
        mixing = np.insert(np.eye(plain.x0.size, dtype=bool), places, False, axis=1)
        more = np.insert(plain.bounds, places, bounds, axis=0)
        return _with_more(plain, mixing, np.insert(plain.x0, places, start), more)

    return disguise


def _split(plain, rng):
    """One variable without bounds is the sum of two, so that the Hessian is singular."""
    free = np.flatnonzero(np.isinf(plain.bounds).all(axis=1))
    own = np.append(np.arange(plain.x0.size), rng.permutation(free)[:1])
    start = plain.x0[own] * (np.arange(own.size) < plain.x0.size)
    return _with_more(plain, np.eye(plain.x0.size, dtype=bool)[:, own], start, plain.bounds[own])


def _huge_bounds(plain, rng):
    return replace(_affine(plain), bounds=np.clip(plain.bounds, -1e308, 1e308))


def _uneven_units(plain, rng):
    n = plain.x0.size
    return _affine(plain, units=rng.choice([-1, 1], n) * 2.0 ** rng.integers(-13, 14, n))


DISGUISES = {
    "none": lambda plain, rng: _affine(plain),
    "start at 0": _start_at(0.0),
    "start at 1e-16": _start_at(1e-16),
    "start at 1e-9": _start_at(1e-9),
    "start at 1e-60": _start_at(1e-60),
    "half of the start at 1e-30": _start_at(1e-30, share=0.5),
    "start at 1e-16, x times 2^10": _start_at(1e-16, units=2.0**10),
    "start at 1e-16, where f is 0": _start_at(1e-16, from_f_at_start=True),
    "idle variables": _idle(0.0, (-np.inf, np.inf)),
    "idle variables at 5, within bounds": _idle(5.0, (0.0, 1e6)),
    "fixed variables at 1e9": _idle(1e9, (1e9, 1e9)),
    "a split variable": _split,
    "f times 2^-40": lambda plain, rng: _affine(plain, factor=2.0**-40),
    "f times 2^40": lambda plain, rng: _affine(plain, factor=2.0**40),
    "f plus 1000": lambda plain, rng: _affine(plain, constant=1000.0),
    "x times 2^-30": lambda plain, rng: _affine(plain, units=2.0**-30),
    "x times 2^30": lambda plain, rng: _affine(plain, units=2.0**30),
    "x plus 1000": lambda plain, rng: _affine(plain, origin=-1000.0),
    "uneven units and signs": _uneven_units,
    "bounds of 1e308": _huge_bounds,
}
