"""How each solver is drawn. Colour, dashes and markers all differ, to survive a grey printer."""

from typing import NamedTuple

# After Okabe and Ito, and Tol, whose colours colour-blind readers can tell apart. One is orange.
_COLOURS = (
    *("#000000", "#D55E00", "#0072B2", "#009E73", "#CC79A7", "#56B4E9", "#8C8C8C"),
    *("#5D3A9B", "#999933", "#882255", "#44DDBB", "#225522", "#FF00CC"),
    *("#663300", "#000080", "#88CC00", "#AA88FF"),
)
_DASHES = ((), (5, 2), (1, 1.2), (6, 2, 1, 2), (10, 2))
_MARKERS = "os^Dvx*"


class Style(NamedTuple):
    colour: str
    dashes: tuple[float, ...]  # In widths of the line.
    marker: str  # matplotlib's.


def style(number: int) -> Style:
    """The lists' lengths have no common factor, so 85 solvers differ by colour and dashes alone."""
    colour, dashes = _COLOURS[number % len(_COLOURS)], _DASHES[number % len(_DASHES)]
    return Style(colour, dashes, _MARKERS[number % len(_MARKERS)])
