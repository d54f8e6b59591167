"""pnet-plus beside L-BFGS-B on the applied problems, and on a grid of up to a million variables.

python benchmarks/sparse.py > results/sparse.md
"""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from common import best_times, print_machine, print_table
from scipy.optimize import Bounds, minimize

import pnetbench
from applied_problems import DEFINITIONS

sys.path.append(str(Path(__file__).parent.parent))  # For the image, which the tests define.

IMAGE_SIDES = (300, 600)
OURS, PEER = SOLVERS = ("pnet-plus", "scipy:L-BFGS-B")
BUDGET = 10_000
GRID_SIDES, LARGEST_FOR_PEER = (100, 250, 500, 1000), 250

Line = dict[str, Any]  # One of `Results.rows`.


def side_by_side(names: list[str], peer: str, shuffle: bool) -> list[tuple[Line, Line]]:
    rows = pnetbench.run([OURS, peer], names, suite="applied", budget=BUDGET, shuffle=shuffle).rows
    return list(zip(rows[::2], rows[1::2], strict=True))


def ratios(ours: Line, theirs: Line) -> list[float]:
    return [(ours[cost] or 0) / (theirs[cost] or 1) for cost in ("cost_nfg", "cost_seconds")]


def print_ratios(title: str, names: list[str], columns: dict[str, tuple[str, bool]]) -> None:
    runs = [side_by_side(names, *setting) for setting in columns.values()]
    lines, figures = [], []
    for name, *pairs in zip(names, *runs, strict=True):
        cells = [
            (ratio, all(row["reached"] for row in pair))
            for pair in pairs
            for ratio in ratios(*pair)
        ]
        figures.append(cells)
        failed = dict.fromkeys(
            row["solver"] for pair in pairs for row in pair if not row["reached"]
        )
        lines.append([name, *(f"{ratio:.2f}" for ratio, _ in cells), ", ".join(failed)])
    solved = (
        [ratio for ratio, by_both in column if by_both] for column in zip(*figures, strict=True)
    )
    means = [f"{geometric_mean(column):.2f}" for column in solved]
    heads = [f"{cost}{name}" for name in columns for cost in ("gradients", "time")]
    print_table(
        title,
        ["problem", *heads, "unsolved by"],
        [*lines, ["geometric mean, where both solve", *means, ""]],
    )


def on_grid(side: int, solver: str) -> tuple[Line, float]:
    """Return the run, and the peak memory of its worker in GB."""
    [row] = pnetbench.run(solver, "bratu", nf=side * side, tol=1 / side**2 / 100).rows
    return row, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6


def grid_line(side: int) -> list[object]:
    """Each run is started by a new process, so that the peak is its own."""
    solvers = SOLVERS if side <= LARGEST_FOR_PEER else SOLVERS[:1]
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        (ours, memory), *others = pool.map(partial(on_grid, side), solvers)
    assert ours["solved"]
    peer = [
        (f"{r['cost_nfg']}{'' if r['solved'] else ' (unsolved)'}", f"{ratios(ours, r)[1]:.2f}")
        for r, _ in others
    ]
    figures = ours["cost_nfg"], f"{ours['cost_seconds']:.1f}", f"{memory:.2f}"
    return [f"{side} × {side}", *figures, *(peer or [("", "")])[0]]


def image_line(side: int) -> list[object]:
    """Both have their default tests, so pnet-plus also checks its answer, and ends lower."""
    both, x0 = import_module("tests.clients").noisy_image(0, side)
    solve = partial(minimize, both, x0, jac=True, bounds=Bounds(0, 1))
    runs = [partial(solve, method=method) for method in (pnetbench.scipy_method, "L-BFGS-B")]
    calls, (ours, theirs) = [run().nfev for run in runs], best_times(runs, 2)
    return [f"{side} × {side}", *calls, f"{ours / theirs:.2f}"]


def main() -> None:
    sparse = [problem.name for problem in DEFINITIONS if problem.hessian != "dense"]
    dense = [problem.name for problem in DEFINITIONS if problem.hessian == "dense"]
    orders = {"": (PEER, False), ", shuffled": (PEER, True)}
    memories = {"": (PEER, False), ", maxcor=50": (f"{PEER}:maxcor=50", False)}
    about = f"pnet-plus's cost over L-BFGS-B's, to a gradient of 1e-6 or a budget of {BUDGET:,}"
    print_ratios(f"Sparse problems: {about}", sparse, orders)
    print_ratios(f"Dense problems: {about}", dense, memories)
    print_table(
        "The Bratu problem on finer grids, to a gradient of 0.01/NF, as its entries shrink with NF",
        ["grid", "gradients", "seconds", "peak GB", "L-BFGS-B's gradients", "share of its time"],
        [grid_line(side) for side in GRID_SIDES],
    )
    print_table(
        "Denoising an image within [0, 1], by smoothed total variation",
        ["pixels", "calls", "L-BFGS-B's calls", "share of its time"],
        [image_line(side) for side in IMAGE_SIDES],
    )
    print_machine()


if __name__ == "__main__":
    main()
