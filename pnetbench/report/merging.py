"""Setting the rows of several files side by side, with what a report needs to know of each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from luksan_vlcek.arithmetic import ORIGINAL
from pnetbench.errors import listed
from pnetbench.importers.tables import FOREIGN
from pnetbench.problems.cutest import CUTEST, common_name
from pnetbench.problems.selection import Traits, traits_of
from pnetbench.records.grouping import grouped, namesakes_told_apart, with_one_spelling
from pnetbench.records.record import (
    PROCESSOR,
    PROCESSORS_APART,
    UNKNOWN_PROCESSOR,
    Case,
    Record,
    Remark,
    Row,
)


@dataclass(frozen=True, kw_only=True, slots=True)
class ReportRow(Row):
    objective: str | None = None  # Its problem's kind, where that has been looked up.
    machine: str | None = None  # Where it was timed. Set only among rows from several.


def objective_of(row: Row) -> str | None:
    return row.objective if isinstance(row, ReportRow) else None


def machine_of(row: Row) -> str | None:
    return row.machine if isinstance(row, ReportRow) else None


def traits_among(rows: Sequence[Row]) -> Callable[[Case], Traits]:
    """Return a function that looks a problem up, or takes its bounds from these rows."""
    recorded = {row.case.instance: row.bounded for row in rows if row.bounded is not None}

    def traits(case: Case) -> Traits:
        found = traits_of(case)
        return Traits(recorded.get(case.instance, found.bounded), found.objective)

    return traits


def with_traits(rows: Sequence[Row]) -> list[Row]:
    """Return the rows with their problems' bounds and objectives, as far as those are known."""
    traits = traits_among(rows)
    return [_with(row, **traits(row.case)._asdict()) for row in rows]


def _with(row: Row, **more: Any) -> ReportRow:
    return ReportRow(**{name: getattr(row, name) for name in row.__dataclass_fields__} | more)


def beside_cutest(
    records: Sequence[tuple[str, Record]], remark: Remark
) -> list[tuple[str, Record]]:
    """Return the records with other programs' rows on our CUTEst problems, where they name one.

    The size must be the same. If a table has none, ours must be the only one that we ran.
    """
    ours = {
        (case.problem, case.nf): case
        for _, record in records
        for case in (row.case for row in record.rows)
        if case.suite == CUTEST and case.is_judged and not case.variation.kinds
    }
    by_name = grouped(ours.values(), lambda case: common_name(str(case.problem)))
    unsized: list[str] = []

    def placed(row: Row) -> Row:
        case = row.case
        if case.is_judged or case.suite.lower() not in (FOREIGN, CUTEST):
            return row
        fitting = [own for own in by_name.get(common_name(case.name), ()) if case.nf in (0, own.nf)]
        if len(fitting) != 1:
            return row
        [own] = fitting
        unsized.extend([own.name] * bool(own.parameters and not case.nf))
        problem = {
            name: getattr(own, name) for name in ("suite", "problem", "name", "nf", "parameters")
        }
        return replace(row, case=replace(case, **problem))

    if not ours:
        return list(records)
    joined = [
        (name, replace(record, rows=list(map(placed, record.rows)))) for name, record in records
    ]
    if unsized:
        remark(f"A table gives no size for {listed(unsized)}, so it is taken to have ours.")
    return joined


def run_of(row: Row) -> tuple[object, str]:
    """Return what tells a report's rows apart."""
    return row.case.instance, row.case.solver


def merged_rows(records: Sequence[tuple[str, Record]]) -> list[Row]:
    """Return the rows of named records as one list.

    A solver that ran a problem twice is told apart by its arithmetic, or else by its record.
    """
    rows: list[Row] = []
    seen: set[object] = set()
    spellings: dict[str, str] = {}
    apart = namesakes_told_apart(row.case for _, record in records for row in record.rows)
    machines = _machines_of(records)
    for number, (name, record) in enumerate(records, start=1):
        own = [_as_merged(row, apart(row.case), machines[number - 1]) for row in record.rows]
        own = _named_by_arithmetic(with_one_spelling(own, spellings))
        again = {r.case.solver for r in own if run_of(r) in seen}
        suffix = name if [other for other, _ in records].count(name) == 1 else f"file {number}"
        rows += [_renamed(r, suffix) if r.case.solver in again else r for r in own]
        seen.update(map(run_of, own))
    return rows


def _as_merged(row: Row, case: Case, machine: str | None) -> Row:
    is_same = case is row.case and machine is None
    return row if is_same else _with(row, case=case, machine=machine_of(row) or machine)


def _machines_of(records: Sequence[tuple[str, Record]]) -> list[str | None]:
    """Name where each record's rows were timed, unless all were timed on one kind of processor."""
    names = [
        str(record.provenance.get(PROCESSOR) or UNKNOWN_PROCESSOR).replace(
            UNKNOWN_PROCESSOR, f"that of {file}"
        )
        for file, record in records
    ]
    is_one = len({part for name in names for part in name.split(PROCESSORS_APART)}) < 2
    return [None if is_one else name for name in names]


def _named_by_arithmetic(rows: list[Row]) -> list[Row]:
    usual = {row.case.solver for row in rows if row.case.math != ORIGINAL}
    return [
        _renamed(r, "original math") if r.case.math == ORIGINAL and r.case.solver in usual else r
        for r in rows
    ]


def _renamed(row: Row, suffix: str) -> Row:
    solver, spec = row.case.solver, row.case.spec
    return replace(row, case=replace(row.case, solver=f"{solver} ({suffix})", spec=spec or solver))
