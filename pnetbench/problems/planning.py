"""From what the user types to a list of problems, each at one size."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import filterfalse
from typing import Any

import applied_problems
from luksan_vlcek import DEFINITIONS
from pnetbench.arguments import some_of
from pnetbench.errors import InputError, as_input_error, flag, is_installed
from pnetbench.events import Events
from pnetbench.problems import cutest, sif_files
from pnetbench.problems.cutest import CUTEST, CUTEST_SUITES, SIF_NF
from pnetbench.problems.cutest_choice import cutest_choice, reasons_for
from pnetbench.problems.lists import is_applied, is_built_in
from pnetbench.problems.selection import Selection, fitting, is_pattern
from pnetbench.problems.suites import (
    ALL_PROBLEMS,
    APPLIED,
    APPLIED_NAMES,
    PUBLISHED_NF,
    SUITES,
    no_such_size,
    parse_problems,
    published_numbers,
    suite_case,
)
from pnetbench.problems.user_cases import users_cases
from pnetbench.problems.user_problems import names_many_files
from pnetbench.records.grouping import namesakes_told_apart
from pnetbench.records.record import Case, Remark
from pnetbench.usercode.loading import is_user_code
from pnetbench.usercode.rehearsal import Rehearse, in_this_process

ALL_SUITES = (*SUITES, APPLIED, *CUTEST_SUITES)


def plan_problems(
    selection: Selection,
    remark: Remark = lambda text: None,
    objects: Mapping[str, Any] | None = None,
    rehearse: Rehearse[Any] = in_this_process,
) -> list[Case]:
    """Return a case for PNET on each problem selected. Raises InputError if any is missing."""
    cases, missing = problems_and_missing(selection, remark, objects, rehearse)
    if missing:  # All that S2MPJ lacks are named at once, since a paper's list may have dozens.
        first, *others = reasons_for(missing)
        more = f" (`pnet-bench problems` with this {flag('problems')} shows all that is missing)"
        raise InputError(first + more * bool(others))
    return cases


def problems_and_missing(
    selection: Selection,
    remark: Remark,
    objects: Mapping[str, Any] | None,
    rehearse: Rehearse[Any],
) -> tuple[list[Case], dict[str, str]]:
    """Return a case for each problem that can be had, and why each of CUTEst's others cannot.

    Numbers, names and patterns narrow the suites that have them. Other problems of CUTEst's are
    added, and so are the user's, from files or as `objects` by name. With nothing selected, both
    published suites are meant. Bounds, objective and size narrow CUTEst's problems. With no sizes,
    each problem has its default.
    """
    suites, sizes = some_of(ALL_SUITES)("suite", selection.suite), selection.nf
    items = [each for item in selection.problems for each in _expanded(item, suites)]
    files = list(filter(_is_users, items))
    items = list(filterfalse(set(files).__contains__, items))
    from_cutest = [item for item in items if _is_from_cutest(item, suites)]
    published, applied = _numbered(filterfalse(set(from_cutest).__contains__, items), suites)
    if not suites and (published or not (items or files or objects)):
        suites = SUITES
    if published and not set(suites) & set(SUITES):
        raise InputError(f"problem numbers and names need {flag('suite')} tnetu, tnets or applied")
    # Beside CUTEst's problems at their SIF sizes, the others take their defaults.
    wanted = [None if nf == SIF_NF else nf for nf in sizes] or [None]
    cases = [
        suite_case(suite, number, nf or PUBLISHED_NF)
        for suite in suites
        if suite in SUITES
        for nf in wanted
        for number in published or ALL_PROBLEMS
    ]
    names = applied or (APPLIED_NAMES if APPLIED in suites else [])
    cases += [_applied_case(name, nf, remark) for nf in wanted for name in names]
    choice = cutest_choice(selection, from_cutest, remark, rehearse)
    cases += [cutest.cutest_case(*member, remark) for member in choice.members]
    cases += users_cases(files, objects or {}, wanted, selection.exclude, remark, rehearse)
    apart = namesakes_told_apart(case for case in cases if case.suite == CUTEST)
    cases = list({case.instance: case for case in map(apart, cases)}.values())
    if cases or not choice.missing:
        cases = selection.without_excluded(cases, remark, choice.exclusions)
    return cases, choice.missing


def refuse_damaged(cases: Iterable[Case], events: Events) -> None:
    """Decode each SIF file among the cases, so that a damaged one is refused before anything runs.

    The work is not lost, since what takes long to set up is cached.
    """
    for case in events.tracked(list(filter(cutest.file_hash, cases)), "Decoding"):
        cutest.load_cutest(str(case.problem), None, case.parameters)


def _expanded(item: str, suites: Sequence[str]) -> list[str]:
    """Return the names that a pattern stands for, within the suites or else among all."""
    if not is_pattern(item) or sif_files.files_of(item):
        return [item]
    if sif_files.file_in(item):
        raise InputError(f"no file fits {item}")
    if names_many_files(item):
        return [item]
    collection, colon, pattern = item.rpartition(":")
    if colon and collection not in (APPLIED, CUTEST):
        raise InputError(f"a pattern may follow only {CUTEST}: or {APPLIED}:, unlike {item!r}")
    among = [collection] if colon else suites
    if not (names := fitting(pattern, _names_in(among))):
        raise InputError(
            f"no problem {'in ' + ', '.join(among) if among else 'or file'} fits {item}"
        )
    return [f"{collection}{colon}{name}" for name in names]


def _names_in(suites: Sequence[str]) -> list[str]:
    suites = suites or [*SUITES, APPLIED, *([CUTEST] if is_installed(cutest.PACKAGE) else [])]
    names = [d.name for d in DEFINITIONS] if set(suites) & set(SUITES) else []
    names += APPLIED_NAMES if APPLIED in suites else []
    return names + [
        d.name for s in suites if s in CUTEST_SUITES for d, _ in cutest.members(s, None)
    ]


def _is_users(item: str) -> bool:
    """Tell whether an item names the user's files.

    A folder with the name of a built-in problem needs its slash.
    """
    if is_built_in(item) or item.startswith(f"{CUTEST}:") or re.match(r"[\w-]+:[\w/+-]+=", item):
        return False
    return not _is_sif(item) and (is_user_code(item) or names_many_files(item))


def _is_sif(item: str) -> bool:
    return bool(sif_files.file_in(item) or sif_files.files_of(item))


def _is_from_cutest(item: str, suites: Sequence[str]) -> bool:
    """Tell whether an item is meant as one of CUTEst's.

    A plain name is CUTEst's if only its suites are chosen, or if it is written as those are.
    """
    if item.isdigit() or is_applied(item):
        return False
    if (
        ":" in item
        or (_is_sif(item) and not is_built_in(item))
        or (suites and set(suites) <= set(CUTEST_SUITES))
    ):
        return True
    return not published_numbers(item) and (item.isupper() or cutest.has(item))


def _numbered(items: Iterable[str], suites: Sequence[str]) -> tuple[list[int], list[str]]:
    """Return numbers in the published suites, and names in the applied one."""
    only_applied = APPLIED in suites and not set(suites) & set(SUITES)
    published, applied = [], []
    for item in items:
        if only_applied or is_applied(item):
            numbers = parse_problems(item.removeprefix(f"{APPLIED}:"), _applied_number)
            applied += [APPLIED_NAMES[number - 1] for number in numbers]
        else:
            published += parse_problems(item)
    return published, applied


def _applied_number(key: str) -> int:
    return APPLIED_NAMES.index(applied_problems.find(key).name) + 1


def _applied_case(name: str, nf: int | None, remark: Remark) -> Case:
    with as_input_error():
        definition = applied_problems.find(name)
    size = definition.size(nf)
    if nf and not size <= nf <= definition.most_nf:  # Rounding down to a grid needs no remark.
        remark(no_such_size(name, nf, size))
    return Case(suite=APPLIED, problem=name, name=name, nf=size, solver="pnet")
