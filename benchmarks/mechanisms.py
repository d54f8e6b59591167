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
from functools import cache, partial
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean
from typing import Any
from unittest import mock

import numpy as np
from common import print_machine, print_table

import pnetbench
from pnetbench.bench.catalog.plan import Rules, plan_problems, plan_sweep
from pnetbench.bench.record import Variation
from pnetbench.bench.running.runner import run_case
from pnetbench.solver.core.status import Iterm

Costs = list[tuple[int, bool]]  # Of each run, with whether it succeeded.

# What to put in place of which names in pnetbench.solver.plus.
SWITCHES: dict[str, dict[str, Any]] = {
    "more than ten pairs": {"models.quasi_newton.MOST_PAIRS": 10},
    "the boost of the initial matrix": {"models.quasi_newton.MOST_BOOST": 1.0},
    "the learned diagonal": {"models.quasi_newton._learn": lambda *_: 0.0},
    "the state PRODUCTS": {"models.unstored.QUICK_ITERATIONS": 0},
    "the probe for a band": {"scout.band_width": lambda *_: None},
    "the search for a pattern": {"scout.sparsity": lambda *_: None},
    "the limit on the stake": {"policy.STAKE_PER_VARIABLE": 1e9},
    "a dense matrix for few variables": {"policy.FEW": 0},
    "secant updates of a band": {"models.secant.SWEEPS": 0},
    "new estimates where f is not convex": {"models.matrix.NONCONVEX": math.inf},
    "holding blocked variables": {"models.matrix.MOST_HOLDS": 0},
    "trusting a pattern untested": {"models.sources.LONGEST_TRUST": 0},
    "mending a pattern": {"models.sources.widened": lambda *_: None},
    "tuning the probes": {"gauge.Gauge.take_test": lambda *_: None},
    "floors from the first slopes": {"gauge.SLOPE_POINTS": 0},
    "typical slopes among many": {"gauge.TYPICAL_SLOPES": math.inf},
    "units for the pairs": {"gauge.Gauge.fine_units": lambda _, point, free: np.ones(free.size)},
    "units near a given start": {"gauge.MOST_PER_EXTENT": math.inf},
    "the test for ripples": {"noise.LOUD": math.inf},
    "forward differences": {"finite_differences.ROUGH_ERROR": 0},
}
NOTE = """\
The sets are defined in `benchmarks/mechanisms.py`. Four mechanisms are kept for an effect that
these means do not show, and that the comment beside each gives: the state PRODUCTS, the limit on
the stake, units near a given start, and forward differences.
"""


def sweep(suites: list[str], nf: int, variation: Variation) -> Costs:
    cases = plan_sweep(
        plan_problems(suites, [], [nf]), ["pnet-plus"], Rules(budget=6000), [variation]
    )
    return [(row.nfg or 1, row.solved) for row in map(run_case, cases)]


@cache
def helpers(name: str) -> Any:
    sys.path.append(str(Path(__file__).parent.parent))
    return import_module(f"tests.{name}")


def fits() -> Costs:
    """Small fits in random units, with a gradient and without."""
    chosen = [helpers("fits").random_fit(seed) for seed in range(120)]
    runs = [
        (f, pnetbench.minimize(f.fun, f.x0, jac, f.bounds))
        for f in chosen
        for jac in (f.grad, None)
    ]
    return [(r.nfv + r.nfg, r.success and fit.is_right(r.x)) for fit, r in runs]


def hard_inputs() -> Costs:
    return [
        (r.nfg, r.iterm == Iterm.SMALL_GRADIENT)
        for r in (solve() for solve in helpers("clients").HARD_INPUTS)
    ]


PUBLISHED = ["tnetu", "tnets"]
SETS: dict[str, Callable[[], Costs]] = {
    "suites": partial(sweep, PUBLISHED, 1000, Variation()),
    "shuffled": partial(sweep, PUBLISHED, 1000, Variation(shuffle=True, seed=1)),
    "rescaled": partial(sweep, ["tnetu", "applied"], 600, Variation(rescale=1024, seed=1)),
    "applied": partial(sweep, ["applied"], 1600, Variation()),
    "small": partial(sweep, ["tnetu", "applied"], 16, Variation()),
    "fits": fits,
    "hard": hard_inputs,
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
