"""Which of CUTEst's problems a selection comes to, and which of those that it names are missing."""

import glob
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from pnetbench.errors import InputError, as_input_error, flag, listed
from pnetbench.problems import cutest, sif_files
from pnetbench.problems.cutest import CUTEST, CUTEST_SUITES, SIF_NF, Member, common_name
from pnetbench.problems.selection import Selection, Traits
from pnetbench.records.grouping import grouped
from pnetbench.records.record import Remark
from pnetbench.usercode.rehearsal import Rehearse, in_this_process

_MOST_MISSING = 1500  # As many as CUTEst has problems. Finding a hint for each takes its time.


@dataclass
class Choice:
    members: list[Member] = field(default_factory=list)
    missing: dict[str, str] = field(default_factory=dict)  # The reason, by what was typed.
    exclusions: set[str] = field(default_factory=set)  # Those that took out a missing problem.


def cutest_choice(
    selection: Selection,
    items: Sequence[str],
    remark: Remark,
    rehearse: Rehearse[int] = in_this_process,
) -> Choice:
    """Return the members of the suites, which names narrow, and those that items add."""
    suites = [suite for suite in selection.suite if suite in CUTEST_SUITES]
    sizes: Sequence[int | None] = selection.nf or [None]
    if selection.asks_for_traits and not (items or suites):
        raise InputError("choices of bounds, objective and size need a CUTEst suite")
    if SIF_NF in sizes and not (items or suites):
        raise InputError(f"{flag('nf')} sif needs CUTEst's problems")
    choice, narrowing = Choice(), [item for item in items if _narrows(item)]
    specs = [spec for item in items for spec in _usable(item, selection.exclude, choice, remark)]
    # A name that comes with a size or parameters does not take the suite's.
    names = {s: None for s in specs if suites and _narrows(s) and not re.search(r":|_\d", s)}
    found = [member for suite in suites for nf in sizes for member in cutest.members(suite, nf)]
    if narrowing:
        found = _narrowed(found, list(names), suites, sizes)
    for spec, nf in ((spec, nf) for spec in specs if spec not in names for nf in sizes):
        found.append(cutest.named_member(spec, nf, remark, rehearse))
    if selection.asks_for_traits:
        with as_input_error():
            found = [
                (d, s) for d, s in found if selection.takes(Traits(d.bounded, d.objective), s.nf)
            ]
        if not (found or choice.missing):
            raise InputError("no CUTEst problem fits that choice of size, bounds and objective")
    for caveat in dict.fromkeys(d.sif_caveat for d, _ in found if SIF_NF in sizes and d.sif_caveat):
        remark(caveat)
    choice.members = found
    return choice


def reasons_for(missing: Mapping[str, str]) -> list[str]:
    """Return why these are missing, with one reason for all that S2MPJ lacks."""
    lacking = [item for item in missing if missing[item].startswith("S2MPJ lacks")]
    names = ",".join(dict.fromkeys(cutest.parts(item)[0].upper() for item in lacking))
    others = [reason for item, reason in missing.items() if item not in set(lacking)]
    return [cutest.collection().how_to_get(names)] * bool(names) + others


def _narrows(item: str) -> bool:
    """Whether an item is a bare name. Other items are added to the suites."""
    return not (
        item.startswith(f"{CUTEST}:") or sif_files.file_in(item) or sif_files.files_of(item)
    )


def _usable(item: str, exclude: Sequence[str], choice: Choice, remark: Remark) -> Iterator[str]:
    """Yield the specs that an item stands for and that can be had, and note the others."""
    files, skipped = sif_files.files_of(item), list[str]()
    for spec in files or [item]:
        try:
            cutest.definition_of(spec)
        except InputError as error:
            if exclusions := {each for each in exclude if _names(each, spec)}:
                choice.exclusions |= exclusions
            elif files and isinstance(error.__cause__, cutest.collection().Unsupported):
                skipped.append(str(error))
            else:
                choice.missing[spec] = str(error)
            if len(choice.missing) > _MOST_MISSING:
                raise
        else:
            yield spec
    if skipped:
        _account_for(item, skipped, len(files), remark)
    if files and os.path.isdir(item) and glob.glob(os.path.join(glob.escape(item), "*.py")):
        remark(f"Only the SIF files of {item} are taken; name its Python files as *.py.")


def _names(exclusion: str, spec: str) -> bool:
    return fnmatchcase(common_name(spec), common_name(exclusion))


def _account_for(item: str, skipped: list[str], files: int, remark: Remark) -> None:
    """Count the skipped files by cause. Each message is a file's name, and then the cause."""
    parts = (re.split(r"(?i)\.sif(?:\.bz2)? ", message, maxsplit=1) for message in skipped)
    causes = [
        f"{len(own)} where the problem {cause} ({listed(name for name, _ in own)})"
        for cause, own in grouped(parts, lambda part: part[1]).items()
    ]
    if len(skipped) == files:
        raise InputError(f"no SIF file of {item} can be used: {'; '.join(causes)}")
    remark(f"Skipped {len(skipped)} of the {files} SIF files of {item}: {'; '.join(causes)}.")


def _narrowed(
    found: list[Member], names: Sequence[str], suites: Sequence[str], sizes: Sequence[int | None]
) -> list[Member]:
    """Return the members of these names. One from MASTSIF is sized as if the suite had it."""
    wanted, held = list(map(cutest.definition_of, names)), {definition for definition, _ in found}
    for name in (d.name for d in wanted if d not in held and not d.path):
        raise InputError(f"{name} is not in that suite; {flag('problems')} {CUTEST}:{name} adds it")
    added = [(d, cutest.size_in(suites[0], d, nf)) for d in wanted if d.path for nf in sizes]
    return [member for member in found if member[0] in wanted] + added
