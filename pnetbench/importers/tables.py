"""Other people's CSV: any table of problem, solver, success and a cost.

A table with no column for the solver holds one solver's runs, as SolverBenchmark.jl's do. A *wide*
one has a column of costs for each solver, with no number where it failed.

Nothing in it can be checked, so success is the solver's own claim. What could be read in two
ways is refused, with the flag that settles it.
"""

import shlex
import sys
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from pnetbench.errors import flag
from pnetbench.importers.cost_cells import NOT_SET, is_failure_mark, outcomes_of_costs
from pnetbench.importers.layout import (
    COSTS,
    TIME_UNITS,
    Layout,
    doubt,
    known_outcome,
    listed,
    successes,
)
from pnetbench.importers.row_kinds import (
    Lines,
    has_repeats,
    summaries_in,
    told_apart,
    with_repeats_numbered,
)
from pnetbench.records.fields import FormatError, check_row_count
from pnetbench.records.record import Case, Record, Row, Status
from pnetbench.records.sheets import (
    Header,
    count_in,
    decimal_mark,
    plain_number,
    real_in,
    records,
)

FOREIGN = "other"  # The suite of rows that name none.
_NO_OPTIONS: dict[str, Any] = {}
_OF_THE_PROBLEM = ("problem", "nf", "suite")  # The roles that a wide table can have.
_CELL = "a cost"  # What messages call any of its other columns.

# Gives each run's line and its cells by role. The lines are read once for each purpose, since
# keeping them would fill the memory.
Runs = Callable[[], Iterator[tuple[int, dict[str, str]]]]


def is_foreign_header(layout: Layout, columns: list[str]) -> bool:
    """Tell whether a line is the header of a table of runs.

    Two known columns are enough to tell the user which others are missing.
    """
    return len(layout.roles_of(columns)) >= 2


def read_foreign(lines: list[str], header: Header, file_stem: str, layout: Layout) -> Record:
    layout.titles.extend(filter(None, header.titles))
    roles = layout.roles_of(header.columns)
    if layout.wide and "problem" in roles and not {"solver", "success"} & roles.keys():
        return _read_wide(lines, header, roles, layout, layout.wide)
    _check_columns(roles, header, layout)

    def every_line() -> Iterator[tuple[int, dict[str, str]]]:
        for line, texts in records(lines, header):
            yield line, {"solver": file_stem} | {role: texts[c] for role, c in roles.items()}

    runs, summaries, remarks = _without_summaries(every_line)
    outcomes, failures = _outcomes(runs, roles, layout)
    remarks += failures
    rows, unused = _apart_by_tolerance(_rows(runs, roles, outcomes)), []
    for column in (name for name in header.columns if name and name not in roles.values()):
        texts = records(lines, header) if has_repeats(rows) else ()
        cells = [each[column] for line, each in texts if line not in summaries]
        if cells and (apart := told_apart(rows, column, cells, "solver" in roles)):
            rows = apart
        else:
            unused.append(column)
    remarks += [f"these columns were not used: {', '.join(unused)}."] if unused else []
    if unused and has_repeats(rows):
        remarks.append("rows that differ only there, or in their results, count as repeats.")
    return Record(list(with_repeats_numbered(rows, "solver" in roles)), remarks=remarks)


