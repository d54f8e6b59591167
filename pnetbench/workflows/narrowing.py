"""Narrowing saved rows to some problems, in the ways in which `run` chooses them."""

import math
from collections.abc import Collection, Sequence
from itertools import compress

from pnetbench.bench.grouping import grouped
from pnetbench.bench.problems.choosing import problem_items
from pnetbench.bench.problems.cutest import SIF_NF, Choice, sif_size, suites_holding
from pnetbench.bench.problems.names import named_cases
from pnetbench.bench.record import Case, Remark, Row
from pnetbench.errors import InputError, listed, suggestion

NEAR = 3.2  # A factor. CUTEst's listed sizes are up to ten times apart, so one is always this near.


def of_suites(rows: list[Row], suites: Sequence[str]) -> list[Row]:
    wanted = [suite.lower() for suite in problem_items(suites)]
    if not wanted:
        return rows
    holding = [{row.case.suite.lower(), *suites_holding(row.case)} for row in rows]
    if missing := [suite for suite in wanted if not any(suite in own for own in holding)]:
        raise not_found("suite", missing[0], dict.fromkeys(r.case.suite.lower() for r in rows))
    return [row for row, own in zip(rows, holding, strict=True) if own.intersection(wanted)]


def of_problems(rows: list[Row], texts: Sequence[str]) -> list[Row]:
    """By name, by number, by a range of numbers or by a pattern."""
    if not texts:
        return rows
    meant, missing = named_cases([row.case for row in rows], problem_items(texts))
    if missing:
        raise not_found("problem", missing[0], dict.fromkeys(row.case.name for row in rows))
    return list(compress(rows, meant))


def without(rows: list[Row], texts: Sequence[str], remark: Remark) -> list[Row]:
    if not texts:
        return rows
    meant, missing = named_cases([row.case for row in rows], problem_items(texts))
    if missing:
        remark(f"--exclude names what is not among the problems: {', '.join(missing)}.")
    return _some([row for row, out in zip(rows, meant, strict=True) if not out], "--exclude")


def of_sizes(rows: list[Row], sizes: Sequence[int]) -> list[Row]:
    """Keep each problem at its size nearest to each of these, unless that is far off."""
    if not sizes:
        return rows
    problems = grouped((row.case for row in rows if row.case.nf), _problem)
    kept = {(key, _nearest(cases, nf)) for key, cases in problems.items() for nf in sizes}
    return _some([row for row in rows if (_problem(row.case), row.case.nf) in kept], "--nf")


def of_choice(rows: list[Row], choice: Choice | None, remark: Remark) -> list[Row]:
    if not choice:
        return rows
    unknown = (
        row.case.label
        for row in rows
        if (choice.bounded is not None and row.bounded is None)
        or (choice.objectives and not row.objective)
        or ((choice.least_nf or choice.most_nf) and not row.case.nf)
    )
    if names := listed(unknown):
        remark(f"Left out, since their bounds, objective or size is not known: {names}.")
    kept = [row for row in rows if choice.takes(row.bounded, row.objective, row.case.nf)]
    return _some(kept, "that choice of size, bounds and objective")


def not_found(kind: str, typed: str, known: Collection[str]) -> InputError:
    return InputError(f"the files have no {kind} {typed!r}; {suggestion(typed, list(known))}")


def _problem(case: Case) -> tuple[str, str]:
    return case.suite, case.name


def _nearest(cases: list[Case], nf: int) -> int | None:
    if nf == SIF_NF:
        return sif_size(cases[0].name)
    distances = {case.nf: abs(math.log(case.nf / nf)) for case in cases}
    nearest = min(distances, key=distances.__getitem__)
    return nearest if distances[nearest] <= math.log(NEAR) else None


def _some(rows: list[Row], cause: str) -> list[Row]:
    if not rows:
        raise InputError(f"{cause} leaves no problem")
    return rows
