"""The cases for the user's own problems, whose names and sizes are found by loading them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from pnetbench.bench.probe import Probe
from pnetbench.bench.problems.loading import USER, load_problem
from pnetbench.bench.problems.suites import PUBLISHED_NF, no_such_size
from pnetbench.bench.problems.user_problems import file_specs, member_specs, names_many_files
from pnetbench.bench.record import Case, Remark, with_forward_slashes
from pnetbench.bench.sources import IN_PYTHON, NO_SOURCES, Parcel, Sources, using


def users_cases(
    items: Sequence[str],
    objects: Mapping[str, Any],
    sizes: Sequence[int | None],
    excluded: Sequence[str],
    remark: Remark,
    probe: Probe[tuple[list[Case], list[str]]],
) -> list[Case]:
    """Return a case for each problem and size. `items` name files, folders and patterns."""
    if not (items or objects):
        return []
    sent = {
        f"{IN_PYTHON}:{name}": Sources(problem=Parcel(f"problem {name!r}", problem))
        for name, problem in objects.items()
    }
    trial = partial(_cases_and_remarks, items, sent, sizes, excluded)
    cases, remarks = probe(", ".join([*items, *objects]), trial)
    for text in remarks:
        remark(text)
    return [replace(case, sources=sent.get(str(case.problem), NO_SOURCES)) for case in cases]


def _cases_and_remarks(
    items: Sequence[str],
    sent: Mapping[str, Sources],
    sizes: Sequence[int | None],
    excluded: Sequence[str],
) -> tuple[list[Case], list[str]]:
    cases: list[Case] = []
    remarks: list[str] = []
    for item in items:
        many = names_many_files(item)
        for spec in (
            file_specs(item, excluded, remarks.append) if many else [with_forward_slashes(item)]
        ):
            cases += (case for nf in sizes for case in _cases(spec, nf, remarks.append))
    for spec, sources in sent.items():
        with using(sources):
            cases += (case for nf in sizes for case in _cases(spec, nf, remarks.append))
    return cases, remarks


def _cases(spec: str, nf: int | None, remark: Remark) -> Iterator[Case]:
    members = member_specs(spec, nf or PUBLISHED_NF)
    for member in members:
        found = load_problem(USER, member, nf)
        size = found.x0.size
        for text in found.remarks:
            remark(text)
        if nf and size != nf and members == [spec]:
            remark(no_such_size(found.name, nf, size))
        yield Case(suite=USER, problem=member, name=found.name, nf=size, solver="pnet")