def _read_wide(
    lines: list[str], header: Header, roles: dict[str, str], layout: Layout, cost: str
) -> Record:
    roles = {role: column for role, column in roles.items() if role in _OF_THE_PROBLEM}
    titled = zip(header.columns, header.titles, strict=True)
    solvers = {column: title for column, title in titled if column and column not in roles.values()}
    unused = [c for c in solvers if all(_is_word(texts[c]) for _, texts in records(lines, header))]

    def every_line() -> Iterator[tuple[int, dict[str, str]]]:
        for line, texts in records(lines, header):
            problem = {role: texts[column] for role, column in roles.items()}
            for column in (column for column in solvers if column not in unused):
                cell = texts[column]
                yield line, problem | {"solver": solvers[column], "success": cell, cost: cell}

    roles_here = roles | {cost: _CELL, "success": _CELL}
    runs, _, remarks = _without_summaries(every_line)
    outcomes, failures = _outcomes(runs, roles_here, layout)
    remarks += failures
    taken = ", ".join(title for column, title in solvers.items() if column not in unused)
    remarks += [f"these columns were taken for solvers: {taken}."] if taken else []
    remarks += [f"these columns were not used: {', '.join(unused)}."] if unused else []
    rows = _rows(runs, roles_here, outcomes)
    return Record(list(with_repeats_numbered(rows, names_solvers=True)), remarks=remarks)


def _without_summaries(runs: Runs) -> tuple[Runs, set[int], list[str]]:
    """Return the runs that are a problem's, the other lines' numbers, and a remark on them."""
    lines, names = summaries_in(runs)
    remarks = (
        [f"these rows sum up the others, and were left out: {listed(names)}."] if names else []
    )
    return lambda: (run for run in runs() if run[0] not in lines), lines, remarks


def _is_word(cell: str) -> bool:
    return not is_failure_mark(cell) and not any(map(str.isdigit, cell[:2]))


def _outcomes(
    runs: Runs, roles: dict[str, str], layout: Layout
) -> tuple[dict[str, Any], list[str]]:
    """Whether each status is a success, and what the user should know of that."""
    column = roles["success"]
    first_line: dict[str, int] = {}
    for line, texts in runs():
        first_line.setdefault(texts["success"], line)
    statuses = list(first_line)
    if any(roles.get(cost) == column for cost in COSTS):
        return outcomes_of_costs(
            [(texts["problem"], texts["success"]) for _, texts in runs()], layout
        )
    outcomes = successes(column, statuses, layout)
    failures = [s for s in statuses if not outcomes[s] and known_outcome(column, s) is not False]
    for status in (status for status in statuses if outcomes[status] is None):
        raise FormatError(first_line[status], doubt(column, outcomes))
    return outcomes, [f"these count as failures: {listed(failures)}."] if failures else []


def _rows(runs: Runs, roles: dict[str, str], outcomes: dict[str, bool]) -> Lines:
    marked = (*TIME_UNITS, "f")
    mark = decimal_mark(texts[role] for _, texts in runs() for role in marked if role in texts)
    rows: Lines = []
    for line, texts in runs():
        check_row_count(len(rows), line)
        try:
            rows.append((line, _row(texts, roles, outcomes[texts["success"]], mark)))
        except ValueError as error:
            raise FormatError(line, str(error)) from None
    _refuse_two_spellings(rows, "problem", "solver")
    _refuse_two_spellings(rows, "solver", "problem")
    return rows


def foreign_row(solver: str, problem: str, solved: bool, **figures: Any) -> Row:
    """Return a row of another program's. `figures` may also hold the suite, nf and options."""
    case = Case(
        suite=figures.pop("suite", None) or FOREIGN,
        problem=problem,
        name=problem,
        nf=figures.pop("nf", None) or 0,
        solver=sys.intern(solver),
        options=figures.pop("options", _NO_OPTIONS),
    )
    status = Status.SOLVED if solved else Status.UNSOLVED
    return Row(case=case, status=status, claimed=solved, **figures)


def _apart_by_tolerance(rows: Lines) -> Lines:
    """Split a solver that ran one problem at two tolerances into two solvers."""
    first: dict[object, object] = {}
    split = {
        row.case.solver
        for _, row in rows
        if row.case.options
        and first.setdefault((row.case.instance, row.case.solver), row.case.options)
        != row.case.options
    }

    def named(case: Case) -> Case:
        tol = case.options["tol"]
        return replace(case, solver=f"{case.solver} (tol={tol:g})") if tol is not None else case

    return [(n, replace(r, case=named(r.case)) if r.case.solver in split else r) for n, r in rows]


