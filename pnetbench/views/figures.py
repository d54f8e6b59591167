"""The report's figures. Colour, dashes and markers all differ, so they survive a grey printer."""

import io
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator, PercentFormatter

from pnetbench.bench.judging.profiles import Curve
from pnetbench.bench.record import Row
from pnetbench.views.table import printable

# Okabe and Ito's colours, which colour-blind readers can tell apart. The three lists have
# lengths with no common factor, so no combination repeats among 210 solvers.
_COLOURS = ("#000000", "#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", (0, (5, 2)), (0, (1, 1.2)), (0, (6, 2, 1, 2)), (0, (4, 1.5, 1, 1.5, 1, 1.5)))
_MARKERS = "os^Dvx"
_SETTINGS: Any = {
    "text.parse_math": False,  # A solver's name is text, even with dollar signs.
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "svg.hashsalt": "pnet-bench",
}
_NO_DATES: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
PANELS_ACROSS, PANELS_PER_FIGURE = 3, 12


@dataclass(frozen=True)
class Chart:
    name: str  # For its file.
    caption: str
    figure: Figure
    curves: Mapping[str, Curve] = field(default_factory=dict)

    def image(self, form: str) -> bytes:
        out = io.BytesIO()
        with rc_context(_SETTINGS), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            self.figure.savefig(out, format=form, dpi=150, metadata=_NO_DATES[form])
        return out.getvalue()


class Artist:
    """Draws every figure of one report, with the same look for a solver in each."""

    def __init__(self, solvers: Sequence[str]) -> None:
        self._numbers = {name: number for number, name in enumerate(solvers)}

    @rc_context(_SETTINGS)
    def profile(self, curves: Mapping[str, Curve], x_label: str) -> Figure:
        figure = Figure(figsize=(9, 4), layout="constrained")
        axes = figure.subplots()
        end = 1.5 * max([2.0, *(x for curve in curves.values() for x, _ in curve)])
        for name, curve in curves.items():
            xs, shares = zip((1.0, 0.0), *curve, (end, curve[-1][1] if curve else 0.0), strict=True)
            spacing = (0.012 * self._numbers[name] % 0.12, 0.12)  # Staggered along the line.
            axes.step(xs, shares, where="post", markevery=spacing, **self._style(name))
        axes.set(xlim=(1, end), ylim=(-0.02, 1.02), xlabel=x_label, ylabel="share of problems")
        _log_axis(axes, "x", base=2 if end < 100 else 10)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(alpha=0.25)
        ranked = sorted(curves, key=lambda name: -(curves[name][-1][1] if curves[name] else 0))
        self._legend(figure, ranked, "outside right upper", 1)
        return figure

    def convergence(self, problems: Sequence[dict[str, Row]]) -> Iterator[Figure]:
        for first in range(0, len(problems), PANELS_PER_FIGURE):
            yield self._convergence_page(problems[first : first + PANELS_PER_FIGURE])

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
    def _convergence_page(self, problems: Sequence[dict[str, Row]]) -> Figure:
        drawn = [name for name in self._numbers if any(name in problem for problem in problems)]
        down = math.ceil(len(problems) / PANELS_ACROSS)
        height = 2.1 * down + 0.2 * math.ceil(len(drawn) / 3) + 0.5
        figure = Figure(figsize=(9, height), layout="constrained")
        for number, problem in enumerate(problems):
            axes = figure.add_subplot(down, PANELS_ACROSS, number + 1)
            self._convergence_panel(axes, problem)
            axes.set_ylabel("f − lowest f" if number % PANELS_ACROSS == 0 else "")
            axes.set_xlabel("evaluations" if number >= len(problems) - PANELS_ACROSS else "")
        self._legend(figure, drawn, "outside lower center", 3)
        return figure

    def _convergence_panel(self, axes: Axes, problem: dict[str, Row]) -> None:
        values = [f for row in problem.values() for _, f in row.history or ()]
        lowest = min(values)
        floor = max(1e-16 * max(max(values) - lowest, abs(lowest)), 1e-100)  # A log axis has no 0.
        for name, row in problem.items():
            if row.history:
                gaps = [min(max(f - lowest, floor), 1e100) for _, f in row.history]
                spent = [max(evaluations, 1) for evaluations, _ in row.history]
                style = self._style(name) | {"linewidth": 1}
                axes.step(spent, gaps, where="post", markevery=[-1], **style)
        case = next(iter(problem.values())).case
        axes.set_title(_short(f"{case.label}, NF = {case.nf}"), fontsize=9)
        _log_axis(axes, "x")
        _log_axis(axes, "y")

    def _style(self, solver: str) -> dict[str, Any]:
        number = self._numbers[solver]
        return {
            "color": _COLOURS[number % len(_COLOURS)],
            "linestyle": _DASHES[number % len(_DASHES)],
            "marker": _MARKERS[number % len(_MARKERS)],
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
