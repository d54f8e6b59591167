"""Which row of one record answers to which row of another, in time linear in the rows."""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable
from itertools import islice

from pnetbench.bench.record import Case, Row
from pnetbench.solver.core.options import LIMITS

MOST_TRIED = 50  # Among the rows with one key.

Key = Callable[[Case], Hashable]
Test = Callable[[Case, Case], bool]


def _steps(case: Case) -> Hashable:
    settings = [item for item in case.settings.items() if item[0] not in LIMITS]
    return case.instance, case.method, frozenset(settings)


# From the most alike to the least. Text that names no solver most likely came from PNET.
_PASSES: list[tuple[Key, Test]] = [
    (lambda case: case.key, lambda a, b: True),
    (_steps, Case.comparable_with),
    (
        lambda case: case.instance,
        lambda a, b: "pnet" in (a.solver, b.solver) and a.comparable_with(b),
    ),
    (lambda case: case.instance, Case.comparable_with),
    (lambda case: (case.suite, case.problem), lambda a, b: True),
]


def pair_rows(old: list[Row], new: list[Row]) -> list[tuple[Row | None, Row | None]]:
    """Each old row with its partner, and then the new rows left over. Each is used once."""
    partners: dict[int, Row] = {}
    waiting = dict(enumerate(new))
    for key, test in _PASSES:
        queues: dict[Hashable, deque[int]] = defaultdict(deque)
        for number, row in waiting.items():
            queues[key(row.case)].append(number)
        for index, row in enumerate(old):
            if index in partners or not waiting:
                continue
            queue = queues[key(row.case)]
            found = next(
                (n for n in islice(queue, MOST_TRIED) if test(row.case, new[n].case)), None
            )
            if found is not None:
                queue.remove(found)
                partners[index] = waiting.pop(found)
    pairs: list[tuple[Row | None, Row | None]] = [(r, partners.get(i)) for i, r in enumerate(old)]
    return pairs + [(None, row) for row in waiting.values()]
