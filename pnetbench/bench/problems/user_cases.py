"""The cases for the user's own problems, whose names and sizes are found by loading them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from pnetbench.bench.grouping import grouped
from pnetbench.bench.probe import Probe, turn_to
from pnetbench.bench.problems.loading import load_problem
from pnetbench.bench.problems.suites import PUBLISHED_NF, no_such_size
from pnetbench.bench.problems.user_problems import (
    file_specs,
    is_defined,
    member_specs,
    names_many_files,
    wanted_in,
)
from pnetbench.bench.record import USER, Case, Remark, as_recorded
from pnetbench.bench.sources import IN_PYTHON, NO_SOURCES, Parcel, Sources, using
from pnetbench.bench.user_code import coming_back, folder_in, source_in
from pnetbench.errors import InputError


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
    probe: Probe[list[_Found]],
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
        found.update(zip(group, probe(group[0].spec, trial), strict=True))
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