def _check_columns(roles: dict[str, str], header: Header, layout: Layout) -> None:
    missing = {role: role for role in ("problem", "success") if role not in roles}
    if not any(cost in roles for cost in COSTS):
        missing["a cost"] = "COST"
    if not missing:
        return
    titled = zip(header.columns, header.titles, strict=True)
    free = [shlex.quote(title) for column, title in titled if column not in ("", *roles.values())]
    flags = " ".join(f"{flag('column')} {role}=NAME" for role in missing.values())
    advice = f"name one with {flags}" + (
        f", where NAME is one of {', '.join(free)}" if free else ""
    )
    if "a cost" in missing:
        advice += f". COST says what it holds: {', '.join(COSTS[:-1])} or {COSTS[-1]}"
    if "success" in missing and len(missing) == 1:
        advice += ". If a failure has no cost, NAME may be the cost's column"
    elif "success" in missing and "solver" not in roles and not layout.wide:
        advice += (
            f". If each solver has a column of costs, say which cost instead: {flag('wide')} nfv"
        )
    raise FormatError(
        header.line, f"the header has no column for {' or for '.join(missing)}; {advice}"
    )


def _refuse_two_spellings(rows: Lines, role: str, other: str) -> None:
    """Refuse names that are nearly alike and never meet: they are most likely one name mistyped."""
    first: dict[str, str] = {}
    partners: dict[str, set[str]] = {}  # Made only when needed, as it is large.
    for line, row in rows:
        name = getattr(row.case, role)
        twin = first.setdefault(unicodedata.normalize("NFKC", name).casefold().strip(" .\0"), name)
        if twin == name:
            continue
        for _, each in () if partners else rows:
            partners.setdefault(getattr(each.case, role), set()).add(getattr(each.case, other))
        if partners[twin].isdisjoint(partners[name]):
            raise FormatError(line, f"the {role} {name!a:.40} is also spelled {twin!a:.40}")


def _row(texts: dict[str, str], roles: dict[str, str], solved: bool, mark: str) -> Row:
    for role in ("problem", "solver"):
        if not texts[role]:
            cause = f"the row has no value for {roles.get(role, role)}"
            raise ValueError(f"{cause}; {flag('column')} {role}=NAME takes another column")
    figures: dict[str, Any] = {}
    for role in ("nf", "nit", "nfv", "nfg", *TIME_UNITS, "f", "tol"):
        if role in texts and (solved or not _is_void(role, roles, texts[role])):
            figures |= _figure(role, roles[role], texts[role], mark)
    solver, problem, suite = (
        unicodedata.normalize("NFC", texts.get(role, "")) for role in ("solver", "problem", "suite")
    )
    return foreign_row(solver, problem, solved, suite=suite, **figures)


def _is_void(role: str, roles: dict[str, str], text: str) -> bool:
    """Tell whether a failed run's cell holds no figure. Some drivers negate such a run's costs."""
    return roles[role] == roles["success"] or (role in COSTS and plain_number(text).startswith("-"))


def _figure(role: str, column: str, text: str, mark: str) -> dict[str, Any]:
    """Return a cell as a field of the row, or nothing if it has none."""
    try:
        if role in ("nf", "nit", "nfv", "nfg"):
            return {} if plain_number(text) in NOT_SET else {role: count_in(column, text)}
        number = real_in(column, text, mark)
        if role == "tol":
            return {"options": {"tol": number}}
        if number is None or role == "f":
            return {} if number is None else {"f": number}
        if number < 0:
            raise ValueError(f"{column} cannot be negative")
        return {"seconds": number * TIME_UNITS[role]}
    except ValueError as error:
        advice = (
            f"{flag('column')} {role}=NAME takes another column, and {flag('column')} {role}= none"
        )
        if column == _CELL:
            advice = f"leave a failure blank, or say another cost, as in {flag('wide')} seconds"
        raise ValueError(f"{error}; {advice}") from None
