"""A problem in another order, in other units, or from another start."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pnetbench.problems.loading import Problem, gradient_at
from pnetbench.records.record import Variation
from pnetbench.solver.core.box import Box
from pnetbench.solver.core.result import Vector


def varied(problem: Problem, variation: Variation) -> Problem:
    """Apply a variation.

    The start is moved first, so that a seed gives the same one in any order and units.
    """
    if variation.perturb:
        problem = _perturbed(problem, variation.perturb, _random(variation, 0))
    if variation.rescale or variation.shuffle:
        problem = replace(problem, original=problem)
    if variation.rescale:
        problem = _rescaled(problem, variation.rescale, _random(variation, 1))
    return _shuffled(problem, _random(variation, 2)) if variation.shuffle else problem


def _random(variation: Variation, purpose: int) -> np.random.RandomState:
    """Return a generator for one purpose.

    NumPy promises that this older generator's numbers never change, which `check` needs.
    """
    return np.random.RandomState([variation.seed, purpose])


def _perturbed(problem: Problem, share: float, random: np.random.RandomState) -> Problem:
    x0 = problem.box.project(problem.x0)
    moves = share * np.maximum(np.abs(x0), 1.0) * random.uniform(-1, 1, x0.size)
    return replace(problem, x0=problem.box.project(x0 + moves))


def _rescaled(problem: Problem, factor: float, random: np.random.RandomState) -> Problem:
    """Give each variable a random unit.

    Units are powers of two, so that changing them rounds neither x nor a bound.
    """
    most = int(math.log2(factor))
    units = np.ldexp(1.0, random.randint(-most, most + 1, problem.x0.size))
    hess, hessp = problem.hess, problem.hessp
    return replace(
        problem,
        fun=lambda y: problem.fun(y * units),
        grad=lambda y: gradient_at(problem, y * units) * units,
        x0=problem.x0 / units,
        box=Box(problem.box.lb / units, problem.box.ub / units),
        units=units,
        hess=hess and (lambda y: _scaled(hess(y * units), units)),
        hessp=hessp and (lambda y, p: np.asarray(hessp(y * units, p * units)) * units),
    )


def _shuffled(problem: Problem, random: np.random.RandomState) -> Problem:
    order = random.permutation(problem.x0.size)
    back, hess, hessp = np.argsort(order), problem.hess, problem.hessp

    def grad(y: Vector) -> Vector:
        return gradient_at(problem, y[back])[order]

    return replace(
        problem,
        fun=lambda y: problem.fun(y[back]),
        grad=grad,
        x0=problem.x0[order],
        box=Box(problem.box.lb[order], problem.box.ub[order]),
        units=None if problem.units is None else problem.units[order],
        order=order,
        hess=hess and (lambda y: _sparse(hess(y[back]))[order][:, order]),
        hessp=hessp and (lambda y, p: np.asarray(hessp(y[back], p[back]))[order]),
    )


def _sparse(matrix: Any) -> Any:
    from scipy.sparse import csr_array, issparse

    return csr_array(matrix if issparse(matrix) else np.atleast_2d(matrix))


def _scaled(matrix: Any, units: Vector) -> Any:
    return _sparse(matrix).multiply(units).multiply(units[:, None])
