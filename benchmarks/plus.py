"""pnet-plus on the suites, with shuffled variables, at a larger size, and on wide Hessians.

python benchmarks/plus.py > results/pnet-plus.md
"""

from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import wide_problems
from common import print_machine, print_table, solve

from pnetbench import Result
from pnetbench.bench.catalog.plan import Rules, plan_problems, plan_sweep
from pnetbench.bench.catalog.problems import Problem, load_problem
from pnetbench.bench.catalog.suites import ALL_PROBLEMS, PUBLISHED_NF, SUITES, suite_case
from pnetbench.bench.judging.published import published_row
from pnetbench.bench.judging.spread import same_minimum
from pnetbench.bench.running.engines import in_local_processes
from pnetbench.solver.core.options import LIMITS, METHODS

LARGE_NF = 10_000
SHUFFLES = (1, 2, 3)


def shuffled(problem: Problem, seed: int) -> Problem:
    """The suites' bounds are the same for every variable, so they stay as they are."""
    order = np.random.default_rng(seed).permutation(problem.x0.size)
    back = np.argsort(order)
    return replace(
        problem,
        fun=lambda x: problem.fun(x[back]),
        grad=lambda x: problem.grad(x[back])[order],
        x0=problem.x0[order],
    )


def suite_row(suite: str, method: str, nf: int, seed: int = 0) -> list[object]:
    results: dict[int, Result] = {}
    for number in ALL_PROBLEMS:
        problem = load_problem(suite, number, nf)
        problem = shuffled(problem, seed) if seed else problem
        results[number] = solve(problem, suite_case(suite, number, nf, method))
    unsolved = [n for n, result in results.items() if result.iterm not in (3, 4)]
    higher = [
        number
        for number, result in results.items()
        if (published := published_row(suite_case(suite, number, nf)))
        and result.fun > published.f
        and not same_minimum(published.f, result.fun)
    ]
    return [
        f"{suite.upper()}, {method}" + f", shuffle {seed}" * bool(seed),
        sum(result.nfv for result in results.values()),
        sum(result.nfg for result in results.values()),
        ", ".join(map(str, unsolved)) or "none",
        *([", ".join(map(str, higher)) or "none"] if nf == PUBLISHED_NF else []),
    ]


def print_suites() -> None:
    heads = ["run", "NFV", "NFG", "ITERM not 3 or 4", "in a higher minimum than published"]
    runs = [(suite, method) for suite in SUITES for method in METHODS]
    print_table("The suites", heads, [suite_row(*run, PUBLISHED_NF) for run in runs])
    rows = [suite_row(*run, PUBLISHED_NF, seed) for seed in SHUFFLES for run in runs]
    print_table("With the variables shuffled", heads, rows)
    rows = [suite_row(*run, LARGE_NF) for run in runs]
    for suite in SUITES:
        case = suite_case(suite, 1, LARGE_NF, "pnet-plus", dict.fromkeys(LIMITS, 100_000))
        result = solve(load_problem(suite, 1, LARGE_NF), case)
        name = f"{suite.upper()} 1 alone, pnet-plus, limits of 100,000"
        rows.append([name, result.nfv, result.nfg, "none" if result.iterm in (3, 4) else 1])
    print_table(f"At NF = {LARGE_NF:,}", heads[:-1], rows)


def print_wide_problems() -> None:
    solvers = ("pnet-plus", "scipy:L-BFGS-B")
    specs = [f"{Path(wide_problems.__file__)}:{make.__name__}" for make in wide_problems.PROBLEMS]
    cases = plan_sweep(plan_problems([], specs, [PUBLISHED_NF]), solvers, Rules())
    found = [row for _, row in sorted(in_local_processes(cases, 1), key=lambda pair: pair[0])]
    rows, ratios = [], []
    for ours, theirs in zip(found[::2], found[1::2], strict=True):
        ratios.append((ours.nfg or 0) / (theirs.nfg or 1))
        counts = [f"{row.nfg}{'' if row.solved else f' ({row.status})'}" for row in (ours, theirs)]
        name = ours.case.name.partition(":")[2].replace("_", " ")
        rows.append([name, ours.case.nf, *counts, f"{ratios[-1]:.2f}"])
    rows.append(["geometric mean", "", "", "", f"{geometric_mean(ratios):.2f}"])
    print_table("Gradients on dense and wide Hessians", ["problem", "NF", *solvers, "ratio"], rows)


if __name__ == "__main__":
    print_suites()
    print_wide_problems()
    print_machine()
