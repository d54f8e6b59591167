"""Runs as flat lines of plain values, from which pandas can make a frame."""

from collections.abc import Sequence
from typing import Any

from pnetbench.errors import InputError
from pnetbench.records.fields import FIELDS
from pnetbench.records.kinds import TRACE, Cell
from pnetbench.records.options import written_options
from pnetbench.records.record import STATISTIC, Case, Row
from pnetbench.report.criteria import Criterion
from pnetbench.report.outcomes import Outcome, stand_in_words

_PLAIN_FIELDS = [
    f for f in FIELDS if f.kind.cell is not Cell.JSON and f.kind is not TRACE and f.name != "status"
]
# These are columns even where no row has a value, so that a script can count on them.
_ALWAYS = {field.name for field in _PLAIN_FIELDS if field.always} | {"nfh", "seed", "message"}
_FIRST = ("solver", "suite", "problem", "name", "nf", "seed")
_OPTION = "options."


def frame_lines(rows: Sequence[Row], criterion: Criterion) -> list[dict[str, Any]]:
    """Return a line for each run. All have the same keys, with None for what is not known."""
    fields = [f for f in _PLAIN_FIELDS if f.name in _ALWAYS or any(map(f.is_set_in, rows))]
    test, outcomes = criterion.title_for(rows), criterion.judged(rows)
    has_stand_ins = any(outcome.stand_in for outcome in outcomes)
    lines = [
        dict.fromkeys(_FIRST)
        | _judgement(outcome)
        | {field.name: _known(field.value_in(outcome.row)) for field in fields}
        | {"test": test}
        | ({"stand_in": stand_in_words(outcome.stand_in) or None} if has_stand_ins else {})
        for outcome in outcomes
    ]
    reserved = {*(field.name for field in _PLAIN_FIELDS), *(lines[0] if lines else ())}
    for prefix, extras in (
        (STATISTIC, [row.stats or {} for row in rows]),
        (_OPTION, [_options_of(row.case) for row in rows]),
    ):
        names = dict.fromkeys(name for own in extras for name in own)
        columns = {name: prefix * (name in reserved) + name for name in names}
        for line, own in zip(lines, extras, strict=True):
            line |= {column: own.get(name) for name, column in columns.items()}
        reserved.update(columns.values())
    return lines


def _judgement(outcome: Outcome) -> dict[str, Any]:
    """Return a run's columns by the chosen test.

    The status is the finding by this test, which the run's own may differ from.
    """
    return {
        "status": str(outcome.finding),
        "solved": outcome.solved,
        "reached": outcome.reached,
        "cost_nfv": outcome.nfv,
        "cost_nfg": outcome.nfg,
        "cost_seconds": outcome.seconds,
    }


def _known(value: Any) -> Any:
    return None if value != value else value


def _options_of(case: Case) -> dict[str, Any]:
    """Return the options that the user wrote. Another program's solver may have any name."""
    try:
        return written_options(case.spec or case.solver)
    except InputError:
        return {}
