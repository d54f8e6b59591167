"""The text that the Fortran programs print, also as people copy it from pages and PDFs.

It names no problem, size or option, and only the words around it name the suite.
"""

import math
import re
import unicodedata
from dataclasses import dataclass, field
from functools import partial
from pathlib import PurePath
from typing import Any

from luksan_vlcek import find
from pnetbench.errors import flag
from pnetbench.importers.layout import Layout
from pnetbench.importers.published import published_record
from pnetbench.problems.suites import ALL_PROBLEMS, PUBLISHED_NF
from pnetbench.records.fields import FormatError
from pnetbench.records.record import Case, Record, Row, total
from pnetbench.records.sheets import printing_error
from pnetbench.solver.core.printout import result_line
from pnetbench.solver.core.status import is_success

_ROW_KEYS = ("NIT", "NFV", "NFG", "F", "G", "ITERM")
_FOOTER_SUMS = {"NITER": "nit", "NFVAL": "nfv", "NGVAL": "nfg"}
# With no space before it, a name is letters alone, or it would take in the exponent before it.
_KEY = re.compile(r"((?<![^ ])[A-Z][A-Z0-9_]{0,30}|(?<![A-Z])[A-Z]{1,30}) ?=")
# PNET's sister programs, such as PLIS and PLIP, solve the same problems, without bounds and with.
_SUITE = re.compile(r"(?<![A-Z])[TP](?:NET|LIS|LIP|NED|NEC|SED|SEC)([US])(?![A-Z])")
_OWN_PROGRAM = re.compile(r"[TP]NET[US]", re.IGNORECASE)
_STEADY_MINIMA = (15, 17, 18, 20, 21, 22)
_INTEGER = re.compile(r"[+-]?\d{1,18}", re.ASCII)
# The exponent may have E, D or, with three digits, only its sign.
_REAL = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[ED]([+-]?\d{1,3})|([+-]\d{3}))?", re.ASCII)
_NOT_FINITE = re.compile(r"[+-]?(?:NAN|INF|INFINITY)")
_DASHES = dict.fromkeys(map(ord, "\N{MINUS SIGN}\N{EN DASH}\N{HYPHEN}\N{FIGURE DASH}"), "-")


@dataclass(frozen=True)
class Hints:
    """What the user says about text that cannot say it itself."""

    suite: str | None = None
    nf: int = PUBLISHED_NF
    problems: tuple[int, ...] | None = None
    layout: Layout = field(default_factory=Layout)  # Of other people's CSV.


@dataclass
class _Table:
    line: int
    suite: str | None
    rows: list[dict[str, Any]] = field(default_factory=list)
    last_line: int = 0
    closed: bool = False  # By a footer that agrees with the rows.


def write_classic(record: Record) -> str:
    lines = [
        result_line(row.nit or 0, row.nfv or 0, row.nfg or 0, row.f, row.g, row.iterm or 0)
        for row in record.rows
    ]
    return "".join(f"{line}\n" for line in lines) + classic_footer(record.rows)


def classic_footer(rows: list[Row]) -> str:
    hundredths = round(100 * sum(row.seconds or 0 for row in rows))
    minutes, hundredths = divmod(hundredths, 6000)
    return (
        f" NITER ={total(rows, 'nit'):5d}    NFVAL ={total(rows, 'nfv'):5d}"
        f"    NSUCC ={sum(row.solved for row in rows):5d}\n"
        f" TIME={minutes // 60:2d}:{minutes % 60:02d}:{hundredths / 100:05.2f}\n"
    )


def read_classic(lines: list[str], file_name: str, hints: Hints) -> Record:
    tables = _tables([_normalized(line) for line in lines])
    if not tables:
        raise FormatError(
            1, "no result rows found; expected our JSON or CSV, or NIT= … ITERM= rows"
        )
    in_name = set(_suites_in(file_name.upper()))
    named_by_file = len(in_name) == 1
    fallback = in_name.pop() if named_by_file else hints.suite
    is_pnets = any(map(_OWN_PROGRAM.search, [file_name, *lines]))
    if sum(table.suite is None for table in tables) > 1:
        raise FormatError(
            tables[1].line,
            "nothing names the suites of these tables; write TNETU or TNETS on a line above each",
        )
    rows: list[Row] = []
    for table in tables:
        numbers, suite = _problems_of(table, hints), table.suite or fallback
        if not (is_pnets and (table.suite or named_by_file)):
            _refuse_other_minima(table, numbers)
        if suite is None:
            raise FormatError(
                table.line,
                f"nothing names this table's suite; add {flag('suite')} tnetu or tnets",
            )
        if any(row.case.suite == suite for row in rows):
            raise FormatError(table.line, f"a second table for {suite}; keep one in each file")
        named = partial(Case, suite=suite, solver=PurePath(file_name).stem, unnamed=True, math=None)
        for problem, figures in zip(map(find, numbers), table.rows, strict=True):
            case = named(problem=problem.number, name=problem.name, nf=problem.size(hints.nf))
            rows.append(Row(case=case, **figures))
    hinted = hints.suite is not None and not named_by_file and not all(t.suite for t in tables)
    return Record(rows, suite_from_hint=hinted)


