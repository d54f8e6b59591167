"""The tables of a report, by the names that --table takes. Each kind is explained once."""

from collections.abc import Callable, Sequence

from pnetbench.views.baseline_tables import (
    BASELINE_KEY,
    baseline_tables,
    headline_tables,
    minima_tables,
    only_one_tables,
)
from pnetbench.views.failure_tables import failure_key, failure_tables
from pnetbench.views.run_tables import matrix_table
from pnetbench.views.study import Study
from pnetbench.views.summary_tables import summary_key, summary_tables
from pnetbench.views.table import Table

_KINDS: dict[str, Callable[[Study], list[Table]]] = {
    "summary": summary_tables,
    "failures": failure_tables,
    "baseline": baseline_tables,
    "only-one": only_one_tables,
    "minima": minima_tables,
    "problems": lambda study: [matrix_table(study, study.outcomes)],
    "headline": headline_tables,
}
_KEYS: dict[str, Callable[[list[Table]], str]] = {
    "summary": summary_key,
    "failures": failure_key,
    "baseline": lambda tables: BASELINE_KEY,
}
TABLES = tuple(_KINDS)
SAVED = TABLES[:-1]  # Unless others are asked for. The headline would only repeat them.
BRIEF = SAVED[:-1]  # Without the line for every problem.


def report_tables(study: Study, kinds: Sequence[str], with_keys: bool = True) -> list[Table]:
    found = []
    for kind in kinds:
        tables = _KINDS[kind](study)
        if with_keys and tables and kind in _KEYS and (key := _KEYS[kind](tables)):
            tables[0] = tables[0].with_notes(key)
        found += tables
    return found
