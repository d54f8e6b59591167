"""The stored fields of a row, each described once.

To add one, give `Case` or `Row` the attribute, and add a line to the end of `FIELDS`. JSON, CSV
and `check --update` take it from there.
"""

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pnetbench.bench.record import Case, Row, Variation
from pnetbench.formats import kinds
from pnetbench.formats.kinds import Kind

# Scripts may read CSV by position, so columns keep the order in which releases added them. Places
# 3 and 6 are taken by the provenance.
FIRST, LAST = 0, 99


@dataclass(frozen=True)
class Field:
    name: str
    owner: type  # Case, Variation or Row.
    kind: Kind
    always: bool = False  # Whether it is written even at its default value.
    required: bool = False  # Whether a file without it is refused.
    # The first format that has it, if a reader that overlooked it would misread the row.
    since: int = 1
    csv_place: int | None = LAST  # None if CSV has no column of this name.
    refreshed: bool = False  # Whether `check --update` renews it in a row that has not changed.

    def value_in(self, row: Row) -> Any:
        if self.owner is Row:
            return getattr(row, self.name)
        return getattr(row.case if self.owner is Case else row.case.variation, self.name)

    def is_set_in(self, row: Row) -> bool:
        value = self.value_in(row)
        return value is not None and value != self._default

    @cached_property
    def _default(self) -> Any:
        return next(f.default for f in dataclasses.fields(self.owner) if f.name == self.name)


def _basic(name: str, owner: type, kind: Kind, required: bool = True) -> Field:
    """One of those that every row has had since the first release."""
    return Field(name, owner, kind, always=True, required=required, csv_place=FIRST)


FIELDS = (
    _basic("suite", Case, kinds.WORD),
    _basic("problem", Case, kinds.NUMBER_OR_NAME),
    _basic("name", Case, kinds.TEXT, required=False),
    _basic("nf", Case, kinds.COUNT),
    _basic("solver", Case, kinds.TEXT),
    _basic("options", Case, kinds.OPTIONS, required=False),
    _basic("nit", Row, kinds.ITERATIONS),
    _basic("nfv", Row, kinds.COUNT),
    _basic("nfg", Row, kinds.COUNT),
    _basic("nres", Row, kinds.COUNT, required=False),
    _basic("f", Row, kinds.REAL),
    _basic("g", Row, kinds.REAL),
    _basic("iterm", Row, kinds.CODE),
    _basic("seconds", Row, kinds.REAL, required=False),
    Field("tol", Case, kinds.REAL, csv_place=FIRST),
    Field("budget", Case, kinds.COUNT, csv_place=FIRST),
    Field("timeout", Case, kinds.REAL, csv_place=FIRST),
    Field("shuffle", Variation, kinds.TRUTH, since=2, csv_place=1),
    Field("rescale", Variation, kinds.REAL, since=2, csv_place=1),
    Field("perturb", Variation, kinds.REAL, since=2, csv_place=1),
    Field("seed", Variation, kinds.COUNT, since=2, csv_place=1),
    Field("math", Case, kinds.ARITHMETIC, since=3, csv_place=4),
    Field("status", Row, kinds.STATUS, csv_place=FIRST),
    Field("claimed", Row, kinds.TRUTH, csv_place=FIRST),
    Field("violation", Row, kinds.REAL, csv_place=FIRST),
    Field("message", Row, kinds.TEXT, csv_place=FIRST),
    Field("reached", Row, kinds.REACHED, csv_place=2),
    Field("history", Row, kinds.HISTORY, csv_place=None),
    Field("history_costs", Row, kinds.HISTORY_COSTS, csv_place=None),
    Field("used_qdldl", Row, kinds.TRUTH, csv_place=5),
    Field("path", Row, kinds.PATH, csv_place=7, refreshed=True),
    Field("nfh", Row, kinds.COUNT, csv_place=7, refreshed=True),
    Field("given_structure", Row, kinds.TRUTH, csv_place=7, refreshed=True),
    Field("library_hash", Row, kinds.TEXT, csv_place=7, refreshed=True),
    Field("judged_by", Row, kinds.TEXT, csv_place=9),
    Field("parameters", Case, kinds.PARAMETERS, since=4, csv_place=8),
    Field("spec", Case, kinds.TEXT, since=5),
    Field("rtol", Case, kinds.REAL, since=5),
    Field("f0", Row, kinds.REAL, refreshed=True),
    Field("g0", Row, kinds.REAL, refreshed=True),
    Field("budget_rule", Case, kinds.TEXT),
    Field("solver_hash", Row, kinds.TEXT, refreshed=True),
    Field("problem_hash", Row, kinds.TEXT, refreshed=True),
    Field("bounded", Row, kinds.TRUTH, refreshed=True),
    Field("f_trace", Row, kinds.TRACE),
    Field("g_trace", Row, kinds.TRACE),
    Field("stats", Row, kinds.STATISTICS, csv_place=None),  # There, each has a column.
)
FIELD_NAMED = {field.name: field for field in FIELDS}
REQUIRED = [field.name for field in FIELDS if field.required]
FORMAT_VERSION = max(field.since for field in FIELDS)  # The newest that this release reads.
