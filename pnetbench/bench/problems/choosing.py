"""From what the user types to a list of problems, each at one size."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import applied_problems
from luksan_vlcek import DEFINITIONS
from pnetbench.bench.grouping import namesakes_told_apart
from pnetbench.bench.probe import Probe, in_this_process
from pnetbench.bench.problems import cutest
from pnetbench.bench.problems.cutest import CUTEST, CUTEST_SUITES, SIF_NF, Choice
from pnetbench.bench.problems.loading import APPLIED
from pnetbench.bench.problems.names import fitting, is_pattern, named_cases
from pnetbench.bench.problems.suites import (
    ALL_PROBLEMS,
    PUBLISHED_NF,
    SUITES,
    are_published,
    no_such_size,
    parse_problems,
    suite_case,
)
from pnetbench.bench.problems.user_cases import users_cases
from pnetbench.bench.problems.user_problems import names_many_files
from pnetbench.bench.record import Case, Remark
from pnetbench.bench.user_code import is_user_code
from pnetbench.errors import InputError, as_input_error, is_installed

ALL_SUITES = (*SUITES, APPLIED, *CUTEST_SUITES)
_APPLIED_NAMES = [definition.name for definition in applied_problems.DEFINITIONS]


def plan_problems(
    suites: Sequence[str],
    problems: Sequence[str],
    sizes: Sequence[int],
    remark: Remark = lambda text: None,
    choice: Choice | None = None,
    exclude: Sequence[str] = (),
    objects: Mapping[str, Any] | None = None,
    probe: Probe[Any] = in_this_process,
) -> list[Case]:
    """Return a case for PNET on each problem chosen. With no sizes, each has its default.

    Numbers, names and patterns narrow the suites that have them. Other problems of CUTEst's are
    added, and so are the user's, from files or as `objects` by name. With nothing chosen, both
    published suites are meant. `choice` narrows CUTEst's problems.
    """
    items = [each for item in problem_items(problems) for each in _expanded(item, suites)]
    files = list(filter(_is_users, items))
    from_cutest = [item for item in items if item not in files and _is_from_cutest(item, suites)]
    published, applied = _numbered([i for i in items if i not in files + from_cutest], suites)
    if not suites and (published or not (items or objects)):
        suites = SUITES
    if published and not set(suites) & set(SUITES):
        raise InputError("problem numbers and names need --suite tnetu, tnets or applied")
    # Beside CUTEst's problems at their SIF sizes, the others take their defaults.
    wanted = [None if nf == SIF_NF else nf for nf in sizes] or [None]
    cases = [
        suite_case(suite, number, nf or PUBLISHED_NF)
        for suite in suites
        if suite in SUITES
        for nf in wanted
        for number in published or ALL_PROBLEMS
    ]
    names = applied or (_APPLIED_NAMES if APPLIED in suites else [])
    cases += [_applied_case(name, nf, remark) for nf in wanted for name in names]
    unwanted = problem_items(exclude)
    _refuse_lacking(from_cutest)
    members = cutest_members(suites, from_cutest, sizes or [None], remark, choice, probe)
    cases += [cutest.cutest_case(*member, remark) for member in members]
    cases += users_cases(files, objects or {}, wanted, unwanted, remark, probe)
    cases = list(map(namesakes_told_apart(case for case in cases if case.parameters), cases))
    return _without(list({case.instance: case for case in cases}.values()), unwanted, remark)


def problem_items(texts: Sequence[str]) -> list[str]:
    """Commas separate problems, except before another parameter of one."""
    items: list[str] = []
    for item in (item.strip() for text in texts for item in text.split(",")):
        if items and re.search(r":[^:]*=", items[-1]) and re.match(r"[^:.]*=", item):
            item = f"{items.pop()},{item}"
        items.append(item)
    return items


def cutest_members(
    suites: Sequence[str],
    items: Sequence[str],
    sizes: Sequence[int | None],
    remark: Remark,
    choice: Choice | None,
    probe: Probe[int] = in_this_process,
) -> list[cutest.Member]:
    """Return the members of the suites, which names narrow, and those named as cutest:NAME."""
    own_suites = [suite for suite in suites if suite in CUTEST_SUITES]
    if choice and not (items or own_suites):
        raise InputError("--bounds, --objective, --min-nf and --max-nf need a CUTEst suite")
    if SIF_NF in sizes and not (items or own_suites):
        raise InputError("--nf sif needs CUTEst's problems")
    found = [member for s in own_suites for nf in sizes for member in cutest.members(s, nf)]
    bare = [item for item in items if not item.startswith(f"{CUTEST}:")]
    # A name that comes with a size or parameters does not take the suite's.
    names = [item for item in bare if own_suites and not re.search(r":|_\d", item)]
    if bare:
        found = cutest.narrowed(found, names)
    for spec, nf in ((spec, nf) for spec in items if spec not in names for nf in sizes):
        found.append(cutest.named_member(spec, nf, remark, probe))
    found = [(d, s) for d, s in found if not choice or choice.takes(d.bounded, d.objective, s.nf)]
    if choice and not found:
        raise InputError("no CUTEst problem fits that choice of size, bounds and objective")
    for caveat in dict.fromkeys(d.sif_caveat for d, _ in found if SIF_NF in sizes and d.sif_caveat):
        remark(caveat)
    return found


def is_built_in(item: str) -> bool:
    """Whether it names problems of the published suites, or an applied one."""
    return _is_applied(item) or are_published(item)


def _refuse_lacking(items: Sequence[str]) -> None:
    """Name all that S2MPJ lacks at once, since a paper's list may have dozens."""
    if names := ",".join(dict.fromkeys(cutest.lacking_among(items).values())):
        raise InputError(
            f"CUTEst has {names}, but S2MPJ, whose files we read, does not; take that off the list"
        )


