"""A result file's history: as tables, as cells for CSV, and as a page with a chart.

The chart's SVG is placed in percentages, so that it fits any width without a script.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from pnetbench.engine.dependence import titles
from pnetbench.gate.history import Change, Version, has_counts
from pnetbench.records.record import COUNTS, Row, total
from pnetbench.render.html import html_table, html_text, page
from pnetbench.render.table import Column, Table, counted

MOST_MOVED = 3  # Rows listed for each commit, beside as many that ended otherwise.

_HEIGHT = 220  # Pixels.
_MOST_TICKS, _STEPS = 12, 6  # Commits named along the chart, and about the most steps up its side.
_STROKES = {"nit": ("#0072b2", "2 3"), "nfv": ("#009e73", "7 3"), "nfg": ("#d55e00", "none")}
_NOTE = (
    "These are the rows that the first and the last version share. A version between them counts "
    "only those of them that it has. A grey band marks a change of machine."
)


class History:
    def __init__(self, name: str, versions: Sequence[Version]) -> None:
        self._name, self._versions = name, versions
        self._changes = [Change(a.record, b.record) for a, b in pairwise(versions)]

    def tables(self) -> list[Table]:
        return [table for table in (self._totals(), self._moved_rows()) if table.rows]

    def cells(self) -> Iterator[dict[str, Any]]:
        for version, change in self._steps:
            rows = version.record.rows
            cells: dict[str, Any] = {"commit": version.commit, "date": version.date}
            cells |= {"subject": version.subject, "rows": len(rows)}
            cells |= {"solved": sum(row.solved for row in rows), **_sums(version)}
            cells["shared_rows"] = change and len(change.counted)
            cells |= {f"{count}_ratio": change and change.ratio(count) for count in COUNTS}
            cells["other_libraries"] = change and " ".join(sorted(change.other_libraries))
            listed, more = _listed(change) if change else ([], None)
            cells["moved_most"] = "; ".join(" ".join(_moved(*pair)) for pair in listed)
            yield cells | {"more_moved": more}

    def page(self) -> str:
        tables = [html_table(table, "history") for table in self.tables()]
        marks = [Commit(_label(v), bool(c and c.other_libraries)) for v, c in self._steps]
        chart = history_chart(self._levels(), marks, _scope(self._whole))
        return page("pnet-bench history", [chart, *tables])

    @cached_property
    def _steps(self) -> list[tuple[Version, Change | None]]:
        return list(zip(self._versions, [None, *self._changes], strict=True))

    def _totals(self) -> Table:
        columns = [Column("commit", left=True), Column("date", left=True)]
        columns += [Column("subject", left=True, wraps=True), Column("solved")]
        columns += [Column(count.upper()) for count in COUNTS]
        lines, quiet = [], set()
        for version, change in self._steps:
            rows = version.record.rows
            solved = f"{sum(row.solved for row in rows)}/{len(rows)}"
            sums = map(str, _sums(version).values())
            lines.append([_label(version), version.date, version.subject, solved, *sums])
            if change:
                quiet.add(len(lines))
                shares = [_share(change.ratio(count)) for count in COUNTS]
                lines.append(["", "", _scope(change), "", *shares])
        title = f"History of {self._name}"
        return Table(title, columns, lines, self._notes(), frozenset(quiet))

    def _notes(self) -> list[str]:
        if not self._changes:
            return ["There is only one version, so there is nothing to compare."]
        whole = self._whole
        machines = [
            f"{_label(version)} comes from another machine, which differs in "
            f"{titles(change.other_libraries)}."
            for version, change in self._steps
            if change and change.other_libraries
        ]
        moves = [
            "{} {} → {} ({})".format(count.upper(), *whole.totals(count), _share(ratio))
            for count in COUNTS
            if (ratio := whole.ratio(count))
        ]
        overall = (
            f"From first to last, {_scope(whole)}: {', '.join(moves) or 'nothing to compare'}."
        )
        totals = "A total is of all of a version's rows, and a percentage only of the shared ones."
        differ = any(len(c.shared) < max(len(c.old.rows), len(c.new.rows)) for c in self._changes)
        return [*[totals] * differ, *machines, overall]

    @cached_property
    def _whole(self) -> Change:
        return Change(self._versions[0].record, self._versions[-1].record)

    def _levels(self) -> dict[str, list[float | None]]:
        """Return each version's totals over the first's, on rows that first and last share."""
        first = replace(self._whole.old, rows=[old for old, _ in self._whole.counted])
        changes = [Change(first, version.record) for version in self._versions]
        counts = (count for count in COUNTS if self._whole.ratio(count) is not None)
        return {count: [change.ratio(count) for change in changes] for count in counts}

    def _moved_rows(self) -> Table:
        columns = [Column("commit", left=True), Column("problem", left=True, wraps=True)]
        columns += [
            Column("solver", left=True, wraps=True),
            Column("change", left=True, wraps=True),
            Column("share"),
        ]
        lines, quiet = [], set()
        for version, change in zip(self._versions[1:], self._changes, strict=True):
            listed, more = _listed(change)
            lines += [[_label(version), *_moved(*p), _share_of(change, *p)] for p in listed]
            if more:
                quiet.add(len(lines))
                lines.append(["", f"and {more} more", "", "", ""])
        note = (
            "A share is of the commit's change in the total of NFG, or of the count named. Rows "
            "that moved the other way have a negative one. Rows that ended otherwise come first."
        )
        return Table("The rows that moved most", columns, lines, [note], frozenset(quiet))


def _listed(change: Change) -> tuple[list[tuple[Row, Row]], int]:
    """Return the rows to name for a commit, and how many more have changed."""

    def distinct(*pairs: tuple[Row, Row]) -> list[tuple[Row, Row]]:
        return list({id(pair[1]): pair for pair in pairs}.values())

    listed = distinct(*change.ended_otherwise[:MOST_MOVED], *change.moved[:MOST_MOVED])
    return listed, len(distinct(*change.ended_otherwise, *change.moved)) - len(listed)


def _share_of(change: Change, old: Row, new: Row) -> str:
    share, count = change.share(old, new), change.leading_count
    return "" if share is None else f"{share:z.0%}" + f" {count.upper()}" * (count != "nfg")


def _label(version: Version) -> str:
    return version.commit or "now"


def _sums(version: Version) -> dict[str, int]:
    rows = list(filter(has_counts, version.record.rows))
    return {count: total(rows, count) for count in COUNTS}


def _share(ratio: float | None) -> str:
    return "" if ratio is None else f"{ratio - 1:+.1%}"


def _scope(change: Change) -> str:
    machine = ", on another machine" if change.other_libraries else ""
    others = {"added": change.new.rows, "removed": change.old.rows}
    counts = {word: len(rows) - len(change.shared) for word, rows in others.items()}
    unshared = ", ".join(f"{count:,} {word}" for word, count in counts.items() if count)
    return (
        f"over {counted(len(change.counted), 'shared row')}{unshared and f' ({unshared})'}{machine}"
    )


def _moved(old: Row, new: Row) -> list[str]:
    both = [(count.upper(), getattr(old, count), getattr(new, count)) for count in COUNTS]
    changes = [f"{name} {a} → {b}" for name, a, b in both if a != b and None not in (a, b)]
    endings = [f"{old.ending} → {new.ending}"] if old.ending != new.ending else []
    return [f"{new.case.full_label} n={new.case.nf}", new.case.solver, ", ".join(endings + changes)]


class Commit(NamedTuple):
    label: str
    is_other_machine: bool


def history_chart(
    curves: Mapping[str, Sequence[float | None]], commits: Sequence[Commit], scope: str
) -> str:
    """Return a figure of each count's level at each commit, where the first level is 1."""
    levels = [level for curve in curves.values() for level in curve if level is not None]
    ticks = round_ticks(100 * min([1, *levels]) - 100, 100 * max([1, *levels]) - 100)
    across = [100 * number / max(len(commits) - 1, 1) for number in range(len(commits))]

    def down(percent: float) -> float:
        return round(_HEIGHT * (ticks[-1] - percent) / (ticks[-1] - ticks[0]), 1)

    placed, stride = list(zip(across, commits, strict=True)), -(-len(commits) // _MOST_TICKS)
    parts = [_machine_mark(x) for x, commit in placed if commit.is_other_machine]
    parts += [_rule(down(tick), tick) for tick in ticks]
    parts += [_tick(x, commit.label) for x, commit in placed[::-stride]]
    lines, legend = "", ""
    for count, curve in curves.items():
        known = [(x, 100 * v - 100) for x, v in zip(across, curve, strict=True) if v is not None]
        lines += _curve(count, [(x, down(percent)) for x, percent in known])
        sample = f'<svg class="sample">{_curve(count, [(0, 4), (34, 4)])}</svg>'
        legend += f"<span>{sample}{count.upper()}, ending at {known[-1][1]:+.1f}%</span>"
    parts.append(f'<svg viewBox="0 0 100 {_HEIGHT}" preserveAspectRatio="none">{lines}</svg>')
    return (
        f"<figure><figcaption>Change since the first version, {html_text(scope)}</figcaption>"
        f'<div class="chart"><svg height="{_HEIGHT}" role="img">{"".join(parts)}</svg></div>'
        f'<div class="legend">{legend}</div><p class="note">{_NOTE}</p></figure>'
    )


def round_ticks(low: float, high: float) -> list[float]:
    """Return ticks in percent: multiples of 1, 2 or 5 times a power of ten, that span the two and
    0.
    """
    if high - low < 0.01:
        return [-1, 0, 1]
    least = (high - low) / _STEPS
    step = next(s for k in (1, 2, 5, 10) if (s := k * 10 ** math.floor(math.log10(least))) >= least)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    return [round(k * step, 6) for k in range(first, last + 1)]


def _rule(y: float, percent: float) -> str:
    kind, text = ("grid", f"{percent:+g}%") if percent else ("zero", "0%")
    line = f'<line class="{kind}" x2="100%" y1="{y}" y2="{y}"/>'
    return f'{line}<text x="-6" y="{y + 4}" text-anchor="end">{text}</text>'


def _tick(x: float, text: str) -> str:
    label = f'<text transform="rotate(-45)" text-anchor="end">{html_text(text)}</text>'
    return f'<svg x="{x:.2f}%" y="{_HEIGHT + 14}">{label}</svg>'


def _machine_mark(x: float) -> str:
    return f'<line x1="{x:.2f}%" x2="{x:.2f}%" y2="{_HEIGHT}" stroke="#ddd" stroke-width="8"/>'


def _curve(count: str, points: Sequence[tuple[float, float]]) -> str:
    colour, dashes = _STROKES[count]
    places = " ".join(f"{x:.2f},{y}" for x, y in points)
    style = f'fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"'
    return f'<polyline points="{places}" {style} vector-effect="non-scaling-stroke"/>'
