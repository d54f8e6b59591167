"""How often the gate raises a false alarm between machines, and how often it misses a loss.

python benchmarks/gate.py > results/gate.md

Each "machine" is this one with other kernels chosen by environment variables, so this needs
x86-64 Linux with AVX-512. Every machine records a baseline, and checks those of all the others.
"""

import os
import pickle
import subprocess
import sys
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from common import print_machine, print_table

from pnetbench.bench.catalog.plan import Rules, plan_problems, plan_sweep
from pnetbench.bench.gate import Gate
from pnetbench.bench.judging.compare import compare
from pnetbench.bench.provenance import provenance
from pnetbench.bench.record import Case, Record, Row
from pnetbench.bench.running.runner import run_case

_NO_AVX512 = "X86_V4 AVX512_ICL AVX512_SPR"
_NO_FMA = {
    "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA",
    "NPY_DISABLE_CPU_FEATURES": f"X86_V3 {_NO_AVX512}",
}
MACHINES = {
    "skylake-x": {"OPENBLAS_CORETYPE": "SkylakeX"},
    "haswell": {"OPENBLAS_CORETYPE": "Haswell", "NPY_DISABLE_CPU_FEATURES": _NO_AVX512},
    "sandy-bridge": {"OPENBLAS_CORETYPE": "Sandybridge", **_NO_FMA},
    "nehalem": {"OPENBLAS_CORETYPE": "Nehalem"},
    "prescott": {"OPENBLAS_CORETYPE": "Prescott", **_NO_FMA},
}
SOLVERS = (
    "examples/my_solver.py:barzilai_borwein",
    "scipy:L-BFGS-B",
    "scipy:CG",
    "scipy:TNC",
    "nlopt:LBFGS",
    "pnet-plus",
)
SUITES = {"tnetu": 80, "applied": 144}  # With their sizes.
RULES = Rules(budget=1000)
WASTE = 20  # The loss is one gradient in this many.


class Runs:
    """Runs each case once, however many checks ask for it."""

    def __init__(self, file: Path) -> None:
        self._file = file
        self._rows: dict[object, Row] = pickle.loads(file.read_bytes()) if file.exists() else {}

    def __call__(self, cases: Sequence[Case], title: str = "") -> list[Row]:
        for case in cases:
            if (key := (case.key, case.noise_seed, case.noise)) not in self._rows:
                self._rows[key] = run_case(case)
        return [self._rows[case.key, case.noise_seed, case.noise] for case in cases]

    def wasting(self, cases: Sequence[Case], title: str = "") -> list[Row]:
        """The rows of a solver that repeats a gradient now and then."""
        return [replace(r, nfg=r.nfg and r.nfg + r.nfg // WASTE) for r in self(cases)]

    def save(self) -> None:
        self._file.write_bytes(pickle.dumps(self._rows))


def record(folder: Path, machine: str) -> None:
    runs, baselines = Runs(folder / f"{machine}.runs"), {}
    for suite, nf in SUITES.items():
        for solver in SOLVERS:
            cases = plan_sweep(plan_problems([suite], [], [nf]), [solver], RULES)
            baselines[suite, solver] = Record(runs(cases), provenance())
    runs.save()
    (folder / f"{machine}.baselines").write_bytes(pickle.dumps(baselines))


def check_others(folder: Path, machine: str) -> None:
    runs, tally = Runs(folder / f"{machine}.runs"), Counter[tuple[str, str]]()
    for other in MACHINES.keys() - {machine}:
        baselines = pickle.loads((folder / f"{other}.baselines").read_bytes())
        for (_, solver), baseline in baselines.items():
            for name, run in (("false alarms", runs), ("misses", runs.wasting)):
                gate = Gate(run, warn=print)
                exact = compare(baseline, gate.rerun(baseline))
                measured = gate.with_rounding_measured(exact, after_rerun=True)
                if name == "misses":
                    tally[solver, name] += not measured.fails(strict=False)
                    continue
                tally[solver, name] += measured.fails(strict=True)
                tally[solver, "checks"] += 1
                tally[solver, "rows that moved"] += sum(f.is_change for f in exact.findings)
                tally[solver, "alarms without reruns"] += exact.fails(strict=True)
    runs.save()
    (folder / f"{machine}.tally").write_bytes(pickle.dumps(tally))


def on_every_machine(step: str, folder: str) -> None:
    def run(machine: str) -> None:
        settings = os.environ | MACHINES[machine] | {"OPENBLAS_NUM_THREADS": "1"}
        subprocess.run([sys.executable, __file__, step, folder, machine], env=settings, check=True)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(run, MACHINES))


def main() -> None:
    with TemporaryDirectory() as folder:
        on_every_machine("record", folder)
        on_every_machine("check_others", folder)
        tallies = [pickle.loads(file.read_bytes()) for file in Path(folder).glob("*.tally")]
    heads = ["checks", "rows that moved", "alarms without reruns", "false alarms", "misses"]
    lines = [
        [sum(tally[solver, head] for tally in tallies) for head in heads] for solver in SOLVERS
    ]
    print_table(
        "Checks of a baseline from another machine. A false alarm is a failure of check --strict "
        f"on unchanged code; a miss is a pass of check when one gradient in {WASTE} is wasted",
        ["solver", *heads],
        [
            *([solver, *line] for solver, line in zip(SOLVERS, lines, strict=True)),
            ["all", *map(sum, zip(*lines, strict=True))],
        ],
    )
    suites = " and ".join(f"{suite} at NF = {nf}" for suite, nf in SUITES.items())
    print(f"Each check covers one suite, of {suites}, with a budget of {RULES.budget}.")
    print(f"The machines are {len(MACHINES)} choices of BLAS, NumPy and math library kernels.\n")
    print_machine()


if __name__ == "__main__":
    if sys.argv[1:]:
        {"record": record, "check_others": check_others}[sys.argv[1]](
            Path(sys.argv[2]), sys.argv[3]
        )
    else:
        main()