def _without(cases: list[Case], items: Sequence[str], remark: Remark) -> list[Case]:
    unwanted, unmatched = named_cases(cases, items)
    # A file that is excluded has not even been loaded.
    if unmatched := [item for item in unmatched if not item.endswith(".py")]:
        remark(f"--exclude names what is not among the problems: {', '.join(unmatched)}.")
    kept = [case for case, out in zip(cases, unwanted, strict=True) if not out]
    if not kept:
        raise InputError("--exclude leaves no problem")
    return kept


def _expanded(item: str, suites: Sequence[str]) -> list[str]:
    """Return the names that a pattern stands for, within the suites or else among all."""
    if not is_pattern(item) or names_many_files(item):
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
    names += _APPLIED_NAMES if APPLIED in suites else []
    return names + [
        d.name for s in suites if s in CUTEST_SUITES for d, _ in cutest.members(s, None)
    ]


def _is_users(item: str) -> bool:
    """A folder with the name of a built-in problem needs its slash."""
    if is_built_in(item) or item.startswith(f"{CUTEST}:") or re.match(r"[\w-]+:\w+=", item):
        return False
    return is_user_code(item) or names_many_files(item)


def _is_from_cutest(item: str, suites: Sequence[str]) -> bool:
    """A plain name is CUTEst's if only its suites are chosen, or if it is written as those are."""
    if item.isdigit() or _is_applied(item):
        return False
    if ":" in item or (suites and set(suites) <= set(CUTEST_SUITES)):
        return True
    return not are_published(item) and (item.isupper() or cutest.has(item))


def _is_applied(item: str) -> bool:
    return item.startswith(f"{APPLIED}:") or item.lower().replace("_", "-") in _APPLIED_NAMES


def _numbered(items: list[str], suites: Sequence[str]) -> tuple[list[int], list[str]]:
    """Return numbers in the published suites, and names in the applied one."""
    only_applied = APPLIED in suites and not set(suites) & set(SUITES)
    published, applied = [], []
    for item in items:
        if only_applied or _is_applied(item):
            numbers = parse_problems(item.removeprefix(f"{APPLIED}:"), _applied_number)
            applied += [_APPLIED_NAMES[number - 1] for number in numbers]
        else:
            published += parse_problems(item)
    return published, applied


def _applied_number(key: str) -> int:
    return _APPLIED_NAMES.index(applied_problems.find(key).name) + 1


def _applied_case(name: str, nf: int | None, remark: Remark) -> Case:
    with as_input_error():
        definition = applied_problems.find(name)
    size = definition.size(nf)
    if nf and not size <= nf <= definition.most_nf:  # Rounding down to a grid needs no remark.
        remark(no_such_size(name, nf, size))
    return Case(suite=APPLIED, problem=name, name=name, nf=size, solver="pnet")
