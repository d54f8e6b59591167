"""Time pnet-plus beside that of an earlier release: on CUTEst, and in a first program.

python benchmarks/release.py REVISION >> results/speed.md
"""

import math
import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory

from common import best_times, print_machine, print_table
from speed import SMALL_PROBLEM

import pnetbench

ROOT = Path(__file__).resolve().parent.parent
ROUNDS, TIMEOUT = 2, 2  # The few slower problems would take nine tenths of the benchmark's time.
OURS, THEIRS = "pnet-plus", "scipy:L-BFGS-B"
FIRST_PROGRAMS = {
    "a robust regression": f"{SMALL_PROBLEM}pnetbench.minimize(both, np.zeros(n), True)",
    "Rosenbrock's chain": "from scipy.optimize import rosen, rosen_der\n"
    "pnetbench.minimize(rosen, [-1.2, 1.0] * (n // 2), rosen_der)",
}

Times = dict[str, dict[str, float]]  # For each solver, the seconds for each problem that it solved.


def python(tree: Path, cache: str, *words: object) -> None:
    """Run Python on the code in this tree, with numba's cache in that folder."""
    paths = os.pathsep.join([str(tree), str(tree / "problems")])
    env = os.environ | {"PYTHONPATH": paths, "NUMBA_CACHE_DIR": cache}
    line = [sys.executable, "-P", *map(str, words)]
    subprocess.run(line, env=env, check=True, capture_output=True)


def cutest_times(trees: list[Path], sizes: str, solvers: list[str], work: Path) -> list[Times]:
    """Return each tree's least times. The trees take turns."""
    found: list[Times] = [{solver: {} for solver in solvers} for _ in trees]
    flags = f"--suite cutest {sizes} --solver {','.join(solvers)} --budget 5000 --timeout {TIMEOUT}"
    for turn in range(ROUNDS * len(trees)):
        side, file = turn % len(trees), work / f"rows{sizes}-{turn}.json"
        words = "-m", "pnetbench", "run", *flags.split(), "--jobs", 1, "--output", file
        python(trees[side], f"{work}/cache-{side}", *words)
        for row in pnetbench.load(file).rows:
            if row["status"] == "solved":
                own = found[side][row["solver"]]
                own[row["name"]] = min(row["seconds"], own.get(row["name"], math.inf))
    return found


def ratio(times: dict[str, float], others: dict[str, float]) -> str:
    shares = [times[name] / others[name] for name in times if name in others]
    return f"{geometric_mean(shares):.2f} on {len(shares)}"


def first_run(tree: Path, program: str) -> None:
    with TemporaryDirectory() as empty:
        python(tree, empty, "-c", f"import pnetbench\nn = 300\n{program}")


def measured(trees: list[Path], work: Path) -> list[list[str]]:
    small = cutest_times(trees, "--max-nf=299", [OURS, THEIRS], work)
    large = [times[OURS] for times in cutest_times(trees, "--min-nf=300", [OURS], work)]
    rows = [
        [
            "Small CUTEst problems, of L-BFGS-B's",
            *(ratio(times[OURS], times[THEIRS]) for times in small),
        ],
        ["Those with 300 variables or more, of the release's", "1", ratio(large[1], large[0])],
    ]
    for name, program in FIRST_PROGRAMS.items():
        then, now = best_times([partial(first_run, tree, program) for tree in trees], ROUNDS)
        title = f"A first program with 300 variables and no cache: {name}"
        rows.append([title, f"1 ({then:.1f} s)", f"{now / then:.2f}"])
    return rows


def main(revision: str) -> None:
    with TemporaryDirectory() as folder:
        earlier = Path(folder, "release")
        subprocess.run(["git", "clone", "--quiet", ROOT, earlier], check=True)
        subprocess.run(["git", "-C", earlier, "checkout", "--quiet", revision], check=True)
        rows = measured([earlier, ROOT], Path(folder))
    print()
    print_table(
        f"pnet-plus's time, the best of {ROUNDS}. For CUTEst, geometric means over the problems "
        f"that both sides solve within {TIMEOUT} s, with their number",
        ["time", f"at {revision}", "now"],
        rows,
    )
    print_machine()


if __name__ == "__main__":
    main(*sys.argv[1:])
