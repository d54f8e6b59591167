"""Time pnet and pnet-plus beside NLopt's port of PNET, small solves beside L-BFGS-B, and the main
job's first and later runs.

python benchmarks/speed.py > results/speed.md
"""

import os
import subprocess
import sys
from contextlib import suppress
from functools import partial
from tempfile import TemporaryDirectory
from typing import Any

import nlopt
import numpy as np
from common import best_times, command, print_machine, print_table, solve
from scipy.optimize import minimize

import pnetbench
from pnetbench.problems.loading import Problem, load_problem
from pnetbench.problems.suites import ALL_PROBLEMS, PUBLISHED_NF, SUITES, suite_case
from pnetbench.solver.core.compiling import compile_from_now_on
from pnetbench.solver.core.options import METHODS
from pnetbench.solver.core.result import Vector

REPEATS, SMALL_REPEATS = 3, 50
SMALL_SIZES = (2, 6, 20, 50)
# A robust regression of n variables, as a program would set it up.
SMALL_PROBLEM = """
import numpy as np
random = np.random.default_rng(0)
a, b = random.normal(size=(3 * n, n)), random.normal(size=3 * n)
def both(x):
    misfit = a @ x - b
    roots = np.sqrt(1 + misfit * misfit)
    return roots.sum(), misfit / roots @ a
"""
PROGRAMS = {
    "L-BFGS-B": "from scipy.optimize import minimize; "
    "minimize(both, np.zeros(n), (), 'L-BFGS-B', True)",
    "pnet-plus, through SciPy": "from scipy.optimize import minimize; import pnetbench; "
    "minimize(both, np.zeros(n), (), pnetbench.scipy_method, True)",
    "pnetbench.minimize": "import pnetbench; pnetbench.minimize(both, np.zeros(n), True)",
}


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


def print_suites() -> None:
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


def print_whole_programs() -> None:
    def run(program: str) -> None:
        with TemporaryDirectory() as empty:
            words = [sys.executable, "-c", f"n = 6{SMALL_PROBLEM}{program}"]
            subprocess.run(words, env=os.environ | {"NUMBA_CACHE_DIR": empty}, check=True)

    times = best_times([partial(run, program) for program in PROGRAMS.values()], REPEATS)
    print_table(
        "A whole program that solves six variables, with an empty cache",
        ["solver", "seconds", "ratio"],
        [
            [name, f"{t:.2f}", f"{t / times[0]:.2f}"]
            for name, t in zip(PROGRAMS, times, strict=True)
        ],
    )


def print_warm_solves() -> None:
    rows = []
    for n in SMALL_SIZES:
        names: dict[str, Any] = {"n": n}
        exec(SMALL_PROBLEM, names)
        problem = names["both"], np.zeros(n)
        runs = [
            partial(minimize, *problem, (), "L-BFGS-B", True),
            *(
                partial(minimize, *problem, (), pnetbench.scipy_method, True, tol=t)
                for t in (None, 1e-5)
            ),
            *(partial(pnetbench.minimize, *problem, True, tol=t) for t in (None, 1e-5)),
        ]
        theirs, *ours = best_times(runs, SMALL_REPEATS)
        rows.append([n, f"{1000 * theirs:.1f}", *(f"{t / theirs:.1f}" for t in ours)])
    print_table(
        "A small solve once warm, as a multiple of L-BFGS-B's time. With tol = 1e-5, which is "
        "L-BFGS-B's own, pnet-plus does not check its answer",
        ["n", "L-BFGS-B, ms", "through SciPy", "with tol", "minimize", "with tol"],
        rows,
    )


def print_main_job() -> None:
    jobs = ["tnetu", "tnetu --math system"]
    with TemporaryDirectory() as caches:
        runs = [
            partial(command, *job.split(), env={"NUMBA_CACHE_DIR": f"{caches}/{number}"})
            for number, job in enumerate(jobs)
        ]
        first, later = best_times(runs, 1), best_times(runs, 2 * REPEATS)
    print_table(
        f"Seconds for the whole command on {os.cpu_count()} cores",
        ["command", "first run", f"later runs, the best of {2 * REPEATS}"],
        [[job, f"{a:.1f}", f"{b:.2f}"] for job, a, b in zip(jobs, first, later, strict=True)],
    )


def main() -> None:
    compile_from_now_on()
    print_suites()
    print_whole_programs()
    print_warm_solves()
    print_main_job()
    print_machine()


if __name__ == "__main__":
    main()
