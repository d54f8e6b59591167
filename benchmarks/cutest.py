"""Our evaluator of CUTEst beside the Fortran's figures and S2MPJ's: agreement, speed and growth.

python benchmarks/cutest.py > results/cutest.md

It takes about half an hour, nearly all of it in S2MPJ.
"""

import csv
import math
import sys
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

import numpy as np
from common import best_times, print_machine, print_table

from cutest_problems import Definition, Problem, Size, definitions
from cutest_problems.s2mpj.construct import plain_instance, quick_instance
from cutest_problems.s2mpj.definition import translation
from cutest_problems.s2mpj.reading import read_structure
from cutest_problems.s2mpj.reference import Reference, relative_difference, trial_point
from pnetbench.problems.cutest import LARGE_CUTEST, members

ROOT = Path(__file__).parent.parent
sys.path.append(str(ROOT))
checks = import_module("tests.cutest_checks")

MOST_FOR_WHOLE_HESSIAN = 2e6  # Groups times NF². S2MPJ makes a matrix for each group.
SPARSE_GROWTH = 1.1  # A problem is sparse if what it stores grows with at most this power of NF.


class Timing(NamedTuple):
    setup: float
    gradient: float


def fortran_rows() -> list[dict[str, str]]:
    return list(csv.DictReader((ROOT / "tests/data/cutest.csv").read_text("utf-8").splitlines()))


def from_s2mpj(definition: Definition) -> float:
    values = definition.default.parameters
    theirs = plain_instance(definition.name, list(values.values()))
    is_affordable = len(theirs.objgrps) * theirs.n**2 <= MOST_FOR_WHOLE_HESSIAN
    ours = Problem(definition, values)
    return float(checks.difference_from_s2mpj(ours, Reference(theirs), is_affordable))


def agreement_row(title: str, differences: dict[str, float]) -> list[object]:
    worst = max(differences, key=differences.__getitem__)
    within = (sum(d <= limit for d in differences.values()) for limit in (1e-6, 1e-12))
    return [title, len(differences), *within, f"{differences[worst]:.0e} ({worst})"]


def wrong_derivatives() -> list[list[str]]:
    rows = []
    for definition in definitions():
        problem = Problem(definition, definition.default.parameters)
        with np.errstate(all="ignore"):
            structure = problem._evaluator.structure
            points = (trial_point(structure, distance) for distance in (0.1, 0.7))
            found = {wrong for x in points for wrong in checks.wrong_derivatives(structure, x)}
        if found:
            rows.append(
                [definition.name, ", ".join(f"{f} ({order})" for f, order in sorted(found))]
            )
    return rows


def least_time(function: Callable[[], object]) -> float:
    """In processor time, of as many runs as fit into a third of a second."""
    times: list[float] = []
    while sum(times) < 0.3:
        started = time.process_time()
        function()
        times.append(time.process_time() - started)
    return min(times)


def gradient_time(problem: Problem) -> float:
    """Two points take turns, so that no call finds its work done."""
    runs = [partial(problem.grad, trial_point(problem, distance)) for distance in (1e-3, 2e-3)]
    return min(best_times(runs, 10))


def timing(definition: Definition, size: Size) -> Timing:
    """The set-up is from the file, without the cache."""
    arguments = list(size.parameters.values())
    setup = least_time(lambda: read_structure(quick_instance(definition.name, arguments)))
    return Timing(setup, gradient_time(Problem(definition, size.parameters)))


def beside_s2mpj(definition: Definition, size: Size) -> tuple[float, float]:
    """S2MPJ's time over ours, and the difference. Its set-up is ours, to spare hours."""
    ours = Problem(definition, size.parameters)
    theirs = Reference(quick_instance(definition.name, list(size.parameters.values())))
    x, gradients = trial_point(ours, 1e-3), []
    seconds = least_time(lambda: gradients.append(theirs.at(x).gradient()))
    return seconds / gradient_time(ours), relative_difference(ours.grad(x), gradients[0])


def growth(definition: Definition, small: Size) -> Timing | None:
    """The powers of NF with which the times grow, or None if it is not sparse and that large."""
    large = definition.nearest(10_000)
    needs = [translation(definition.name).needs(size.parameters) for size in (small, large)]
    if large.nf < max(5000, 3 * small.nf) or not (needs[0] and needs[1]):
        return None
    factor = large.nf / small.nf
    if math.log(needs[1].memory / needs[0].memory, factor) > SPARSE_GROWTH:
        return None
    # One right after the other, since a machine's speed drifts.
    times = zip(timing(definition, large), timing(definition, small), strict=True)
    return Timing(*(math.log(after / before, factor) for after, before in times))


def spread_row(title: str, values: dict[str, float], form: str) -> list[object]:
    least, most = (pick(values, key=values.__getitem__) for pick in (min, max))
    middle = median(values.values()), np.quantile(list(values.values()), 0.9)
    return [
        *(title, len(values), f"{values[least]:{form}} ({least})"),
        *(f"{value:{form}}" for value in middle),
        f"{values[most]:{form}} ({most})",
    ]


def print_speed() -> dict[str, float]:
    """Returns the gradients' differences from S2MPJ's at these sizes."""
    large = {
        definition.name: (definition, size) for definition, size in members(LARGE_CUTEST, None)
    }
    times = {name: timing(*member) for name, member in large.items()}
    beside = {name: beside_s2mpj(*member) for name, member in large.items()}
    ratios = {name: ratio for name, (ratio, _) in beside.items()}
    powers = {name: p for name, member in large.items() if (p := growth(*member))}
    rows = [
        spread_row("set-up, s", {name: t.setup for name, t in times.items()}, ".2f"),
        spread_row("gradient, ms", {name: 1e3 * t.gradient for name, t in times.items()}, ".3f"),
        spread_row("S2MPJ's gradient over ours", ratios, ",.0f"),
        spread_row("power of NF in the set-up", {n: p.setup for n, p in powers.items()}, ".2f"),
        spread_row("power of NF in a gradient", {n: p.gradient for n, p in powers.items()}, ".2f"),
    ]
    title = "cutest-large at about 1,000 variables, and its sparse problems from there to 10,000"
    print_table(title, ["", "problems", "least", "median", "nine in ten", "most"], rows)
    print(
        f"As a geometric mean, a gradient is {geometric_mean(ratios.values()):,.0f} times faster "
        f"than S2MPJ's. {sum(t.setup < 1 for t in times.values())} of {len(times)} set-ups take "
        "under a second.\n"
    )
    return {name: difference for name, (_, difference) in beside.items()}


def main() -> None:
    differences = {
        "S2MPJ, at the default sizes": {d.name: from_s2mpj(d) for d in definitions()},
        "The Fortran CUTEst": {
            row["problem"]: checks.difference_from_fortran(row) for row in fortran_rows()
        },
    }
    wrong = wrong_derivatives()
    differences["S2MPJ's gradient, on cutest-large"] = print_speed()
    print_table(
        "Relative differences in f, the gradient, and the Hessian as a product and as a matrix",
        ["from", "problems", "within 1e-6", "within 1e-12", "largest"],
        [agreement_row(*item) for item in differences.items()],
    )
    print_table(
        "Files whose own derivatives differ from differences by more than 1e-3, near the start",
        ["problem", "element or group type (derivatives)"],
        wrong,
    )
    print_machine()


if __name__ == "__main__":
    main()