def _normalized(line: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", line).translate(_DASHES).upper().split())


def _suites_in(text: str) -> list[str]:
    return [f"tnet{letter.lower()}" for letter in _SUITE.findall(text)]


def _tables(lines: list[str]) -> list[_Table]:
    tables: list[_Table] = []
    named: str | None = None  # The suite last mentioned since the previous table began.
    progress: tuple[int, int] | None = None  # Line and NIT of a progress line with no result yet.
    for number, line in enumerate(lines, start=1):
        fields = _fields(line)
        current = tables[-1] if tables and not tables[-1].closed else None
        if "NITER" in fields and (current or len(fields) > 1):
            _close(current, fields, number)
        elif not _is_row(fields):
            named = [named, *_suites_in(line)][-1]
        elif "ITERM" not in fields:
            progress = _progress(fields, progress, number)
        else:
            if current is None or (named and len(current.rows) == len(ALL_PROBLEMS)):
                current, named = _Table(number, named), None
                tables.append(current)
            current.rows.append(_figures(fields, number))
            current.last_line, progress = number, None
    if progress:
        raise FormatError(progress[0], "the file is cut short: this run has no result row")
    _check_last_row(tables, lines)
    if len(tables) == 1 and tables[0].suite is None:
        tables[0].suite = named  # A caption below the table.
    return tables


def _fields(line: str) -> dict[str, str]:
    parts = _KEY.split(line)
    return {key: text.strip(" ,;|") for key, text in zip(parts[1::2], parts[2::2], strict=True)}


def _is_row(fields: dict[str, str]) -> bool:
    """Tell whether a line's fields make a row.

    Prose may mention one field, as the guide does with "ITERM= 4 - if …".
    """
    return "NIT" in fields and ("NFV" in fields or "ITERM" in fields)


def _progress(fields: dict[str, str], last: tuple[int, int] | None, line: int) -> tuple[int, int]:
    """Check a line without ITERM, and return its line number and NIT.

    IPRNT = 2 prints lines without ITERM from NIT = 0 on. Any other such line was cut.
    """
    nit = _number("NIT", fields, line)
    if "G" not in fields or (last is None and nit > 1):
        raise FormatError(line, "the row is cut short: it has no ITERM")
    if last is not None and nit < last[1]:
        raise FormatError(last[0], "this run has no result row")
    return line, nit


def _figures(fields: dict[str, str], line: int) -> dict[str, Any]:
    figures = {key.lower(): _number(key, fields, line) for key in _ROW_KEYS}
    return figures | {"f_error": printing_error(_decimal_text(fields["F"]) or "0")}


def _number(key: str, fields: dict[str, str], line: int) -> Any:
    text = fields.get(key)
    if not text:
        raise FormatError(line, f"the line is cut short: it has no value for {key}")
    if "*" in text:
        raise FormatError(line, f"{key} is asterisks: the number did not fit Fortran's field")
    if key in ("F", "G"):
        if decimal := _decimal_text(text):
            return float(decimal)
    elif _INTEGER.fullmatch(text) and (key == "ITERM" or int(text) >= 0):
        return int(text)
    raise FormatError(line, f"{key} must be a number, not {text!r:.40}")


def _decimal_text(text: str) -> str | None:
    if _NOT_FINITE.fullmatch(text):
        return text
    found = _REAL.fullmatch(text)
    return f"{found[1]}E{found[2] or found[3] or 0}" if found else None


def _close(table: _Table | None, footer: dict[str, str], line: int) -> None:
    if table is None:
        raise FormatError(line, "a footer with no rows above it")
    _refuse_other_problems(table)
    sums = {key: sum(row[name] for row in table.rows) for key, name in _FOOTER_SUMS.items()}
    sums["NSUCC"] = sum(is_success(row["iterm"]) for row in table.rows)
    for key, expected in sums.items():
        if key in footer and (stated := _number(key, footer, line)) != expected:
            raise FormatError(
                line, f"the footer has {key} = {stated}, but its rows give {expected}"
            )
    table.closed = True


def _check_last_row(tables: list[_Table], lines: list[str]) -> None:
    """Refuse a file that may be cut inside its last number.

    At the very end of a file, ITERM = 1 may be what is left of 13.
    """
    at_the_end = tables and tables[-1].last_line == len(lines)
    if at_the_end and tables[-1].rows[-1]["iterm"] in (1, -1, -2):
        raise FormatError(len(lines), "the file may be cut short inside ITERM; end the line")


def _refuse_other_problems(table: _Table) -> None:
    if (count := len(table.rows)) > len(ALL_PROBLEMS):
        raise FormatError(
            table.last_line,
            f"the table has {count} rows, so it is of other problems than the "
            f"{len(ALL_PROBLEMS)} of TNETU and TNETS",
        )


def _refuse_other_minima(table: _Table, numbers: tuple[int, ...]) -> None:
    """Refuse a table whose values of F are of other problems.

    The variational problems have about the same minima at any size, in either suite.
    """
    solved = [
        (n, row["f"])
        for n, row in zip(numbers, table.rows, strict=True)
        if is_success(row["iterm"])
    ]
    published = [row for row in published_record().rows if row.case.problem in _STEADY_MINIMA]
    known = [(n, f) for n, f in solved if n in _STEADY_MINIMA]
    alike = sum(
        any(row.case.problem == n and math.isclose(f, row.f, rel_tol=0.5) for row in published)
        for n, f in known
    )
    if len(known) >= 3 and 2 * alike < len(known):
        raise FormatError(
            table.line,
            "its values of F show that this table is of other problems than those of TNETU and "
            "TNETS; save it as a CSV with a column of problem names",
        )


def _problems_of(table: _Table, hints: Hints) -> tuple[int, ...]:
    _refuse_other_problems(table)
    count = len(table.rows)
    numbers = hints.problems if hints.problems and len(hints.problems) == count else ALL_PROBLEMS
    if count != len(numbers):
        cause = "it is of other problems" if table.closed else "the file is cut short"
        raise FormatError(
            table.last_line,
            f"{cause}, or a selection: the table has {count} rows for {len(numbers)} problems; "
            f"name a selection with {flag('problems')}",
        )
    return numbers
