"""The cases for the user's own problems, whose names and sizes are found by loading them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pnetbench.errors import InputError, listed
from pnetbench.problems.loading import Problem, gradient_at, load_problem, problem_of, value_at
from pnetbench.problems.suites import PUBLISHED_NF, no_such_size
from pnetbench.problems.user_problems import (
    file_specs,
    is_defined,
    member_specs,
    names_many_files,
    wanted_in,
)
from pnetbench.records.grouping import grouped
from pnetbench.records.record import USER, Case, Remark, as_recorded
from pnetbench.solver.core.result import Vector
from pnetbench.usercode.loading import coming_back, folder_in, source_in, unloaded_afterwards
from pnetbench.usercode.rehearsal import Rehearse, turn_to
from pnetbench.usercode.sources import IN_PYTHON, NO_SOURCES, Parcel, Sources, using

# A share of a figure. Threads that add in another order stay below it, also in single precision.
SAME_DATA = 1e-5
# Calls of a noisy f, and how many of its ranges over them two builds may be apart. With normal
# noise, that happens by chance less than once in a million times.
NOISY_CALLS, NOISE_RANGES = 8, 3


@dataclass(frozen=True)
class _Candidate:
    spec: str
    item: str | None = None  # The folder or pattern that found it. It may then be a mere helper.
    sources: Sources = NO_SOURCES


_Found = tuple[list[Case], list[str]]  # A candidate's cases, and remarks on them.


def users_cases(
    items: Sequence[str],
    objects: Mapping[str, Any],
    sizes: Sequence[int | None],
    excluded: Sequence[str],
    remark: Remark,
    rehearse: Rehearse[list[_Found]],
) -> list[Case]:
    """Return a case for each problem and size. `items` name files, folders and patterns."""
    candidates = [candidate for item in items for candidate in _candidates(item, excluded)]
    for name, problem in objects.items():
        sources = Sources(problem=Parcel(f"problem {name!r}", problem))
        candidates.append(_Candidate(f"{IN_PYTHON}:{name}", sources=sources))
    found: dict[_Candidate, _Found] = {}
    # A process for each folder, since two folders may have helpers of one name.
    for group in grouped(candidates, lambda candidate: folder_in(candidate.spec)).values():
        trial = partial(_load_each, group, sizes)
        found.update(zip(group, rehearse(group[0].spec, trial), strict=True))
    for item in filter(names_many_files, items):
        _account_for(item, {c.spec: bool(found[c][0]) for c in found if c.item == item}, remark)
    for text in (text for candidate in candidates for text in found[candidate][1]):
        remark(text)
    return [replace(case, sources=c.sources) for c in candidates for case in found[c][0]]


def _candidates(item: str, excluded: Sequence[str]) -> list[_Candidate]:
    if names_many_files(item):
        return [_Candidate(spec, item) for spec in file_specs(item, excluded)]
    return [_Candidate(as_recorded(item))]


def _account_for(item: str, defined: Mapping[str, bool], remark: Remark) -> None:
    """Say which files of a folder or pattern hold no problem."""
    wanted = wanted_in(item)
    if not any(defined.values()):
        raise InputError(f"no file in {item} defines {wanted}")
    if others := [spec.removesuffix(f":{wanted}") for spec in defined if not defined[spec]]:
        remark(f"Left out, since they do not define {wanted}: {', '.join(others)}.")


def _load_each(candidates: Sequence[_Candidate], sizes: Sequence[int | None]) -> list[_Found]:
    found: dict[_Candidate, _Found] = {}
    for of_one_file in grouped(candidates, lambda candidate: source_in(candidate.spec)).values():
        with coming_back():
            found |= {candidate: _load(candidate, sizes) for candidate in of_one_file}
    return [found[candidate] for candidate in candidates]


def _load(candidate: _Candidate, sizes: Sequence[int | None]) -> _Found:
    spec, remarks = candidate.spec, list[str]()
    turn_to(spec.removeprefix(f"{IN_PYTHON}:"))
    with using(candidate.sources):
        if candidate.item and not is_defined(spec):
            return [], []
        return [case for nf in sizes for case in _cases(spec, nf, remarks.append)], remarks


def _cases(spec: str, nf: int | None, remark: Remark) -> Iterator[Case]:
    members = member_specs(spec, nf or PUBLISHED_NF)
    for member in members:
        turn_to(member.removeprefix(f"{IN_PYTHON}:"))
        found = load_problem(USER, member, nf)
        size = found.x0.size
        for text in found.remarks:
            remark(text)
        if nf and size != nf and members == [spec]:
            remark(no_such_size(found.name, nf, size))
        yield Case(suite=USER, problem=member, name=found.name, nf=size, solver="pnet")


class _Build(NamedTuple):
    """What one build of a problem gave."""

    start_and_bounds: Vector
    figures: Vector  # The mean f and size of the gradient, near the start.
    noise: Vector  # The range of each over the calls.


def refuse_random_data(problems: Sequence[Case], rehearse: Rehearse[Any]) -> None:
    """Build each of the user's problems twice, and raise InputError if the two differ."""
    own = [case for case in problems if case.suite == USER]
    differing: list[str] = []
    for cases in grouped(own, lambda case: folder_in(str(case.problem))).values():
        with suppress(InputError):  # What ends or stalls the process will get a row that says so.
            differing += rehearse(cases[0].name, partial(_differing, cases))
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
