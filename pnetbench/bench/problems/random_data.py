"""Refusing a problem that is another one each time it is built, before any solver meets it."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pnetbench.bench.grouping import grouped
from pnetbench.bench.probe import Probe, turn_to
from pnetbench.bench.problems.loading import Problem, gradient_at, problem_of, value_at
from pnetbench.bench.record import USER, Case
from pnetbench.bench.sources import using
from pnetbench.bench.user_code import folder_in, source_in, unloaded_afterwards
from pnetbench.errors import InputError, listed
from pnetbench.solver.core.result import Vector

# A share of a figure. Threads that add in another order stay below it, also in single precision.
SAME_DATA = 1e-5
# Calls of a noisy f, and how many of its ranges over them two builds may be apart. With normal
# noise, that happens by chance less than once in a million times.
NOISY_CALLS, NOISE_RANGES = 8, 3


class _Build(NamedTuple):
    """What one build of a problem gave."""

    start_and_bounds: Vector
    figures: Vector  # The mean f and size of the gradient, near the start.
    noise: Vector  # The range of each over the calls.


def refuse_random_data(problems: Sequence[Case], probe: Probe[Any]) -> None:
    """Build each of the user's problems twice, and raise InputError if the two differ."""
    own = [case for case in problems if case.suite == USER]
    differing: list[str] = []
    for cases in grouped(own, lambda case: folder_in(str(case.problem))).values():
        with suppress(InputError):  # What ends or stalls the process will get a row that says so.
            differing += probe(cases[0].name, partial(_differing, cases))
    if differing:
        raise InputError(
            f"each solver would meet another problem, since building {listed(differing)} gives "
            "other data each time; give its random generator a seed, as in default_rng(0)"
        )


def _differing(cases: Sequence[Case]) -> list[str]:
    names = []
    for own in grouped(cases, lambda case: source_in(str(case.problem))).values():
        builds = zip(own, _builds(own), _builds(own), strict=True)
        names += [case.name for case, a, b in builds if a and b and _differ(a, b)]
    return names


def _builds(cases: Sequence[Case]) -> list[_Build | None]:
    with unloaded_afterwards(), np.errstate(all="ignore"):
        return list(map(_build, cases))


def _build(case: Case) -> _Build | None:
    turn_to(case.name)
    with using(case.sources), suppress(Exception, SystemExit):  # The run will meet the same error.
        problem = problem_of(case)
        calls = [_figures(problem), _figures(problem)]
        if not np.array_equal(calls[0], calls[1], equal_nan=True):
            calls += [_figures(problem) for _ in range(NOISY_CALLS - 2)]
        place = np.concatenate([problem.x0, *problem.box])
        return _Build(place, np.mean(calls, axis=0), np.ptp(calls, axis=0))
    return None


def _figures(problem: Problem) -> Vector:
    """Evaluate off the start, where data can hide behind a factor of zero."""
    x0 = problem.box.project(problem.x0)
    x = problem.box.project(x0 + 1e-2 * (np.abs(x0) + 1e-2) * np.sin(np.arange(1, x0.size + 1)))
    slope = np.abs(gradient_at(problem, x)).sum() if problem.has_gradient else 0.0
    return np.array([value_at(problem, x), slope])


@np.errstate(all="ignore")
def _differ(a: _Build, b: _Build) -> bool:
    if a.start_and_bounds.size != b.start_and_bounds.size:
        return True
    same_place = np.allclose(a.start_and_bounds, b.start_and_bounds, rtol=SAME_DATA, atol=1e-12)
    allowed = SAME_DATA * np.abs(a.figures) + NOISE_RANGES * np.maximum(a.noise, b.noise)
    return not same_place or bool((np.abs(a.figures - b.figures) > allowed).any())
