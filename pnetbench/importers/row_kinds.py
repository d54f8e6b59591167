"""Rows of a foreign table with one problem and solver: are they repeats, or different runs?

They are repeats only if no further column tells them apart. One that does goes into the name of the
problem or the solver.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from pnetbench.errors import flag
from pnetbench.importers.layout import COSTS, SPELLINGS, letters
from pnetbench.records.fields import FormatError
from pnetbench.records.grouping import grouped
from pnetbench.records.record import Case, Row, Variation
from pnetbench.records.sheets import NUMBER, plain_number

Lines = list[tuple[int, Row]]  # Each row with the number of its line.

_OF_SOLVER = (*SPELLINGS["solver"].split(), "variant", "config", "options", "settings", "version")
_OF_PROBLEM = (*SPELLINGS["problem"].split(), "id", "problemid", "instanceid", "start", "x0")
_REPEAT = re.compile("(random|rng)?(seed|run|rep(eat|lica|licate|etition)?|trial|sample)(id|no)?|")
_OUTCOME = re.compile(".*(message|msg|info|note|comment|reason|date|stamp|host|status|feas|norm).*")

Runs = Callable[[], Iterable[tuple[int, dict[str, str]]]]

_KINDS = r"(?:(?:shifted|sh|geometric|geom?|g|arithmetic|arith|harmonic|overall|grand|column) ?)*"
_AVERAGE = re.compile(
    rf"{_KINDS}(?:means?|averages?|avg|medians?|sgm|std ?(?:dev)?|standard deviation)"
    r"(?: (?:of|over|all) .*)?"
)
# A problem may well have one of these names, so its figure must fit as well.
_FOLDS: dict[str, Callable[[list[float]], float]]
_FOLDS = {"total": sum, "totals": sum, "sum": sum, "σ": sum, "min": min, "max": max}
_ROUNDED = 5e-3  # What printing with three digits can do to a sum.


def told_apart(rows: Lines, column: str, texts: Sequence[str], names_solvers: bool) -> Lines | None:
    """Return the rows with a further column's texts in their names, or None if those identify
    nothing.
    """
    texts = [re.sub(r"^(\d+)[.,]0+$", r"\1", text) for text in texts]  # pandas writes 1 as 1.0.
    runs = grouped(range(len(rows)), lambda place: _run(rows[place][1].case))
    varied = {
        run: found for run, places in runs.items() if len(found := {texts[p] for p in places}) > 1
    }
    if not varied or not _identifies(letters(column), list(varied.values()), rows, texts):
        return None
    is_problem = letters(column) in _OF_PROBLEM
    if not (is_problem or names_solvers):
        return None
    split = {name if is_problem else solver for _, name, _, solver in varied}
    # A column of methods names every solver, so that the names are of one kind.
    is_name = letters(column) in SPELLINGS["solver"].split()

    def named(case: Case, text: str) -> Case:
        if text and is_problem and case.name in split:
            name = f"{case.name} ({column}={text})"
            return replace(case, problem=name, name=name)
        if text and not is_problem and (is_name or case.solver in split):
            return replace(
                case, solver=f"{case.solver} {text if is_name else f'({column}={text})'}"
            )
        return case

    return [(n, replace(r, case=named(r.case, t))) for (n, r), t in zip(rows, texts, strict=True)]


def _identifies(column: str, varied: list[set[str]], rows: Lines, texts: Sequence[str]) -> bool:
    """Tell whether a column tells runs apart.

    `varied` has its values within each set of rows that would otherwise be repeats.
    """
    if column == "id" and len(set(texts)) == len(texts):  # With several solvers, it counts runs.
        return len({row.case.solver for _, row in rows}) == 1
    if column in (*_OF_SOLVER, *_OF_PROBLEM):
        return True
    if _REPEAT.fullmatch(column) or _OUTCOME.fullmatch(column):
        return False
    # Unlike a measurement, a setting is a word, or has the same values on problem after problem.
    if not any(NUMBER.fullmatch(plain_number(text)) for found in varied for text in found):
        return True
    return len(varied) > 1 and all(found == varied[0] for found in varied)


def has_repeats(rows: Lines) -> bool:
    return len({_run(row.case) for _, row in rows}) < len(rows)


def with_repeats_numbered(rows: Lines, names_solvers: bool) -> Iterator[Row]:
    repeats: Counter[object] = Counter()
    for line, row in rows:
        case = row.case
        seed = repeats[_run(case)]
        repeats[_run(case)] += 1
        if seed and not names_solvers:  # More likely, a column of solvers has an unknown title.
            cause = f"{case.name!r:.40} is listed twice, and the header has no column for solver"
            raise FormatError(line, f"{cause}; name it with {flag('column')} solver=NAME")
        yield replace(row, case=replace(case, variation=Variation(seed=seed))) if seed else row


def _run(case: Case) -> tuple[str, str, int, str]:
    return case.suite, case.name, case.nf, case.solver


class Summaries(NamedTuple):
    lines: set[int]
    names: list[str]


def summaries_in(runs: Runs) -> Summaries:
    """Return the numbers of the lines that are no problem's, and what they are called."""
    found = {
        line: cells["problem"]
        for line, cells in runs()
        if _AVERAGE.fullmatch(_words(cells["problem"])) or _is_a_fold(cells, runs)
    }
    return Summaries(set(found), list(dict.fromkeys(found.values())))


def _words(name: str) -> str:
    """Reduce a name to its words.

    Digits stay, so that MEAN2 is a name. What is in brackets only explains.
    """
    name = re.sub(r"\\\w+|\(.*\)", "", name.lower())
    return re.sub(r"(?<=\w)[_-](?=\w)|[^\w ]", "", name).strip()


def _is_a_fold(cells: dict[str, str], runs: Runs) -> bool:
    if not (fold := _FOLDS.get(_words(cells["problem"]).removeprefix("grand "))):
        return False
    names = (_words(other["problem"]) for _, other in runs())
    others = [
        other
        for (_, other), name in zip(runs(), names, strict=True)
        if cells["solver"] in ("", other["solver"])
        if name not in _FOLDS and not _AVERAGE.fullmatch(name)
    ]
    costs = [cost for cost in COSTS if _numbers([cells], cost)]
    if len(others) < 2 or not costs:
        return False
    folded = fold(_numbers(others, costs[0]) or [0])
    return math.isclose(_numbers([cells], costs[0])[0], folded, rel_tol=_ROUNDED)


def _numbers(rows: list[dict[str, str]], role: str) -> list[float]:
    numbers = []
    for cells in rows:
        with suppress(KeyError, ValueError):
            numbers.append(float(plain_number(cells[role])))
    return [number for number in numbers if math.isfinite(number)]
