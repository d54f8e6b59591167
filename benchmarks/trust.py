"""How often pnet-plus's verdict is wrong, on seeded families with known answers.

python benchmarks/trust.py > results/trust.md
python benchmarks/trust.py entropy barrier      only these families

Judge a change to pnet-plus by the whole table, before and after.
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from itertools import chain, product
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
from common import print_machine, print_table

sys.path.append(str(Path(__file__).parent.parent))
families, trials = import_module("tests.families"), import_module("tests.families.trial")
disguised = import_module("tests.families.disguised")

SEEDS = range(2000, 2024)  # Not those that the rule was designed on.
IN_DISGUISE = "Easy problems of CUTEst's in disguise"
FAULTS = ("wrong", "false_success", "false_failure", "raised")
HEADS = ["family", "gradient", "wrong", "false success", "false failure", "raised", "calls"]
KEY = f"""\
Each cell has pnet-plus's figure, and then that of L-BFGS-B, both with their defaults. A family's
counts are of {len(SEEDS)} runs, and a blank cell is zero for both. Under "wrong", a third figure is
L-BFGS-B's with its stopping tests off. A false success is a wrong answer that is called a success,
and a false failure is a right one that is not. "Raised" counts exceptions that the solver provoked
in f. Calls are of f, or of f and its gradient together, as a geometric mean. `tests/families`
defines each right answer. A disguise is a change that keeps the least f, and its counts are of
{len(disguised.EASY)} problems. There any local minimum is right.
"""

Runs = list[list[Any]]  # For each seed, the outcome of each solver.


def run(name: str, with_gradient: bool) -> Runs:
    """Run a family on each seed, or a disguise on each easy problem."""
    solvers = [(), ("L-BFGS-B",), ("L-BFGS-B", trials.TESTS_OFF)]
    with np.errstate(all="ignore"):
        if name in disguised.DISGUISES:
            made = [disguised.disguised(easy, name, SEEDS[0]) for easy in disguised.EASY]
        else:
            made = [families.FAMILIES[name](np.random.default_rng(seed)) for seed in SEEDS]
    return [[trials.outcome(trial, with_gradient, *how) for how in solvers] for trial in made]


def cells(runs: Runs) -> list[str]:
    def counts(fault: str) -> str:
        totals = [
            sum(getattr(each, fault) for each in column) for column in zip(*runs, strict=True)
        ]
        shown = totals if fault == "wrong" else totals[:2]
        return " / ".join(map(str, shown)) if any(shown) else ""

    calls = (geometric_mean(row[solver].calls for row in runs) for solver in (0, 1))
    return [*map(counts, FAULTS), " / ".join(f"{mean:.0f}" for mean in calls)]


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    names = {title: [f.__name__ for f in members] for title, members in families.GROUPS.items()}
    names[IN_DISGUISE] = list(disguised.DISGUISES)
    jobs = list(product(sys.argv[1:] or chain(*names.values()), (True, False)))
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        found = dict(zip(jobs, pool.map(run, *zip(*jobs, strict=True)), strict=True))
    groups = {title: [job for job in jobs if job[0] in own] for title, own in names.items()}
    seeded = {title: own for title, own in groups.items() if title != IN_DISGUISE}
    pooled = {
        **seeded,
        "All of those": list(chain(*seeded.values())),
        IN_DISGUISE: groups[IN_DISGUISE],
    }
    totals = [
        [title, len(runs), *cells(runs)]
        for title, chosen in pooled.items()
        if (runs := [row for job in chosen for row in found[job]])
    ]
    print_table("pnet-plus / L-BFGS-B, over all families", ["families", "runs", *HEADS[2:]], totals)
    print(KEY)
    for title, chosen in groups.items():
        lines = [[job[0], "yes" if job[1] else "no", *cells(found[job])] for job in chosen]
        print_table(title, HEADS, lines)
    print_machine()


if __name__ == "__main__":
    main()
