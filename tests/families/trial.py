"""One problem with a known answer, and what a solver made of it."""

import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, minimize

from pnetbench import scipy_method

TESTS_OFF = {"ftol": 0, "gtol": 0, "maxfun": 5000, "maxiter": 2000}


@dataclass(frozen=True)
class Trial:
    fun: object
    x0: object
    least: float | None  # None if any local minimum will do.
    grad: object = None  # By default the complex step, for which `fun` must be analytic.
    bounds: object = None
    allowed: float | None = None  # How far above the least f a right answer may lie.
    exact: object = None  # f without its noise, to judge by.
    nudge: float = 1e-3  # How far off, as a share of x, the search for a local minimum starts.
    may_fail: bool = False  # It is not smooth, or its gradient is wrong: failing is no fault.

    def both(self, x):
        return self.fun(x), self.grad(x) if self.grad else complex_step(self.fun, x)

    def is_right(self, x):
        """To six digits of f and of its decrease; if the least f is 0, to ten of the decrease."""
        fun = self.exact or self.fun
        least = self._least_beside(x) if self.least is None else self.least
        decrease = fun(np.array(self.x0, float)) - least
        usual = 1e-6 * min(abs(least), decrease) if least else 1e-10 * decrease
        allowed = usual if self.allowed is None else self.allowed
        return bool(fun(x) - least <= allowed + 1e-14 * abs(least))

    def _least_beside(self, x):
        """From a little way off, so that a saddle does not hold the search."""
        start = x + self.nudge * np.maximum(np.abs(x), 1) * np.random.default_rng(0).random(x.size)
        return np.fmin(least_from(self, start), self.fun(x))


class Outcome(NamedTuple):
    wrong: bool
    false_success: bool
    false_failure: bool
    raised: bool
    calls: int
    code: int


def outcome(trial, with_gradient, method=scipy_method, options=None):
    calls = []

    def counted(x):
        calls.append(None)
        return trial.both(x) if with_gradient else trial.fun(x)

    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        try:
            start, jac = np.array(trial.x0, float), with_gradient or None
            found = minimize(
                counted, start, jac=jac, bounds=trial.bounds, method=method, options=options
            )
        except (ValueError, ArithmeticError):
            return Outcome(False, False, False, True, len(calls), 0)
        right, success = trial.is_right(found.x), bool(found.success)
    faults = not right, success and not right, right and not (success or trial.may_fail)
    return Outcome(*faults, False, len(calls), int(found.get("iterm", found.status)))


def complex_step(fun, x):
    """The gradient to full precision."""
    return np.array([fun(x + 1e-80j * axis).imag * 1e80 for axis in np.eye(x.size)])


def least_from(trial, start, gtol=0):
    """For a start and units that make it easy."""
    options = TESTS_OFF | {"maxcor": 30, "maxfun": 20_000, "gtol": gtol}
    return minimize(
        trial.both, start, (), "L-BFGS-B", True, bounds=trial.bounds, options=options
    ).fun


def of_both(both, x0, lower=-np.inf, least=None, **more):
    """From a function that returns f and the gradient."""
    bounds = [(low, np.inf) for low in np.broadcast_to(lower, len(x0))]
    return Trial(lambda x: both(x)[0], x0, least, lambda x: both(x)[1], bounds, **more)


def solved(fun, x0, grad=None, bounds=None, start=None, **more):
    """A trial whose least f is found from `start`, or else from x0."""
    easy = np.array(x0 if start is None else start, float)
    least = least_from(Trial(fun, x0, None, grad, bounds), easy)
    return Trial(fun, x0, least, grad, bounds, **more)


def curve_fit(model, data, truth, x0, **more):
    """Least squares, whose least f is found from the true parameters."""

    def misfit(p):
        return model(p) - data

    tight = dict.fromkeys(("ftol", "xtol", "gtol"), 1e-15)
    least = 2 * least_squares(misfit, np.array(truth, float), "cs", x_scale="jac", **tight).cost
    return Trial(lambda p: (misfit(p) ** 2).sum(), x0, least, **more)


def moved(trial, origin=0.0, units=1.0, factor=1.0, constant=0.0):
    """The same problem in y = origin + units·x, with f times a factor, plus a constant."""

    def back(y):
        return (y - origin) / units

    def forth(side, absent):
        return origin + units * np.array([absent if b is None else b for b in side])

    bounds = None
    if trial.bounds is not None:
        lower, upper = zip(*trial.bounds, strict=True)
        bounds = np.column_stack([forth(lower, -np.inf), forth(upper, np.inf)])
    return Trial(
        lambda y: constant + factor * trial.fun(back(y)),
        origin + units * np.array(trial.x0, float),
        constant + factor * trial.least,
        lambda y: factor * trial.both(back(y))[1] / units,
        bounds,
        trial.allowed and factor * trial.allowed,
    )
