"""Figures for a paper."""

import io
import math
import textwrap
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator, PercentFormatter

from pnetbench.render.formulas import as_plain_text, split_formulas
from pnetbench.render.table import printable
from pnetbench.report.curves import Curve, style

_SETTINGS: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "pdf.fonttype": 42,  # TrueType. Publishers refuse the default, Type 3.
    "svg.hashsalt": "pnet-bench",
}
_NO_DATES: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
# In inches, at that font size.
LETTER, LEGEND_LINE, LEGEND_HANDLE, PANEL_WIDTH, PANEL_HEIGHT = 0.066, 0.16, 0.55, 1.7, 1.45
TITLE_LINE, PANELS_DOWN = 0.135, 4


def image(figure: Figure, form: str) -> bytes:
    out = io.BytesIO()
    with rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(out, format=form, dpi=300, metadata=_NO_DATES[form])
    return out.getvalue()


class Artist:
    """Draws every figure of one report, with the same look for a solver in each.

    Sizes are in inches, as the figures will be printed. With no height, each takes what it needs.
    """

    def __init__(
        self, solvers: Sequence[str], formulas: Collection[str], width: float, height: float | None
    ) -> None:
        self._numbers = {name: number for number, name in enumerate(solvers)}
        self._formulas, self._width, self._height = formulas, width, height
        self._across = max(int(width / PANEL_WIDTH), 1)
        self.most_panels = self._across * PANELS_DOWN

    @rc_context(_SETTINGS)
    def profile(self, curves: Mapping[str, Curve], title: str, x_label: str) -> Figure:
        ranked = sorted(curves, key=lambda name: -(curves[name][-1][1] if curves[name] else 0))
        figure = self._figure(self._usual_height, ranked, title)
        axes = figure.subplots()
        every_x = [x for curve in curves.values() for x, _ in curve] or [1.0]
        start = min(every_x) / (1 if min(every_x) == 1 else 1.5)
        end = 1.5 * max(2 * start, *every_x)
        for name, curve in curves.items():
            xs, shares = zip(
                (start, 0.0), *curve, (end, curve[-1][1] if curve else 0.0), strict=True
            )
            spacing = (0.02 * self._numbers[name] % 0.2, 0.2)  # Staggered along the line.
            axes.step(xs, shares, where="post", markevery=spacing, **self._style(name))
        axes.set(xlim=(start, end), ylim=(-0.02, 1.02), ylabel="share of problems")
        axes.set(xlabel=self._text(x_label, self._width - 0.6))
        _log_axis(axes, "x", base=2 if start == 1 and end < 100 else 10)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(alpha=0.25)
        return figure

    @rc_context(_SETTINGS)
    def log_ratio(
        self, ratios: Sequence[float], first: str, second: str, cost: str, title: str
    ) -> Figure:
        """Draw a bar for each problem. A failure is drawn at the edge."""
        figure = self._figure(self._usual_height, [], title)
        axes, edge = figure.subplots(), 1 + max([0, *(abs(r) for r in ratios if math.isfinite(r))])
        for name, sign, x, side in ((first, -1, 0.98, "right"), (second, 1, 0.02, "left")):
            bars = [sign * min(max(sign * ratio, 0), edge) for ratio in ratios]
            axes.stairs(bars, fill=True, color=self._style(name)["color"], alpha=0.6)
            words = self._text(f"{self._short(name)} is cheaper", self._width - 1)
            axes.text(x, 0.5 + 0.42 * sign, words, ha=side, va="center", transform=axes.transAxes)
        axes.set(xlabel="problems, sorted", ylim=(-edge, edge))
        axes.set_ylabel(rf"$\log_2$ of the ratio of {self._text(cost)}")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.axhline(0, color="black", linewidth=0.8)
        return figure

    @rc_context(_SETTINGS)
    def cost_by_size(self, costs: Mapping[str, Mapping[str, Curve]], title: str) -> Figure:
        """Draw a panel for each kind of cost, with a line for each solver."""
        figure = self._figure(0.8 * self._usual_height, self._drawn(costs.values()), title)
        for number, (label, curves) in enumerate(costs.items(), start=1):
            axes = figure.add_subplot(1, len(costs), number)
            for name, curve in curves.items():
                axes.plot(*zip(*curve, strict=True), **self._style(name))
            axes.set(xlabel="variables", ylabel=label)
            _log_axis(axes, "x", most_ticks=3)
            _log_axis(axes, "y")
            axes.grid(alpha=0.25)
        return figure

    @rc_context(_SETTINGS)
    def convergence(
        self, panels: Sequence[tuple[str, Mapping[str, Curve]]], label: str, heading: str
    ) -> Figure:
        across, down = self._across, math.ceil(len(panels) / self._across)
        solvers = self._drawn(curves for _, curves in panels)
        figure = self._figure(PANEL_HEIGHT * down + 0.2, solvers, heading, squeezable=False)
        for number, (title, curves) in enumerate(panels):
            axes = figure.add_subplot(down, across, number + 1)
            for name, curve in curves.items():
                thin: dict[str, Any] = {**self._style(name), "linewidth": 0.9}
                axes.step(*zip(*curve, strict=True), where="post", markevery=[-1], **thin)
            axes.set_title(
                self._text(self._short(title, 70), self._width / across - 0.1), fontsize=7
            )
            axes.set_ylabel(label if number % across == 0 else "")
            axes.set_xlabel("evaluations" if number >= len(panels) - across else "")
            _log_axis(axes, "x", most_ticks=3)
            _log_axis(axes, "y", most_ticks=4)
        return figure

    @property
    def _usual_height(self) -> float:
        return min(0.68 * self._width, 3.2)

    def _drawn(self, panels: Iterable[Mapping[str, Curve]]) -> list[str]:
        names = {name for curves in panels for name in curves}
        return [name for name in self._numbers if name in names]

    def _figure(
        self, height: float, legend: Sequence[str], title: str, squeezable: bool = True
    ) -> Figure:
        """Return a figure with these solvers in a legend below it, in as many columns as fit."""
        names = [self._short(name) for name in legend]
        letters = max((len(as_plain_text(name, self._formulas)) for name in names), default=0)
        columns = max(int(self._width / (LEGEND_HANDLE + LETTER * letters)), 1)
        title = self._text(title, self._width - 0.1)
        height += LEGEND_LINE * math.ceil(len(names) / columns) + TITLE_LINE * title.count("\n")
        if self._height and (squeezable or self._height > height):
            height = self._height
        figure = Figure(figsize=(self._width, height), layout="constrained")
        figure.suptitle(title, fontsize="medium")
        if legend:
            handles = [Line2D([], [], **self._style(name)) for name in legend]
            # The space keeps older matplotlib from hiding a name that starts with an underscore.
            labels = [f" {self._text(name)}" for name in names]
            spacing: Any = {
                "handlelength": 3,
                "handletextpad": 0.2,
                "columnspacing": 1,
                "labelspacing": 0.3,
            }
            figure.legend(
                handles, labels, loc="outside lower center", ncols=columns, frameon=False, **spacing
            )
        return figure

    def _text(self, text: str, width: float = math.inf) -> str:
        """Wrap text to these inches. A dollar sign is only that, outside the labels' formulas."""
        parts = list(split_formulas(text, self._formulas))
        if width < math.inf:  # A formula is wrapped as one short word.
            formulas = [part for part, is_math in parts if is_math]
            masked = "".join("\0" * 6 if is_math else printable(part) for part, is_math in parts)
            first, *others = _wrapped(masked, max(int(width / LETTER), 10)).split("\0" * 6)
            pairs = (((f, True), (t, False)) for f, t in zip(formulas, others, strict=False))
            parts = [(first, False), *chain.from_iterable(pairs)]
        return "".join(part if is_math else part.replace("$", r"\$") for part, is_math in parts)

    def _short(self, text: str, most: int = 36) -> str:
        text = printable(text)
        if len(text) <= most or any(formula in text for formula in self._formulas):
            return text
        return f"{text[: most // 3]}…{text[-2 * most // 3 :]}"

    def _style(self, solver: str) -> dict[str, Any]:
        colour, dashes, marker = style(self._numbers[solver])
        return {
            "color": colour,
            "linestyle": (0, dashes) if dashes else "-",
            "marker": marker,
            "markersize": 3.5,
            "markerfacecolor": "white",
            "linewidth": 1.1,
        }


