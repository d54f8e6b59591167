"""The chart of a result file's history, as SVG.

Places across are percentages, so the chart fits any screen while its text keeps its size.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pnetbench.views.html import html_text

_HEIGHT = 220  # Pixels.
_MOST_TICKS, _STEPS = 12, 6  # Commits named along the chart, and about the most steps up its side.
_STROKES = {"nit": ("#0072b2", "2 3"), "nfv": ("#009e73", "7 3"), "nfg": ("#d55e00", "none")}
_NOTE = (
    "These are the rows that the first and the last version share. A version between them counts "
    "only those of them that it has. A grey band marks a change of machine."
)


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
    """In percent: multiples of 1, 2 or 5 times a power of ten, which span the two and 0."""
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
