"""How closely one of our rows reproduces the published one."""

from collections import Counter
from dataclasses import dataclass
from enum import StrEnum

from luksan_vlcek.arithmetic import ORIGINAL
from pnetbench.importers.published import published_row
from pnetbench.problems.suites import uses_math_library
from pnetbench.records.record import COUNTS, Row, total
from pnetbench.render.table import Column, Table
from pnetbench.reproduce.spread import same_minimum, shipped_spread
from pnetbench.solver.core.options import Options
from pnetbench.solver.core.printout import fortran_e, fortran_g
from pnetbench.solver.core.status import LIMIT_OPTIONS, Iterm

_FIGURE_COLUMNS = [Column(title) for title in ("NIT", "NFV", "NFG", "F", "G", "ITERM")]


class Match(StrEnum):
    EVERY_DIGIT = "every digit"
    SAME_COUNTS = "same counts"
    WITHIN_ROUNDING = "within rounding"
    DIFFERS = "differs"


@dataclass(frozen=True)
class Reproduction:
    ours: Row
    published: Row

    @property
    def other_minimum(self) -> bool:
        return self.ours.solved and not same_minimum(self.published.f, self.ours.f)

    @property
    def published_f_unseen(self) -> bool:
        """Whether the published f lies outside all that the shipped spread reached."""
        spread = shipped_spread(self.ours.case)
        return spread is not None and not spread.holds(self.published, "f")

    @property
    def count_changes(self) -> list[int]:
        """Return our NIT, NFV and NFG less the published ones."""
        return [(getattr(self.ours, n) or 0) - getattr(self.published, n) for n in COUNTS]

    @property
    def match(self) -> Match:
        ours, published = self.ours, self.published
        same_counts = not any(self.count_changes) and ours.iterm == published.iterm
        if same_counts and not self.other_minimum:
            same_digits = f"{ours.f:.8e} {ours.g:.2e}" == f"{published.f:.8e} {published.g:.2e}"
            return Match.EVERY_DIGIT if same_digits else Match.SAME_COUNTS
        return Match.WITHIN_ROUNDING if self._rounding_explains() else Match.DIFFERS

    def _rounding_explains(self) -> bool:
        spread = shipped_spread(self.ours.case)
        if spread is None or not self.ours.solved or not uses_math_library(self.ours.case):
            return False
        figures = (*COUNTS, "f") if self.other_minimum else COUNTS
        return all(spread.explains(self.published, self.ours, figure) for figure in figures)


def reproductions(rows: list[Row]) -> list[Reproduction]:
    """Set each row that has the published size and options beside the published one."""
    return [Reproduction(row, theirs) for row in rows if (theirs := published_row(row.case))]


def plain_table(title: str, rows: list[Row]) -> Table:
    columns = [Column("#"), Column("problem", left=True, wraps=True), *_FIGURE_COLUMNS]
    lines = [[str(row.case.problem), _name(row), *_figures(row)] for row in rows]
    lines.append(["", "total", *_totals(rows)])
    return Table(title, columns, lines, [*_failure_notes(rows), f"{_solved(rows)}."])


def published_table(title: str, pairs: list[Reproduction]) -> Table:
    columns = [
        Column("#"),
        Column("problem", left=True, optional=True),
        Column("", left=True),
        *_FIGURE_COLUMNS,
        Column("verdict", left=True),
    ]
    rows = [pair.ours for pair in pairs]
    lines = [line for pair in pairs for line in _lines(pair)]
    lines.append(["", "", "total", *_totals(rows), ""])
    lines.append(["", "", "published", *_totals([pair.published for pair in pairs]), ""])
    notes = [_minimum_note(pair) for pair in pairs if pair.other_minimum]
    matches = Counter(pair.match for pair in pairs)
    tally = ", ".join(f"{matches[match]} {match}" for match in Match if matches[match])
    notes += [*_arithmetic_notes(pairs), *_failure_notes(rows), f"{_solved(rows)}: {tally}."]
    quiet = frozenset(i for i, line in enumerate(lines) if line[2] == "published")
    return Table(title, columns, lines, notes, quiet)


def count_text(count: int | None) -> str:
    return "" if count is None else str(count)


def _lines(pair: Reproduction) -> list[list[str]]:
    ours, published = pair.ours, pair.published
    remark = "other minimum" if pair.other_minimum else ""
    lines = [
        [
            str(ours.case.problem),
            _name(ours),
            "file" if ours.case.unnamed else "ours",
            *_figures(ours),
            pair.match,
        ],
        ["", "", "published", *_figures(published), remark],
    ]
    if any(pair.count_changes) or pair.match is Match.DIFFERS:
        change = ours.f - published.f
        f = f"{change:+.2g}" if abs(change) > published.f_error else ""
        counts = [f"{change:+d}" if change else "" for change in pair.count_changes]
        lines.append(["", "", "difference", *counts, f, "", "", ""])
    return lines


def _minimum_note(pair: Reproduction) -> str:
    note = f"Problem {pair.ours.case.problem} ends in another local minimum than the published one."
    if not pair.published_f_unseen:
        return note
    note += " The published F lies outside the range that our noisy runs reach"
    cap = pair.published.case.options["xmax"]
    if cap < Options.xmax:
        return f"{note} with XMAX = {cap:g}; the guide's run may have had no such cap."
    return f"{note}."


def _arithmetic_notes(pairs: list[Reproduction]) -> list[str]:
    if not pairs or pairs[0].ours.case.math != ORIGINAL:
        return []
    notes = ["The original arithmetic is a model, inferred by matching these rows."]
    if others := [str(p.ours.case.problem) for p in pairs if p.match is Match.WITHIN_ROUNDING]:
        notes.append(
            f"The counts differ in {', '.join(others)}. They turn on how one processor rounds the "
            "64th bit of a function, which no portable program can follow."
        )
    return notes


def _name(row: Row) -> str:
    return row.case.name.replace("-", " ")


def _figures(row: Row) -> list[str]:
    counts = [count_text(getattr(row, name)) for name in COUNTS]
    f, g = fortran_g(row.f, 16, 9).strip(), fortran_e(row.g, 10, 3).strip()
    return [*counts, f, g, count_text(row.iterm)]


def _totals(rows: list[Row]) -> list[str]:
    return [*(str(total(rows, name)) for name in COUNTS), "", "", ""]


def _solved(rows: list[Row]) -> str:
    seconds = sum(row.seconds or 0 for row in rows)
    return f"{sum(row.solved for row in rows)} of {len(rows)} solved in {seconds:.2f} s"


def _failure_notes(rows: list[Row]) -> list[str]:
    causes: dict[str, list[str]] = {}
    for row in rows:
        if not row.solved:
            causes.setdefault(_cause(row), []).append(str(row.case.problem))
    return [
        f"{'Problems' if len(numbers) > 1 else 'Problem'} {', '.join(numbers)}: {cause}"
        for cause, numbers in causes.items()
    ]


def _cause(row: Row) -> str:
    if row.message or row.iterm not in set(Iterm):
        return row.message or row.ending
    if limit := LIMIT_OPTIONS.get(row.iterm or 0):
        return f"reached {limit.upper()} = {row.case.options.get(limit)}; --{limit} raises it."
    return f"ITERM {row.iterm}. {Iterm(row.iterm or 0).message}"
