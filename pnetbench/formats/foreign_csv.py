"""Other people's CSV: any table of problem, solver, success and a cost.

A table with no column for the solver holds one solver's runs, as SolverBenchmark.jl's do.

Nothing in it can be checked, so success is the solver's own claim. What could be read in two
ways is refused.
"""

import math
import re
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from pnetbench.bench.record import Case, Record, Row, Status
from pnetbench.formats.cells import FormatError
from pnetbench.formats.foreign_columns import is_success, roles_of
from pnetbench.formats.foreign_repeats import Lines, has_repeats, told_apart, with_repeats_numbered
from pnetbench.formats.sheets import GROUPED, NUMBER, Header, plain_number, records

FOREIGN = "other"  # The suite of rows that name none.
_NO_OPTIONS: dict[str, Any] = {}

_COSTS = ("nfg", "nfv", "seconds", "milliseconds", "nit")
_UNKNOWN = ("", "-", "–", "—", "na", "n/a", "#n/a", "nan", "none", "null", "missing", "inf")


def is_foreign_header(columns: list[str]) -> bool:
    """Two known columns are enough to tell the user which others are missing."""
    return len(roles_of(columns)) >= 2


def read_foreign(lines: list[str], header: Header, file_stem: str) -> Record:
    roles = roles_of(header.columns)
    _check_columns(roles, header.line)

    def found() -> Iterator[tuple[int, dict[str, str]]]:
        """The lines are read once for each purpose, since keeping them would fill the memory."""
        for line, texts in records(lines, header):
            cells = {role: unicodedata.normalize("NFC", texts[c]) for role, c in roles.items()}
            yield line, {"solver": file_stem} | cells

    marked = ("seconds", "milliseconds", "f")
    mark = _decimal_mark(texts[role] for _, texts in found() for role in marked if role in texts)
    rows = []
    for line, texts in found():
        try:
            rows.append((line, _row(texts, roles, mark)))
        except ValueError as error:
            raise FormatError(line, str(error)) from None
    _refuse_two_spellings(rows, "problem", "solver")
    _refuse_two_spellings(rows, "solver", "problem")
    rows, unused = _apart_by_tolerance(rows), []
    for column in (name for name in header.columns if name and name not in roles.values()):
        cells = [each[column] for _, each in records(lines, header)] if has_repeats(rows) else []
        if cells and (apart := told_apart(rows, column, cells, "solver" in roles)):
            rows = apart
        else:
            unused.append(column)
    remarks = [f"these columns were not used: {', '.join(unused)}."] if unused else []
    if unused and has_repeats(rows):
        remarks.append("rows that differ only there, or in their results, count as repeats.")
    return Record(list(with_repeats_numbered(rows, "solver" in roles)), remarks=remarks)


def foreign_row(solver: str, problem: str, solved: bool, **figures: Any) -> Row:
    """`figures` may also hold the suite, nf and options."""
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
    """A solver that ran one problem at two tolerances counts as two solvers."""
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


def _check_columns(roles: dict[str, str], line: int) -> None:
    wanted = {"problem": "problem", "success": "success (or status)"}
    missing = [name for role, name in wanted.items() if role not in roles]
    if not any(cost in roles for cost in _COSTS):
        missing.append("a cost (time, f_calls, g_calls or iterations)")
    if missing:
        raise FormatError(line, f"the header has no column for {' or for '.join(missing)}")


def _refuse_two_spellings(rows: Lines, role: str, other: str) -> None:
    """Names that are nearly alike, and that never meet, are most likely one name mistyped."""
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


def _row(texts: dict[str, str], roles: dict[str, str], mark: str) -> Row:
    for role in ("problem", "solver"):
        if not texts[role]:
            raise ValueError(f"the row has no value for {roles.get(role, role)}")
    solved = is_success(roles["success"], texts["success"])
    figures: dict[str, Any] = {
        role: _count(roles[role], texts[role])
        for role in ("nf", "nit", "nfv", "nfg")
        if role in texts and plain_number(texts[role]) not in ("-1", "-1.0")  # That is, not set.
    }
    for role, unit in (("milliseconds", 1e-3), ("seconds", 1.0)):
        if role in texts and (time := _real(roles[role], texts[role], mark)) is not None:
            if time < 0:
                raise ValueError(f"{roles[role]} cannot be negative")
            figures["seconds"] = time * unit
    if "f" in texts and (f := _real(roles["f"], texts["f"], mark)) is not None:
        figures["f"] = f
    if "tol" in texts:
        figures["options"] = {"tol": _real(roles["tol"], texts["tol"], mark)}
    return foreign_row(
        texts["solver"], texts["problem"], solved, suite=texts.get("suite"), **figures
    )


def _count(column: str, text: str) -> int | None:
    if text.lower() in _UNKNOWN:
        return None
    if re.fullmatch(r"\d+[.,]000", text):
        raise ValueError(f"{column} is {text!r}, which is ambiguous; save it without separators")
    number = re.sub(r"\D", "", text) if GROUPED.fullmatch(text) else plain_number(text)
    if not (NUMBER.fullmatch(number) and float(number).is_integer() and 0 <= float(number) < 1e18):
        raise ValueError(f"{column} must be a whole number, 0 or more, not {text!r:.40}")
    return int(float(number))


def _decimal_mark(texts: Iterable[str]) -> str:
    """Told by the numbers that can be read in only one way; "" if they do not agree."""
    marks, has_comma = set(), False
    for text in texts:
        has_comma |= "," in text
        if not GROUPED.fullmatch(text.lstrip("+-\N{MINUS SIGN}")):
            marks.update(re.findall(r"[.,]", text)[-1:])
    if not marks and not has_comma:
        return "."
    return marks.pop() if len(marks) == 1 else ""


def _real(column: str, text: str, mark: str) -> float | None:
    if text.lower().lstrip("-") in _UNKNOWN:
        return None
    whole, point, rest = text.partition(mark) if mark else (text, "", "")
    if GROUPED.fullmatch(digits := whole.lstrip("+-\N{MINUS SIGN}")):
        if not mark:
            raise ValueError(
                f"{column} is {text!r}, which is ambiguous; save it without separators"
            )
        whole = whole.removesuffix(digits) + re.sub(r"\D", "", digits)
    number = plain_number(whole + point + rest)
    if not NUMBER.fullmatch(number) or not math.isfinite(float(number)):
        raise ValueError(f"{column} must be a number, not {text!r:.40}")
    return float(number)
