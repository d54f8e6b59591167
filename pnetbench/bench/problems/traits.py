"""What is known of a saved row's problem: whether it has bounds, and its kind of objective."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

import applied_problems
from pnetbench.bench.problems import cutest
from pnetbench.bench.problems.loading import APPLIED
from pnetbench.bench.problems.suites import SUITE_BOUNDS
from pnetbench.bench.record import Case, Row

Traits = tuple[bool | None, str | None]  # None where it is not known.


def with_traits(rows: Sequence[Row]) -> list[Row]:
    """Return the rows with `bounded` and `objective` filled in, as far as they can be."""
    recorded = {row.case.instance: row.bounded for row in rows if row.bounded is not None}

    def filled(row: Row) -> Row:
        bounded, objective = _traits_of(row.case)
        bounded = recorded.get(row.case.instance, bounded)
        traits = bounded, objective or row.objective
        is_new = traits != (row.bounded, row.objective)
        return replace(row, bounded=traits[0], objective=traits[1]) if is_new else row

    return list(map(filled, rows))


def _traits_of(case: Case) -> Traits:
    """Other programs' tables have only a name. One in capitals is taken for CUTEst's, if it is."""
    if case.suite in SUITE_BOUNDS:
        return SUITE_BOUNDS[case.suite] is not None, None
    if case.suite == APPLIED:
        return _of_applied(str(case.problem))
    if case.suite == cutest.CUTEST or (not case.is_judged and case.name.isupper()):
        return _of_cutest(case.name.partition(":")[0])
    return None, None


@cache
def _of_applied(name: str) -> Traits:
    with suppress(ValueError):
        smallest = applied_problems.get_problem(name, 1)
        return bool(np.isfinite([smallest.lower, smallest.upper]).any()), None
    return None, None


@cache
def _of_cutest(name: str) -> Traits:
    definition = cutest.definition_of(name)
    return (definition.bounded, definition.objective) if definition else (None, None)
