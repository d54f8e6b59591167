"""Which problems of a list are meant by a name, a number, a range or a pattern."""

from collections.abc import Collection, Iterable, Sequence
from fnmatch import fnmatchcase

from pnetbench.bench.problems.cutest import is_named
from pnetbench.bench.problems.suites import are_published, parse_problems
from pnetbench.bench.record import Case, with_forward_slashes

_Key = tuple[object, ...]


def is_pattern(item: str) -> bool:
    return "*" in item or "?" in item


def fitting(pattern: str, names: Collection[str]) -> list[str]:
    """Return the names that fit. Case is ignored only if none fits as the pattern is written."""
    exact = [name for name in names if fnmatchcase(name, pattern)]
    return exact or [name for name in names if fnmatchcase(name.lower(), pattern.lower())]


def named_cases(cases: Sequence[Case], items: Iterable[str]) -> tuple[list[bool], list[str]]:
    """Return whether any item names each case's problem, and the items that name none."""
    problems = {_key(case): case for case in cases}
    named: dict[str, set[_Key]] = {}
    for key, case in problems.items():
        for name in (case.name, str(case.problem), f"{case.suite}:{case.problem}"):
            named.setdefault(name, set()).add(key)
    found = {item: _meant(with_forward_slashes(item), named, problems) for item in items}
    meant = set().union(*found.values())
    return [_key(case) in meant for case in cases], [item for item in found if not found[item]]


def _key(case: Case) -> _Key:
    return case.suite, case.problem, case.name, case.nf


def _meant(item: str, named: dict[str, set[_Key]], problems: dict[_Key, Case]) -> set[_Key]:
    names = [name for name in named if name.lower() == item.lower()]
    if not names and is_pattern(item):  # Without a colon, c* is not to fit cutest:ROSENBR.
        names = fitting(item, [name for name in named if (":" in name) == (":" in item)])
    in_cutest = {key for key, case in problems.items() if is_named(case, item)}
    if not (names or in_cutest) and are_published(item):
        names = list(map(str, parse_problems(item)))
    return in_cutest.union(*(named.get(name, ()) for name in names))
