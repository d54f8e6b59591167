"""Asking the user's code whether it still does what it did, by running a few kept rows again.

No hash sees a data file, a variable of the environment or a library that has been upgraded.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

from pnetbench.engine.local import Engine
from pnetbench.problems.cutest import file_hash
from pnetbench.records.record import FAULTS, USER, Case, Row, Status
from pnetbench.solvers.registry import is_users

OPENING = 10  # The budget for a look at a problem. By then the solver has left the start.
CHEAP = 1.0  # Seconds, for a look at a solver.
SAME = 1e-9  # A share of a figure. Threads that add in another order stay far below it.
# A noisy f has changed if it is this many times further from its old value than from another
# sample. Noise alone does that once in 200 times, and then costs only a rerun.
BEYOND_NOISE = 100


class Part(NamedTuple):
    """A solver or a problem of the user's."""

    kind: str
    spec: str
    name: str


def users_parts(case: Case) -> list[Part]:
    """Return those of a case's solver and problem that are the user's."""
    solver = [Part("solver", case.method, case.solver)] * is_users(case.method)
    is_theirs = case.suite == USER or bool(file_hash(case))
    return solver + [Part("problem", str(case.problem), case.label)] * is_theirs


def behaving_otherwise(
    rows: Sequence[Row], runnable: Callable[[Case], Case | None], engine: Engine
) -> set[Part]:
    """Return the user's solvers and problems that no longer give what these rows have.

    What differs is run once more, since a solver that never repeats itself has not changed.
    """
    trials = [
        (row, replace(case, budget=budget, wants_x=False))
        for row, budget in _witnesses(rows)
        if (case := runnable(row.case))
    ]
    first = _rows_of([case for _, case in trials], engine)
    doubted = [(*t, new) for t, new in zip(trials, first, strict=True) if not _repeats(t[0], new)]
    second = _rows_of([case for _, case, _ in doubted], engine)
    verdicts = zip(doubted, second, strict=True)
    return {part for (old, _, new), again in verdicts for part in _changed(old, new, again)}


def _witnesses(rows: Sequence[Row]) -> Iterator[tuple[Row, int]]:
    """Yield a row for each part, and a budget for it."""
    candidates: dict[tuple[Part, int], list[Row]] = {}
    for row in rows:
        if row.case.is_judged and row.status not in (*FAULTS, Status.SKIPPED):
            for part in users_parts(row.case):
                size = row.case.nf if part.kind == "problem" else 0
                candidates.setdefault((part, size), []).append(row)
    for (part, _), own in candidates.items():
        row = min(own, key=_preference)
        budget, calls = row.case.budget or 0, max(row.nfv or 0, row.nfg or 0)
        if part.kind == "problem":
            if row.case.suite == USER:  # A SIF file reads nothing that its hash does not see.
                yield row, min(budget, OPENING)
        elif (seconds := row.seconds or 0) > CHEAP:
            yield row, min(budget, max(OPENING, int(calls * CHEAP / seconds)))
        else:
            yield row, budget


def _preference(row: Row) -> tuple[float, ...]:
    """Prefer a row with one part to blame, then a cheap one, and then one with many calls."""
    return (
        len(users_parts(row.case)),
        max(row.seconds or 0, CHEAP),
        -(row.nfv or 0) - (row.nfg or 0),
    )


def _rows_of(cases: Sequence[Case], engine: Engine) -> list[Row]:
    if not cases:
        return []
    with closing(engine(cases)) as finished:
        rows = dict(finished)
    return [rows[position] for position in range(len(cases))]


def _changed(old: Row, new: Row, again: Row) -> list[Part]:
    """Return what is to blame. Only the problem decides the values at the start."""
    parts = users_parts(old.case)
    starts = ((old.f0, new.f0, again.f0), (old.g0, new.g0, again.g0))
    if old.case.suite == USER and any(_is_beyond_noise(*values) for values in starts):
        return parts[-1:]
    return parts if _repeats(new, again) and new.status is not Status.TIMEOUT else []


def _is_beyond_noise(old: float | None, new: float | None, again: float | None) -> bool:
    if old is None or new is None or again is None:
        return False
    return not _is_same(old, new) and abs(old - new) > BEYOND_NOISE * abs(new - again)


def _repeats(old: Row, new: Row) -> bool:
    """Tell whether two runs agree, as far as the new one was allowed to go."""
    if old.status in FAULTS or new.status in FAULTS:
        return old.status is new.status
    was_cut = new.status is Status.BUDGET or new.case.budget in (new.nfv, new.nfg)
    figures = [(old.f0, new.f0), (old.g0, new.g0)]
    if old.case.budget == new.case.budget or not was_cut:
        figures += [(old.nfv, new.nfv), (old.nfg, new.nfg), (old.nit, new.nit), (old.f, new.f)]
    marks = list(zip((old.path or ())[:-1], (new.path or ())[:-1], strict=False))
    same_path = all(a.nfv == b.nfv and abs(a.place - b.place) <= SAME * a.size for a, b in marks)
    return same_path and all(_is_same(*pair) for pair in figures)


def _is_same(a: float | None, b: float | None) -> bool:
    if a is None or b is None:
        return a is b
    return math.isclose(a, b, rel_tol=SAME) or (math.isnan(a) and math.isnan(b))
