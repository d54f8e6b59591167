"""A result file's history: as tables, as cells for CSV, and as a page with a chart."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from operator import mul
from typing import Any

from pnetbench.bench.gate.dependence import titles
from pnetbench.bench.gate.history import Change, Version, has_counts
from pnetbench.bench.record import COUNTS, Row, total
from pnetbench.views.html import html_table, html_text, page
from pnetbench.views.table import Column, Table, counted

MOST_MOVED = 3  # Rows listed for each commit.
_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 640, 280, 50, 40, 12, 56
_MOST_TICKS, _STEPS = 16, 6  # Commits named along the chart, and about the most steps up its side.
_STROKES = {"nit": ("#0072b2", "2 3"), "nfv": ("#009e73", "7 3"), "nfg": ("#d55e00", "none")}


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
            moved = change.moved[:MOST_MOVED] if change else []
            yield cells | {"moved_most": "; ".join(" ".join(_moved(*pair)) for pair in moved)}

    def page(self) -> str:
        tables = [html_table(table, "history") for table in self.tables()]
        return page("pnet-bench history", [self._chart(), *tables])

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
        whole = Change(self._versions[0].record, self._versions[-1].record)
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
        return [*machines, overall]

    def _moved_rows(self) -> Table:
        columns = [Column("commit", left=True), Column("problem", left=True, wraps=True)]
        columns += [
            Column("solver", left=True, wraps=True),
            Column("change", left=True, wraps=True),
        ]
        lines = [
            [_label(version), *_moved(*pair)]
            for version, change in self._steps
            for pair in (change.moved[:MOST_MOVED] if change else [])
        ]
        return Table("The rows that moved most", columns, lines)

    def _chart(self) -> str:
        """Each total as a product of its ratios, so that adding a row makes no jump."""
        curves = {
            count: list(accumulate((c.ratio(count) or 1 for c in self._changes), mul, initial=1.0))
            for count in COUNTS
            if any(change.ratio(count) for change in self._changes)
        }
        levels = [level for curve in curves.values() for level in curve]
        ticks = round_ticks(100 * min([1, *levels]) - 100, 100 * max([1, *levels]) - 100)
        low, high = (1 + tick / 100 for tick in (ticks[0], ticks[-1]))
        gap = (_WIDTH - _LEFT - _RIGHT) / max(len(self._changes), 1)

        def y(level: float) -> float:
            return round(_TOP + (_HEIGHT - _TOP - _BOTTOM) * (high - level) / (high - low), 1)

        parts = [_rule(y(1 + tick / 100), tick) for tick in ticks]
        for number, (version, change) in enumerate(self._steps):
            if change and change.other_libraries:
                parts.append(_machine_mark(_LEFT + number * gap))
            if number % -(-len(self._versions) // _MOST_TICKS) == 0:
                parts.append(_tick(_LEFT + number * gap, _label(version)))
        for count, curve in curves.items():
            parts.append(_curve(count, [(_LEFT + k * gap, y(v)) for k, v in enumerate(curve)]))
        legend = "".join(f"<span>{_sample(count)}{count.upper()}</span>" for count in curves)
        caption = "Change since the first version. A grey band marks a change of machine."
        drawing = f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img">{"".join(parts)}</svg>'
        return (
            f'<figure><figcaption>{caption}</figcaption>{drawing}<div class="legend">{legend}</div>'
            "</figure>"
        )


def _label(version: Version) -> str:
    return version.commit or "now"


def _sums(version: Version) -> dict[str, int]:
    rows = list(filter(has_counts, version.record.rows))
    return {count: total(rows, count) for count in COUNTS}


def _share(ratio: float | None) -> str:
    return "" if ratio is None else f"{ratio - 1:+.1%}"


def _scope(change: Change) -> str:
    machine = ", on another machine" if change.other_libraries else ""
    return f"over {counted(len(change.counted), 'shared row')}{machine}"


def _moved(old: Row, new: Row) -> list[str]:
    both = [(count.upper(), getattr(old, count), getattr(new, count)) for count in COUNTS]
    changes = [f"{name} {a} → {b}" for name, a, b in both if a != b and None not in (a, b)]
    endings = [f"{old.ending} → {new.ending}"] if old.ending != new.ending else []
    return [f"{new.case.full_label} n={new.case.nf}", new.case.solver, ", ".join(endings + changes)]


def round_ticks(low: float, high: float) -> list[float]:
    """In percent: multiples of 1, 2 or 5 times a power of ten, which span the two and 0."""
    if high - low < 0.01:
        return [-1, 0, 1]
    least = (high - low) / _STEPS
    step = next(s for k in (1, 2, 5, 10) if (s := k * 10 ** math.floor(math.log10(least))) >= least)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    return [round(k * step, 6) for k in range(first, last + 1)]


def _rule(y: float, percent: float) -> str:
    kind, text = ("grid", f"{percent:+g}%") if percent else ("zero", "0%")
    line = f'<line class="{kind}" x1="{_LEFT}" x2="{_WIDTH - _RIGHT}" y1="{y}" y2="{y}"/>'
    return f'{line}<text x="{_LEFT - 6}" y="{y + 4}" text-anchor="end">{text}</text>'


def _tick(x: float, text: str) -> str:
    place = f"translate({x:.1f} {_HEIGHT - _BOTTOM + 14}) rotate(-45)"
    return f'<text transform="{place}" text-anchor="end">{html_text(text)}</text>'


def _machine_mark(x: float) -> str:
    height = _HEIGHT - _TOP - _BOTTOM
    return f'<rect x="{x - 4:.1f}" y="{_TOP}" width="8" height="{height}" fill="#ddd"/>'


def _curve(count: str, points: Sequence[tuple[float, float]]) -> str:
    colour, dashes = _STROKES[count]
    places = " ".join(f"{x:.1f},{y}" for x, y in points)
    style = f'fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"'
    return f'<polyline points="{places}" {style}/>'


def _sample(count: str) -> str:
    return f'<svg class="sample">{_curve(count, [(0, 4), (34, 4)])}</svg>'
