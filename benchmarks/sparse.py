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

from common import best_times, print_machine, print_table
from scipy.optimize import Bounds, minimize

from applied_problems import DEFINITIONS
from pnetbench import scipy_method
from pnetbench.bench.judging.criteria import BY_GRADIENT, Outcome
from pnetbench.bench.plan import Rules, plan_problems, plan_sweep
from pnetbench.bench.record import Case, Variation
from pnetbench.bench.running.engines import in_local_processes
from pnetbench.bench.running.runner import run_case

sys.path.append(str(Path(__file__).parent.parent))  # For the image, which the tests define.

IMAGE_SIDES = (300, 600)
OURS, PEER = SOLVERS = ("pnet-plus", "scipy:L-BFGS-B")
RULES = Rules(budget=10_000)
GRID_SIDES, LARGEST_FOR_PEER = (100, 250, 500, 1000), 250


def side_by_side(
    names: list[str], peer: str, variation: Variation
) -> list[tuple[Outcome, Outcome]]:
    cases = plan_sweep(plan_problems(["applied"], names, []), [OURS, peer], RULES, [variation])
    rows = BY_GRADIENT.judged(
        [row for _, row in sorted(in_local_processes(cases, 1), key=lambda p: p[0])]
    )
    return list(zip(rows[::2], rows[1::2], strict=True))


def ratios(ours: Outcome, theirs: Outcome) -> list[float]:
    return [(ours.nfg or 0) / (theirs.nfg or 1), (ours.seconds or 0) / (theirs.seconds or 1)]


def print_ratios(title: str, names: list[str], columns: dict[str, tuple[str, Variation]]) -> None:
    runs = [side_by_side(names, *setting) for setting in columns.values()]
    lines, figures = [], []
    for name, *pairs in zip(names, *runs, strict=True):
        cells = [
            (ratio, all(row.reached for row in pair)) for pair in pairs for ratio in ratios(*pair)
        ]
        figures.append(cells)
        failed = dict.fromkeys(row.case.solver for pair in pairs for row in pair if not row.reached)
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


def with_peak_memory(case: Case) -> tuple[Outcome, float]:
    return BY_GRADIENT.judged([run_case(case)])[0], resource.getrusage(
        resource.RUSAGE_SELF
    ).ru_maxrss / 1e6


def grid_line(side: int) -> list[object]:
    """Each run has a new process, so that the peak is its own."""
    solvers = SOLVERS if side <= LARGEST_FOR_PEER else SOLVERS[:1]
    cases = plan_sweep(
        plan_problems([], ["bratu"], [side * side]), solvers, Rules(tol=1 / side**2 / 100)
    )
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        (ours, memory), *others = pool.map(with_peak_memory, cases)
    assert ours.solved
    peer = [
        (f"{r.nfg}{'' if r.solved else ' (unsolved)'}", f"{ratios(ours, r)[1]:.2f}")
        for r, _ in others
    ]
    return [
        f"{side} × {side}",
        ours.nfg,
        f"{ours.seconds:.1f}",
        f"{memory:.2f}",
        *(peer or [("", "")])[0],
    ]


def image_line(side: int) -> list[object]:
    """Both have their default tests, so pnet-plus also checks its answer, and ends lower."""
    both, x0 = import_module("tests.clients").noisy_image(0, side)
    solve = partial(minimize, both, x0, jac=True, bounds=Bounds(0, 1))
    runs = [partial(solve, method=method) for method in (scipy_method, "L-BFGS-B")]
    calls, (ours, theirs) = [run().nfev for run in runs], best_times(runs, 2)
    return [f"{side} × {side}", *calls, f"{ours / theirs:.2f}"]


def main() -> None:
    sparse = [problem.name for problem in DEFINITIONS if problem.hessian != "dense"]
    dense = [problem.name for problem in DEFINITIONS if problem.hessian == "dense"]
    orders = {"": (PEER, Variation()), ", shuffled": (PEER, Variation(shuffle=True, seed=1))}
    memories = {"": (PEER, Variation()), ", maxcor=50": (f"{PEER}:maxcor=50", Variation())}
    about = (
        f"pnet-plus's cost over L-BFGS-B's, to a gradient of 1e-6 or a budget of {RULES.budget:,}"
    )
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
