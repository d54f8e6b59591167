"""Time pnet and pnet-plus beside NLopt's port of PNET, on the same problem functions,
and the main job's first and later runs in each arithmetic.

python benchmarks/speed.py > results/speed.md
"""

import os
import shutil
from contextlib import suppress
from functools import partial
from tempfile import TemporaryDirectory

import nlopt
from common import best_times, command, print_machine, print_table, solve

from luksan_vlcek.arithmetic import ARITHMETICS
from pnetbench.bench.catalog.problems import Problem, load_problem
from pnetbench.bench.catalog.suites import ALL_PROBLEMS, PUBLISHED_NF, SUITES, suite_case
from pnetbench.solver.core.options import METHODS
from pnetbench.solver.core.result import Vector

REPEATS, COMMAND_REPEATS = 5, 3


def solve_with_nlopt(problem: Problem) -> None:
    """As directly as NLopt can be called: the harness's counting would be charged to it."""

    def objective(x: Vector, g: Vector) -> float:
        if g.size:
            g[:] = problem.grad(x)
        return float(problem.fun(x))

    optimizer = nlopt.opt(nlopt.LD_TNEWTON, problem.x0.size)
    optimizer.set_min_objective(objective)
    optimizer.set_lower_bounds(problem.box.lb)
    optimizer.set_upper_bounds(problem.box.ub)
    optimizer.set_param("tolg", 1e-6)
    optimizer.set_vector_storage(10)
    optimizer.set_maxeval(30_000)
    with suppress(nlopt.runtime_error):  # A run that gives up has still taken its time.
        optimizer.optimize(problem.box.project(problem.x0))


def suite_times(suite: str) -> list[float]:
    times = []
    for number in ALL_PROBLEMS:
        problem = load_problem(suite, number, PUBLISHED_NF)
        ours = [partial(solve, problem, suite_case(suite, number, solver=m)) for m in METHODS]
        times.append(best_times([partial(solve_with_nlopt, problem), *ours], REPEATS))
    return [sum(column) for column in zip(*times, strict=True)]


def command_times(suite: str) -> list[float]:
    """The whole command with an empty cache and with a full one, in each arithmetic."""
    with TemporaryDirectory() as folder:

        def run(math: str, first: bool) -> None:
            if first:
                shutil.rmtree(folder, ignore_errors=True)
            command(suite, "--math", math, env={"NUMBA_CACHE_DIR": folder})

        runs = [partial(run, math, first) for math in ARITHMETICS for first in (True, False)]
        return best_times(runs, COMMAND_REPEATS)


def main() -> None:
    rows = []
    for suite in SUITES:
        theirs, pnet, plus = suite_times(suite)
        seconds = [f"{time:.2f}" for time in (theirs, pnet, plus)]
        rows.append([suite.upper(), *seconds, f"{theirs / pnet:.1f}", f"{pnet / plus:.1f}"])
    print_table(
        f"Seconds for a suite at NF = {PUBLISHED_NF}: the best of {REPEATS} for each problem",
        ["suite", "NLopt TNEWTON", "pnet", "pnet-plus", "NLopt / pnet", "pnet / pnet-plus"],
        rows,
    )
    rows = []
    for suite in SUITES:
        times = command_times(suite)
        for name, system, original in zip(
            ("first, compiling", "later"), times[:2], times[2:], strict=True
        ):
            rows.append(
                [f"{suite}, {name}", *(f"{t:.1f}" for t in (system, original, original / system))]
            )
    print_table(
        f"Seconds for the whole command on {os.cpu_count()} cores: the best of {COMMAND_REPEATS}",
        ["run", "--math system", "--math original", "ratio"],
        rows,
    )
    print_machine()


if __name__ == "__main__":
    main()
