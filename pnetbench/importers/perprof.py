"""The tables of perprof-py: one solver's runs, a line each, with its settings in a YAML header.

    ---
    algname: Alpha
    success: converged
    free_format: True
    ---
    ROSENBR  converged  0.25  1e-12

The columns are the problem, its exit flag, the time and perhaps f, unless `col_name`, `col_exit`,
`col_time` and `col_fval` say otherwise. The flag `c` is a success and `d` a failure by default.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from pnetbench.importers.tables import foreign_row
from pnetbench.records.fields import FormatError, check_row_count
from pnetbench.records.record import Record, Row
from pnetbench.records.sheets import NUMBER

_COLUMNS = ("name", "exit", "time", "fval", "primal", "dual")
_BARE_ROW = re.compile(r"\s*\S+\s+[cd]\s+[\d.]\S*(?:\s|$)")
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_ORIGIN = {"format": "perprof"}
_OVER_LIMIT = "It took maxtime or longer."
NO_TIME = 1e19  # Such a number stands for a time that was not measured.
_UNUSED = ("compare", "unc", "infeas_tol")  # perprof takes these from its command line alone.


@dataclass
class _Settings:
    algname: str
    success: list[str] = field(default_factory=lambda: ["c"])
    free_format: bool = False  # Whether any other flag than `d` is a failure too.
    mintime: float = 0.0
    maxtime: float = math.inf  # A run that takes as long has failed.
    columns: dict[str, int] = field(default_factory=lambda: {n: i for i, n in enumerate(_COLUMNS)})

    def take(self, key: str, words: list[str]) -> None:
        value = ", ".join(words)
        if key == "algname" and value:
            self.algname = value
        elif key == "success" and value:
            self.success = [flag.strip(" '\"") for flag in value.strip("[]").split(",")]
        elif key == "free_format" and value.lower() in _TRUTHS:
            self.free_format = _TRUTHS[value.lower()]
        elif key in ("mintime", "maxtime") and NUMBER.fullmatch(value):
            setattr(self, key, float(value))
        elif key == "maxtime" and value.lower().lstrip("+") in (".inf", "inf"):
            self.maxtime = math.inf
        elif key.removeprefix("col_") in _COLUMNS and re.fullmatch("[1-9][0-9]{0,3}", value):
            self.columns[key.removeprefix("col_")] = int(value) - 1
        elif key not in _UNUSED:
            raise ValueError(f"cannot use the setting {key!r:.40} with the value {value!r:.40}")


def is_perprof(lines: list[str]) -> bool:
    first = next((line for line in lines if line.strip()), "")
    return first.split()[:1] in (["---"], ["#Name"]) or bool(_BARE_ROW.match(first))


def read_perprof(lines: list[str], file_stem: str) -> Record:
    settings, rows = _Settings(file_stem), dict[str, Row]()
    numbered = ((number, line) for number, line in enumerate(lines, start=1) if line.strip())
    for number, line in numbered:
        cells = line.split()
        check_row_count(len(rows), number)
        if cells[0] == "---":
            _read_header(numbered, settings, number)
        elif cells[0] == "#Name" and len(cells) > 1:
            settings.algname = cells[1]
        else:
            try:
                row = _row(cells, settings)
            except ValueError as error:
                raise FormatError(number, str(error)) from None
            if rows.setdefault(_key(row), row) is not row:
                raise FormatError(number, f"the problem {row.case.name!r:.40} is listed twice")
    if not any(row.solved or row.message for row in rows.values()):
        raise FormatError(1, f"no row has the flag of a success ({', '.join(settings.success)})")
    return Record(list(rows.values()), _ORIGIN)


def as_perprof_joins(records: list[Record]) -> list[Record]:
    """Join perprof tables as perprof does.

    A problem that only its other tables list is one that the solver failed, and one on which every
    solver is over its limit is left out. Each takes the first spelling of its name.
    """
    rows = [row for record in records if record.provenance == _ORIGIN for row in record.rows]
    spellings = {_key(row): row.case.name for row in reversed(rows)}
    problems = dict.fromkeys(_key(row) for row in rows if row.message != _OVER_LIMIT)

    def joined(table: Record) -> Record:
        listed, solver = {_key(row): row for row in table.rows}, table.rows[0].case.solver
        found = {key: listed.get(key) or foreign_row(solver, key, False) for key in problems}
        return replace(table, rows=[_named(row, spellings[key]) for key, row in found.items()])

    return [joined(record) if record.provenance == _ORIGIN else record for record in records]


def _key(row: Row) -> str:
    return row.case.name.replace("_", "-")


def _named(row: Row, name: str) -> Row:
    return (
        row
        if row.case.name == name
        else replace(row, case=replace(row.case, problem=name, name=name))
    )


def _read_header(lines: Iterator[tuple[int, str]], settings: _Settings, start: int) -> None:
    """Read a table's YAML header. Its keys have a value, or a list of them with one to a line."""
    entries: list[tuple[int, str, list[str]]] = []
    for number, line in lines:
        text = re.sub(r"(^|\s)#.*", "", line).strip()
        key, colon, value = (part.strip(" \t'\"") for part in text.partition(":"))
        if text == "---":
            break
        if text.startswith("- ") and entries:
            entries[-1][2].append(text[2:])
        elif colon:
            entries.append((number, key, [value] if value else []))
        elif text:
            raise FormatError(number, "expected a setting, as name: value, or --- after the last")
    else:
        raise FormatError(start, "the header is not closed by ---")
    for number, key, words in entries:
        try:
            settings.take(key, words)
        except ValueError as error:
            raise FormatError(number, str(error)) from None


def _row(cells: list[str], settings: _Settings) -> Row:
    texts = {name: cells[place] for name, place in settings.columns.items() if place < len(cells)}
    if not texts.keys() >= {"name", "exit", "time"}:
        raise ValueError("the row is cut short: it needs a problem, an exit flag and a time")
    flag, seconds = texts["exit"], max(_number("the time", texts["time"]), settings.mintime)
    solved = flag in settings.success
    if not solved and flag.casefold() in map(str.casefold, settings.success):
        raise ValueError(f"the flag {flag!r:.40} differs from a success only in its case")
    if not (solved or flag == "d" or settings.free_format):
        raise ValueError(
            f"the flag {flag!r:.40} is neither a success nor d, and free_format is off"
        )
    if solved and not 0 <= _number("the time", texts["time"]) <= math.inf:
        raise ValueError(f"the time of a success cannot be {texts['time']}")
    figures: dict[str, Any] = {"seconds": seconds if 0 <= seconds < NO_TIME else None}
    # perprof reads f only on request, so the column may hold anything.
    if NUMBER.fullmatch(texts.get("fval", "")) and solved:
        figures["f"] = float(texts["fval"])
    if seconds >= settings.maxtime:
        solved, figures["message"] = False, _OVER_LIMIT
    return foreign_row(settings.algname, texts["name"], solved, **figures)


def _number(what: str, text: str) -> float:
    if not (NUMBER.fullmatch(text) or text.lower().lstrip("+") in ("inf", "infinity", "nan")):
        raise ValueError(f"{what} must be a number with a decimal point, not {text!r:.40}")
    return float(text)
