"""What each mechanism of pnet-plus is worth, found by switching it off.

python benchmarks/mechanisms.py > results/mechanisms.md
python benchmarks/mechanisms.py mending truncated     only those with one of these words
"""

import math
import os
import sys
import warnings
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from multiprocessing import get_context
from statistics import geometric_mean
from typing import Any
from unittest import mock

from common import print_machine, print_table

from pnetbench.benchmark.plan import Rules, plan_sweep
from pnetbench.engine.runner import run_case
from pnetbench.problems.planning import plan_problems
from pnetbench.problems.selection import Selection
from pnetbench.records.record import Case, Row, Variation

# What to put in place of which names in pnetbench.solver.plus.
SWITCHES: dict[str, dict[str, Any]] = {
    "more than ten pairs": {"models.quasi_newton.MOST_PAIRS": 10},
    "the boost of the initial matrix": {"models.quasi_newton.MOST_BOOST": 1.0},
    "the learned diagonal": {"models.quasi_newton.MERIT_MEMORY": math.nan},
    "leaving out pairs at bounds": {"models.quasi_newton.MOST_HELD": math.inf},
    "minimizing a matrix within the box": {"models.matrix.PREDICTED": 0.0},
    "truncated steps at first": {"models.matrix.WARY_ITERATIONS": 0},
    "the sample, for bands and diagonals": {"structure.diagonals.take_sample": lambda *_: None},
    "reading diagonals": {"structure.diagonals.read_diagonals": lambda *_: None},
    "the search for a pattern": {"scout.sparsity": lambda *_: None},
    "the limit on the stake": {"policy.STAKE_PER_VARIABLE": 1e9},
    "a dense matrix for few variables": {"policy.FEW": 0},
    "secant updates of a band": {"models.secant.SWEEPS": 0},
    "new estimates where f is not convex": {"models.matrix.NONCONVEX": math.inf},
    "trusting a pattern untested": {"models.sources.LONGEST_TRUST": 0},
    "mending a pattern by its neighbours": {"models.sources.widened": lambda *_: None},
    "tuning the probes": {"models.tuning.Tuning.after": lambda tuning, *_: tuning},
    "sizes from the first slopes": {"measuring.sizes.SLOPE_POINTS": 0},
    "typical slopes among many": {"measuring.sizes.TYPICAL_SLOPES": math.inf},
    "units for the pairs": {"policy.fine_units": lambda probes, _, free: (probes, 1.0 + 0 * free)},
}
NOTE = """\
The sets are defined in `benchmarks/mechanisms.py`. "Fine" has problems 15 to 22 at NF = 3000,
and "contact" optimal-design at NF = 10,000 in three random orders. A mechanism is kept only if it
saves 2% on some set, or solves more. Those that guard the answer are judged by
[trust.md](trust.md). Leaving out pairs serves a quadratic of low rank in a box, which only the
tests have. Truncated steps serve to keep a run from leaping to another minimum.
"""
BUDGET = 3000
# Of CUTEst's 405 problems, these 18 would take nine tenths of the time.
LEFT_OUT = ("DMN", "DIAMON", "EIGEN", "DRCAV", "MSQRT", "POWELLBC", "CHARDIS02", "SENSORS")
OTHER_MINIMUM = 1e-3  # Of max(|f|, 1), between two runs that are both solved.


def sweep(
    suites: list[str], nf: int | None, *variations: Variation, problems: Sequence[str] = ()
) -> list[Case]:
    chosen = plan_problems(Selection.of(suite=suites, problems=problems, nf=nf or None))
    cases = plan_sweep(chosen, ["pnet-plus"], Rules(budget=BUDGET), variations or [Variation()])
    return [case for case in cases if not case.name.startswith(LEFT_OUT)]


def sets() -> dict[str, list[Case]]:
    published = ["tnetu", "tnets"]
    orders = [Variation(shuffle=True, seed=seed) for seed in (1, 2, 3)]
    return {
        "suites": sweep(published, 400),
        "shuffled": sweep(published, 400, orders[0]),
        "rescaled": sweep(["tnetu", "applied"], 200, Variation(rescale=1024, seed=1)),
        "applied": sweep(["applied"], 900),
        "small": sweep(["tnetu", "applied"], 16),
        "fine": sweep(["tnetu"], 3000, problems=[str(number) for number in range(15, 23)]),
        "contact": sweep(["applied"], 10_000, *orders, problems=["optimal-design"]),
        "CUTEst": sweep(["cutest"], None),
    }


def run_without(mechanism: str, case: Case) -> Row:
    with ExitStack() as stack, warnings.catch_warnings(action="ignore"):
        for name, value in SWITCHES.get(mechanism, {}).items():
            stack.enter_context(mock.patch(f"pnetbench.solver.plus.{name}", value))
        return run_case(case)


def run_each(mechanisms: list[str], case: Case) -> list[Row]:
    """With all of them, and then without each. The problem is loaded only once."""
    return [run_without(mechanism, case) for mechanism in ["", *mechanisms]]


def cell(pairs: list[tuple[Row, Row]]) -> str:
    """Each pair has the usual row, and the one without the mechanism."""
    ratio = geometric_mean((new.nfg or 1) / (old.nfg or 1) for old, new in pairs)
    solved = sum(new.solved - old.solved for old, new in pairs)
    rises = [(new.f - old.f) / max(abs(old.f), 1) for old, new in pairs if old.solved & new.solved]
    higher = sum((rise > OTHER_MINIMUM) - (rise < -OTHER_MINIMUM) for rise in rises)
    parts = (
        f"{ratio:.2f}" * (abs(ratio - 1) >= 0.005),
        f"({solved:+d})" * bool(solved),
        f"{'↑' if higher > 0 else '↓'}{abs(higher)}" * bool(higher),
    )
    return " ".join(filter(None, parts))


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    names = [name for name in SWITCHES if any(word in name for word in sys.argv[1:] or [""])]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        run = partial(run_each, names)
        found = {title: list(pool.map(run, cases)) for title, cases in sets().items()}
    lines = [
        [name, *(cell([(rows[0], rows[number]) for rows in runs]) for runs in found.values())]
        for number, name in enumerate(names, 1)
    ]
    print_table(
        "The cost without each mechanism over the cost with it, as a geometric mean. Blank is no "
        "change. In brackets is the change in problems solved, and ↑ or ↓ says how many more of "
        "those end in a higher minimum than in a lower one, or the reverse",
        ["without", *found],
        lines,
    )
    print(NOTE)
    print_machine()


if __name__ == "__main__":
    main()
