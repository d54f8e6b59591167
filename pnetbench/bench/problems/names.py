"""Which problems of a list are meant by a name, a number, a range or a pattern."""

import re
from collections.abc import Collection, Iterable, Sequence
from fnmatch import fnmatchcase

import applied_problems
from pnetbench.bench.problems.cutest import is_named
from pnetbench.bench.problems.loading import APPLIED
from pnetbench.bench.problems.suites import are_published, parse_problems
from pnetbench.bench.record import Case, as_recorded
from pnetbench.errors import InputError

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
    found = {item: _meant(as_recorded(item), named, problems) for item in items}
    meant = set().union(*found.values())
    return [_key(case) in meant for case in cases], [item for item in found if not found[item]]


def _key(case: Case) -> _Key:
    return case.suite, case.problem, case.name, case.nf


def _meant(item: str, named: dict[str, set[_Key]], problems: dict[_Key, Case]) -> set[_Key]:
    names = [name for name in named if name.lower() == item.lower()]
    if not names and is_pattern(item):  # Without a colon, c* is not to fit cutest:ROSENBR.
        names = fitting(item, [name for name in named if (":" in name) == (":" in item)])
    in_cutest = {key for key, case in problems.items() if is_named(case, item)}
    if (
        not (names or in_cutest)
        and re.fullmatch(r"\d(?:[\d\W]|to)*", item)
        and not is_pattern(item)
    ):
        return _numbered(_range_in(item), problems)
    if not (names or in_cutest) and are_published(item):
        names = list(map(str, parse_problems(item)))
    return in_cutest.union(*(named.get(name, ()) for name in names))


def _range_in(item: str) -> range:
    found = re.fullmatch(r"(\d+)(?: *[-–] *(\d+))?", item)
    if not found or int(found[1]) > int(found[2] or found[1]):
        raise InputError(f"{item} is neither a number nor a rising range, such as 5-9")
    return range(int(found[1]), int(found[2] or found[1]) + 1)


def _numbered(numbers: range, problems: dict[_Key, Case]) -> set[_Key]:
    """Return the problems with these numbers. The applied suite's count if no others have any."""
    own = {key: int(c.problem) for key, c in problems.items() if str(c.problem).isdecimal()}
    places = {each.name: n for n, each in enumerate(applied_problems.DEFINITIONS, 1)}
    applied = {key: places.get(c.name, 0) for key, c in problems.items() if c.suite == APPLIED}
    return {key for key, number in (own or applied).items() if number in numbers}
