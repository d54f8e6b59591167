"""Which problems the user wants: one selection, for a run and for saved rows alike."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

import applied_problems
from luksan_vlcek import MAX_NF
from pnetbench.arguments import Request, as_list, checked, some_of, texts, truth, whole, words
from pnetbench.errors import InputError, flag, listed, suggestion
from pnetbench.problems import cutest
from pnetbench.problems.cutest import OBJECTIVES, SIF_NF, sif_size, suites_holding
from pnetbench.problems.lists import problem_items, with_lists_read
from pnetbench.problems.suites import APPLIED, APPLIED_NAMES, SUITE_BOUNDS, published_numbers
from pnetbench.records.grouping import grouped
from pnetbench.records.record import Case, Remark, as_recorded

NEAR = 3.2  # A factor. CUTEst's listed sizes are up to ten times apart, so one is always this near.

_Key = tuple[object, ...]


class Traits(NamedTuple):
    """What is known of a problem. None where it is not."""

    bounded: bool | None = None
    objective: str | None = None


def _sizes(name: str, value: Any) -> list[int]:
    items = (
        part
        for item in as_list(value)
        for part in (words(name, item) if isinstance(item, str) else [item])
    )
    return [
        SIF_NF if str(item).lower() == "sif" else whole(1, MAX_NF)(name, item) for item in items
    ]


def problem_list(name: str, value: Any) -> list[str]:
    """Check a list of problems, and read the files that it names as @FILE."""
    return problem_items(with_lists_read(texts(name, value)))


@dataclass(frozen=True)
class Selection(Request):
    """An empty list leaves nothing out. `planning.py` makes the cases that it asks for."""

    suite: Sequence[str] = checked(lambda name, value: [w.lower() for w in words(name, value)], ())
    problems: Sequence[str] = checked(problem_list, ())
    exclude: Sequence[str] = checked(problem_list, ())
    nf: Sequence[int] = checked(_sizes, ())
    bounds: bool | None = checked(truth)
    objective: Sequence[str] = checked(some_of(OBJECTIVES), ())
    min_nf: int | None = checked(whole())
    max_nf: int | None = checked(whole())

    @property
    def asks_for_traits(self) -> bool:
        return self.bounds is not None or bool(self.objective or self.min_nf or self.max_nf)

    def takes(self, traits: Traits, nf: int) -> bool | None:
        """Tell whether a problem has the size, bounds and objective, or None if that is unknown."""
        if (
            (self.bounds is not None and traits.bounded is None)
            or (self.objective and not traits.objective)
            or ((self.min_nf or self.max_nf) and not nf)
        ):
            return None
        return (
            self.bounds in (None, traits.bounded)
            and (not self.objective or traits.objective in self.objective)
            and (self.min_nf or nf) <= nf <= (self.max_nf or nf)
        )

    def among(
        self, cases: Sequence[Case], remark: Remark, traits: Callable[[Case], Traits] | None = None
    ) -> list[bool]:
        """Return whether each saved case is wanted. Raises InputError for a name that none has."""
        kept = list(compress(cases, self._of_suites(cases)))
        if self.problems:
            meant, missing = named_cases(kept, self.problems)
            if missing:
                raise not_found("problem", missing[0], dict.fromkeys(case.name for case in kept))
            kept = list(compress(kept, meant))
        kept = self._of_sizes(self.without_excluded(kept, remark))
        wanted = set(map(id, self._of_traits(kept, traits or traits_of, remark)))
        return [id(case) in wanted for case in cases]

    def without_excluded(
        self, cases: list[Case], remark: Remark, used: Collection[str] = ()
    ) -> list[Case]:
        """Return the cases that are not excluded. `used` has the exclusions known to be of use."""
        if not self.exclude:
            return cases
        meant, missing = named_cases(cases, self.exclude)
        # A file that is excluded from a run has not even been loaded.
        if names := listed(
            item for item in missing if not item.endswith(".py") and item not in used
        ):
            remark(f"{flag('exclude')} names what is not among the problems: {names}.")
        return _some([c for c, out in zip(cases, meant, strict=True) if not out], flag("exclude"))

    def _of_suites(self, cases: Sequence[Case]) -> list[bool]:
        holding = [{case.suite.lower(), *suites_holding(case)} for case in cases if self.suite]
        for suite in (s for s in self.suite if not any(s in own for own in holding)):
            raise not_found("suite", suite, dict.fromkeys(case.suite.lower() for case in cases))
        return [not own.isdisjoint(self.suite) for own in holding] or [True] * len(cases)

    def _of_sizes(self, cases: list[Case]) -> list[Case]:
        """Keep each problem at its size nearest to each of ours, unless that is far off."""
        if not self.nf:
            return cases
        problems = grouped((case for case in cases if case.nf), lambda c: (c.suite, c.name))
        kept = {(*key, _nearest(own, nf)) for key, own in problems.items() for nf in self.nf}
        return _some(
            [case for case in cases if (case.suite, case.name, case.nf) in kept], flag("nf")
        )

    def _of_traits(
        self, cases: list[Case], traits: Callable[[Case], Traits], remark: Remark
    ) -> list[Case]:
        if not self.asks_for_traits:
            return cases
        taken = [self.takes(traits(case), case.nf) for case in cases]
        if names := listed(c.label for c, fits in zip(cases, taken, strict=True) if fits is None):
            remark(f"Left out, since their bounds, objective or size is not known: {names}.")
        return _some(list(compress(cases, taken)), "that choice of size, bounds and objective")


def named_cases(cases: Sequence[Case], items: Iterable[str]) -> tuple[list[bool], list[str]]:
    """Return whether any item names each case's problem, and the items that name none."""
    problems = {_key(case): case for case in cases}
    named: dict[str, set[_Key]] = {}
    labelled: dict[str, set[_Key]] = {}
    for case in {(*_key(case), case.full_label): case for case in cases}.values():
        printed = case.full_label, f"{case.full_label} n={case.nf}"  # As the gate names a row.
        for name in (case.name, str(case.problem), f"{case.suite}:{case.problem}"):
            named.setdefault(name, set()).add(_key(case))
        for name in printed:
            labelled.setdefault(name, set()).add(_key(case))
    spellings = grouped(named, str.lower)
    in_cutest = [case for case in problems.values() if case.suite == cutest.CUTEST]

    def meant_by(item: str) -> set[_Key]:
        names = spellings.get(item.lower(), [])
        if not names and is_pattern(item):  # Without a colon, c* is not to fit cutest:ROSENBR.
            names = fitting(item, [name for name in named if (":" in name) == (":" in item)])
        keys = set(map(_key, cutest.named_among(in_cutest, item))).union(
            *map(named.__getitem__, names), labelled.get(item, ())
        )
        if not keys and re.fullmatch(r"\d(?:[^\w*?]|\d|to)*", item):
            return _numbered(_range_in(item), problems)
        return keys or set().union(*(named.get(str(n), ()) for n in published_numbers(item)))

    found = {item: meant_by(as_recorded(item)) for item in items}
    meant = set().union(*found.values())
    return [_key(case) in meant for case in cases], [item for item in found if not found[item]]