def _wrapped(text: str, letters: int) -> str:
    """Wrap text to a width.

    A name such as L-BFGS-B is broken at a hyphen only if it could not fit a line.
    """
    too_long = any(len(word) > letters for word in text.split())
    return textwrap.fill(text.replace(" = ", "\xa0=\xa0"), letters, break_on_hyphens=too_long)


def _log_axis(axes: Axes, which: str, base: int = 10, most_ticks: int = 6) -> None:
    axis = axes.xaxis if which == "x" else axes.yaxis
    (axes.set_xscale if which == "x" else axes.set_yscale)("log", base=base)
    low, high = axis.get_view_interval()
    between = (1.0, 2.0, 5.0) if base == 10 and high < 30 * low and most_ticks > 3 else (1.0,)
    axis.set_major_locator(
        LogLocator(base, subs=between, numticks=8 if base == 2 else most_ticks + 1)
    )
    axis.set_major_formatter(FuncFormatter(_tick_label))
    axis.set_minor_locator(NullLocator())


def _tick_label(value: float, _position: int) -> str:
    """Write a tick short enough for a small panel: 0.01 and 1000, but 1e-3 and 1e4."""
    if 0.01 <= value < 10_000:
        return f"{value:g}"
    mantissa, exponent = f"{value:.0e}".split("e")
    return f"{mantissa}e{int(exponent)}"
