"""A picture of where a matrix has entries."""

import io

import numpy as np

from pnetbench.solver.core.result import Indices, Mask

_HALF_BLOCKS = np.array([" ", "▀", "▄", "█"])
IMAGE_CELLS = 600


def spy_text(n: int, rows: Indices, columns: Indices, width: int) -> str:
    """Draw a pattern in characters.

    A character is two cells high, so the picture is about square.
    """
    cells = _cells(n, rows, columns, width - 2).astype(int)
    side = len(cells)
    cells = np.pad(cells, ((0, side % 2), (0, 0)))
    lines = ["│" + "".join(line) + "│" for line in _HALF_BLOCKS[cells[0::2] + 2 * cells[1::2]]]
    return "\n".join([f"┌{'─' * side}┐", *lines, f"└{'─' * side}┘"]) + "\n"


def spy_image(n: int, rows: Indices, columns: Indices, title: str, form: str) -> bytes:
    from matplotlib.figure import Figure

    figure, out = Figure(figsize=(6, 6.2), layout="constrained"), io.BytesIO()
    axes, cells = figure.subplots(), _cells(n, rows, columns, IMAGE_CELLS)
    axes.imshow(cells, "Greys", vmin=0, vmax=1, extent=(0, n, n, 0), interpolation="nearest")
    axes.set_title(title, parse_math=False)
    figure.savefig(out, format=form, dpi=150)
    return out.getvalue()


def _cells(n: int, rows: Indices, columns: Indices, most: int) -> Mask:
    """Reduce a pattern to a grid, whose cells are set if any entry falls in them."""
    side = min(n, most)
    cells = np.zeros((side, side), bool)
    cells[rows * side // n, columns * side // n] = True
    return cells
