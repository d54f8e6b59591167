"""Figures for a paper."""

import io
import math
import textwrap
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator, PercentFormatter

from pnetbench.bench.judging.profiles import Curve
from pnetbench.views.styles import style
from pnetbench.views.table import printable

_SETTINGS: Any = {
    "text.parse_math": False,  # A solver's name is text, even with dollar signs.
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "svg.hashsalt": "pnet-bench",
}
_NO_DATES: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
PANELS_ACROSS = 3


def image(figure: Figure, form: str) -> bytes:
    out = io.BytesIO()
    with rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(out, format=form, dpi=150, metadata=_NO_DATES[form])
    return out.getvalue()


class Artist:
    """Draws every figure of one report, with the same look for a solver in each."""

    def __init__(self, solvers: Sequence[str]) -> None:
        self._numbers = {name: number for number, name in enumerate(solvers)}

    @rc_context(_SETTINGS)
    def profile(self, curves: Mapping[str, Curve], x_label: str) -> Figure:
        figure = Figure(figsize=(9, 4), layout="constrained")
        axes = figure.subplots()
        every_x = [x for curve in curves.values() for x, _ in curve] or [1.0]
        start = min(every_x) / (1 if min(every_x) == 1 else 1.5)
        end = 1.5 * max(2 * start, *every_x)
        for name, curve in curves.items():
            xs, shares = zip(
                (start, 0.0), *curve, (end, curve[-1][1] if curve else 0.0), strict=True
            )
            spacing = (0.012 * self._numbers[name] % 0.12, 0.12)  # Staggered along the line.
            axes.step(xs, shares, where="post", markevery=spacing, **self._style(name))
        axes.set(xlim=(start, end), ylim=(-0.02, 1.02), xlabel=x_label, ylabel="share of problems")
        _log_axis(axes, "x", base=2 if start == 1 and end < 100 else 10)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(alpha=0.25)
        ranked = sorted(curves, key=lambda name: -(curves[name][-1][1] if curves[name] else 0))
        self._legend(figure, ranked, "outside right upper", 1)
        return figure

    @rc_context(_SETTINGS)
    def log_ratio(self, ratios: Sequence[float], first: str, second: str, cost: str) -> Figure:
        """A failure is drawn at the edge."""
        figure = Figure(figsize=(9, 4), layout="constrained")
        axes, edge = figure.subplots(), 1 + max([0, *(abs(r) for r in ratios if math.isfinite(r))])
        for name, sign, height in ((first, -1, 0.04), (second, 1, 0.92)):
            bars = [sign * min(max(sign * ratio, 0), edge) for ratio in ratios]
            axes.stairs(bars, fill=True, color=self._style(name)["color"], alpha=0.7)
            axes.text(
                0.5, height, f"{_short(name)} is cheaper", ha="center", transform=axes.transAxes
            )
        axes.set(
            xlabel="problems, sorted", ylabel=f"log₂ of the ratio of {cost}", ylim=(-edge, edge)
        )
        axes.axhline(0, color="black", linewidth=0.8)
        return figure

    @rc_context(_SETTINGS)
    def cost_by_size(self, costs: Mapping[str, Mapping[str, Curve]]) -> Figure:
        """A panel for each kind of cost, with a line for each solver."""
        figure = Figure(figsize=(9, 4.2), layout="constrained")
        for number, (label, curves) in enumerate(costs.items(), start=1):
            axes = figure.add_subplot(1, len(costs), number)
            for name, curve in curves.items():
                axes.plot(*zip(*curve, strict=True), **self._style(name))
            axes.set(xlabel="NF", ylabel=label)
            _log_axis(axes, "x")
            _log_axis(axes, "y")
            axes.grid(alpha=0.25)
        drawn = [name for name in self._numbers if any(name in c for c in costs.values())]
        self._legend(figure, drawn, "outside lower center", 3)
        return figure

    @rc_context(_SETTINGS)
    def convergence(self, panels: Sequence[tuple[str, Mapping[str, Curve]]], label: str) -> Figure:
        drawn = [name for name in self._numbers if any(name in curves for _, curves in panels)]
        down = math.ceil(len(panels) / PANELS_ACROSS)
        height = 2.1 * down + 0.2 * math.ceil(len(drawn) / 3) + 0.5
        figure = Figure(figsize=(9, height), layout="constrained")
        for number, (title, curves) in enumerate(panels):
            axes = figure.add_subplot(down, PANELS_ACROSS, number + 1)
            for name, curve in curves.items():
                thin: dict[str, Any] = {**self._style(name), "linewidth": 1}
                axes.step(*zip(*curve, strict=True), where="post", markevery=[-1], **thin)
            axes.set_title(textwrap.fill(_short(title, 70), 38), fontsize=8)
            axes.set_ylabel(label if number % PANELS_ACROSS == 0 else "")
            axes.set_xlabel("evaluations" if number >= len(panels) - PANELS_ACROSS else "")
            _log_axis(axes, "x")
            _log_axis(axes, "y")
        self._legend(figure, drawn, "outside lower center", 3)
        return figure

    def _style(self, solver: str) -> dict[str, Any]:
        colour, dashes, marker = style(self._numbers[solver])
        return {
            "color": colour,
            "linestyle": (0, dashes) if dashes else "-",
            "marker": marker,
            "markersize": 4.5,
            "markerfacecolor": "white",
            "linewidth": 1.4,
        }

    def _legend(self, figure: Figure, solvers: Sequence[str], place: Any, columns: int) -> None:
        handles = [Line2D([], [], **self._style(name)) for name in solvers]
        # The space keeps older matplotlib from hiding a name that starts with an underscore.
        labels = [f" {_short(name)}" for name in solvers]
        figure.legend(handles, labels, loc=place, ncols=columns, frameon=False, handlelength=3.5)


def _log_axis(axes: Axes, which: str, base: int = 10) -> None:
    axis = axes.xaxis if which == "x" else axes.yaxis
    (axes.set_xscale if which == "x" else axes.set_yscale)("log", base=base)
    low, high = axis.get_view_interval()
    between = (1.0, 2.0, 5.0) if base == 10 and high < 30 * low else (1.0,)
    axis.set_major_locator(LogLocator(base, subs=between, numticks=8 if base == 2 else 6))
    axis.set_major_formatter(FuncFormatter(_tick_label))
    axis.set_minor_locator(NullLocator())


def _tick_label(value: float, _position: int) -> str:
    """Short enough for a small panel: 0.01 and 1000, but 1e-3 and 1e4."""
    if 0.01 <= value < 10_000:
        return f"{value:g}"
    mantissa, exponent = f"{value:.0e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def _short(text: str, most: int = 36) -> str:
    text = printable(text)
    return text if len(text) <= most else f"{text[: most // 3]}…{text[-2 * most // 3 :]}"
