"""Time per gradient and peak memory as NF grows to a million.

python benchmarks/scaling.py > results/scaling.md
"""

import tracemalloc
from functools import partial

from common import best_times, print_machine, print_table, solve

from pnetbench.problems.loading import load_problem
from pnetbench.problems.suites import suite_case

SIZES = (10**3, 10**4, 10**5, 10**6)
ITERATIONS = 30  # Enough to fill the memory of pairs, and to build a band.
# A solver and a TNETU problem: 1 is tridiagonal, and 7 has no narrow band.
RUNS = (("pnet", 1), ("pnet:mos2=2", 1), ("pnet-plus", 1), ("pnet-plus", 7))


def measure(solver: str, number: int, nf: int) -> tuple[str, str]:
    case = suite_case("tnetu", number, nf, solver)
    run = partial(solve, load_problem("tnetu", number, nf), case, mit=ITERATIONS)
    gradients = run().nfg
    [seconds] = best_times([run], 3 if nf < SIZES[-1] else 1)
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{1e9 * seconds / gradients / nf:.0f}", f"{peak / (8 * nf):.1f}"


def main() -> None:
    measured = {f"{s}, problem {n}": [measure(s, n, nf) for nf in SIZES] for s, n in RUNS}
    titles = (
        "Nanoseconds for each gradient and variable, the problem's own work included",
        "Peak memory in vectors of NF doubles, the problem's gradient included. MF is unset, "
        "so pnet-plus reserves up to 3 MiB for pairs",
    )
    for figure, title in enumerate(titles):
        rows = [[name, *(pair[figure] for pair in pairs)] for name, pairs in measured.items()]
        print_table(title, [f"first {ITERATIONS} iterations", *(f"{nf:,}" for nf in SIZES)], rows)
    print_machine()


if __name__ == "__main__":
    main()
