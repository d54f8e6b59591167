"""What each mechanism of pnet-plus is worth, found by switching it off.

python benchmarks/mechanisms.py > results/mechanisms.md
"""

import math
import os
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from multiprocessing import get_context
from statistics import geometric_mean
from typing import Any
from unittest import mock

import numpy as np
from common import print_machine, print_table

from pnetbench.bench.plan import Rules, plan_problems, plan_sweep
from pnetbench.bench.record import Variation
from pnetbench.bench.running.runner import run_case

Costs = list[tuple[int, bool]]  # Of each run, with whether it succeeded.

# What to put in place of which names in pnetbench.solver.plus.
SWITCHES: dict[str, dict[str, Any]] = {
    "more than ten pairs": {"models.quasi_newton.MOST_PAIRS": 10},
    "the boost of the initial matrix": {"models.quasi_newton.MOST_BOOST": 1.0},
    "the learned diagonal": {"models.quasi_newton._learn": lambda *_: 0.0},
    "the state PRODUCTS": {"models.unstored.QUICK_ITERATIONS": 0},
    "the sample, for bands and diagonals": {"scout.take_sample": lambda *_: None},
    "reading diagonals": {"scout.read_diagonals": lambda *_: None},
    "the search for a pattern": {"scout.sparsity": lambda *_: None},
    "the limit on the stake": {"policy.STAKE_PER_VARIABLE": 1e9},
    "a dense matrix for few variables": {"policy.FEW": 0},
    "secant updates of a band": {"models.secant.SWEEPS": 0},
    "new estimates where f is not convex": {"models.matrix.NONCONVEX": math.inf},
    "trusting a pattern untested": {"models.sources.LONGEST_TRUST": 0},
    "mending a pattern by its neighbours": {"models.sources.widened": lambda *_: None},
    "tuning the probes": {"calibration.Calibration.take_test": lambda *_: None},
    "sizes from the first slopes": {"calibration.SLOPE_POINTS": 0},
    "typical slopes among many": {"calibration.TYPICAL_SLOPES": math.inf},
    "units for the pairs": {
        "calibration.Calibration.fine_units": lambda _, point, free: np.ones(free.size)
    },
}
NOTE = """\
The sets are defined in `benchmarks/mechanisms.py`. The state PRODUCTS and the limit on the stake
are kept for an effect that these means do not show, and that the comment beside each gives. The
mechanisms that guard the answer are judged by [trust.md](trust.md). Mending, tuning and the new
estimates where f is not convex gain nothing on these sets.
"""


def sweep(suites: list[str], nf: int, variation: Variation) -> Costs:
    cases = plan_sweep(
        plan_problems(suites, [], [nf]), ["pnet-plus"], Rules(budget=3000), [variation]
    )
    return [(row.nfg or 1, row.solved) for row in map(run_case, cases)]


PUBLISHED = ["tnetu", "tnets"]
SETS: dict[str, Callable[[], Costs]] = {
    "suites": partial(sweep, PUBLISHED, 400, Variation()),
    "shuffled": partial(sweep, PUBLISHED, 400, Variation(shuffle=True, seed=1)),
    "rescaled": partial(sweep, ["tnetu", "applied"], 200, Variation(rescale=1024, seed=1)),
    "applied": partial(sweep, ["applied"], 900, Variation()),
    "small": partial(sweep, ["tnetu", "applied"], 16, Variation()),
}


def measure(switches: dict[str, Any]) -> list[Costs]:
    with ExitStack() as stack, warnings.catch_warnings(action="ignore"):
        for name, value in switches.items():
            stack.enter_context(mock.patch(f"pnetbench.solver.plus.{name}", value))
        return [run() for run in SETS.values()]


def measure_without(mechanism: str) -> list[Costs]:
    return measure(SWITCHES.get(mechanism, {}))


def cell(usual: Costs, without: Costs) -> str:
    ratio = geometric_mean(new / old for (old, _), (new, _) in zip(usual, without, strict=True))
    lost = sum(solved for _, solved in usual) - sum(solved for _, solved in without)
    text = "" if abs(ratio - 1) < 0.005 else f"{ratio:.2f}"
    return f"{text} ({-lost:+d})".strip() if lost else text


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    names = [name for name in SWITCHES if "".join(sys.argv[1:]) in name]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        usual, *others = pool.map(measure_without, ["", *names])
    lines = [[name, *map(cell, usual, costs)] for name, costs in zip(names, others, strict=True)]
    print_table(
        "The cost without each mechanism over the cost with it, as a geometric mean. Blank is no "
        "change, and in brackets is the change in problems solved",
        ["without", *SETS],
        lines,
    )
    print(NOTE)
    print_machine()


if __name__ == "__main__":
    main()