def traits_of(case: Case) -> Traits:
    """Look a problem up. Another program's name in capitals is taken for CUTEst's, if it is one."""
    if case.suite in SUITE_BOUNDS:
        return Traits(SUITE_BOUNDS[case.suite] is not None)
    if case.suite == APPLIED:
        return _of_applied(str(case.problem))
    if case.suite == cutest.CUTEST or (not case.is_judged and case.name.isupper()):
        with suppress(ValueError):  # Its file may have been damaged since.
            if definition := cutest.looked_up(cutest.spec_of(case)):
                return Traits(definition.bounded, definition.objective)
    return Traits()


def is_pattern(item: str) -> bool:
    return "*" in item or "?" in item


def fitting(pattern: str, names: Collection[str]) -> list[str]:
    """Return the names that fit. Case is ignored only if none fits as the pattern is written."""
    exact = [name for name in names if fnmatchcase(name, pattern)]
    return exact or [name for name in names if fnmatchcase(name.lower(), pattern.lower())]


def _range_in(item: str) -> range:
    found = re.fullmatch(r"(\d+)(?: *[-–] *(\d+))?", item)
    if not found or int(found[1]) > int(found[2] or found[1]):
        raise InputError(f"{item} is neither a number nor a rising range, such as 5-9")
    return range(int(found[1]), int(found[2] or found[1]) + 1)


def _numbered(numbers: range, problems: dict[_Key, Case]) -> set[_Key]:
    """Return the problems with these numbers. The applied suite's count if no others have any."""
    own = {key: int(c.problem) for key, c in problems.items() if str(c.problem).isdecimal()}
    places = {name: number for number, name in enumerate(APPLIED_NAMES, 1)}
    applied = {key: places.get(c.name, 0) for key, c in problems.items() if c.suite == APPLIED}
    return {key for key, number in (own or applied).items() if number in numbers}


@cache
def _of_applied(name: str) -> Traits:
    with suppress(ValueError):
        smallest = applied_problems.get_problem(name, 1)
        return Traits(bool(np.isfinite([smallest.lower, smallest.upper]).any()))
    return Traits()


def not_found(kind: str, typed: str, known: Collection[str]) -> InputError:
    return InputError(f"the files have no {kind} {typed!r}; {suggestion(typed, list(known))}")


def _key(case: Case) -> _Key:
    return case.suite, case.problem, case.name, case.nf


def _nearest(cases: list[Case], nf: int) -> int | None:
    if nf == SIF_NF:
        return sif_size(cases[0])
    distances = {case.nf: abs(math.log(case.nf / nf)) for case in cases}
    nearest = min(distances, key=distances.__getitem__)
    return nearest if distances[nearest] <= math.log(NEAR) else None


def _some(cases: list[Case], cause: str) -> list[Case]:
    if not cases:
        raise InputError(f"{cause} leaves no problem")
    return cases
