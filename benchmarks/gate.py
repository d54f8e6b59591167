"""How often the gate raises a false alarm between machines, and how often it misses an edit.

python benchmarks/gate.py > results/gate.md

Each "machine" is this one with other kernels chosen by environment variables, so this needs
x86-64 Linux with AVX2. Every machine records a baseline, and checks those of all the others.
rebuilds.py adds compiled solvers.
"""

import os
import pickle
import subprocess
import sys
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import rebuilds
from common import print_machine, print_table, run_key
from edits import EDITS

from pnetbench.benchmark.plan import Rules, plan_sweep
from pnetbench.engine.runner import run_case
from pnetbench.gate.compare import Comparison, compare
from pnetbench.gate.reruns import Gate, Runner
from pnetbench.problems.planning import plan_problems
from pnetbench.problems.selection import Selection
from pnetbench.records.provenance import provenance
from pnetbench.records.record import Case, Record, Row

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
if "avx512f" not in Path("/proc/cpuinfo").read_text():  # Its kernels would crash here.
    del MACHINES["skylake-x"]
SOLVERS = (
    "examples/my_solver.py:barzilai_borwein",
    "scipy:L-BFGS-B",
    "scipy:CG",
    "scipy:TNC",
    "nlopt:LBFGS",
    "pnet-plus",
)
EDITED = [
    f"benchmarks/edits.py:{name}"
    for name in ("barzilai_borwein", "lbfgsb", "cg", "bfgs", "tnc", "pnet_plus")
]
EDITING_MACHINES = (next(iter(MACHINES)), "sandy-bridge")  # Those on which the edits are made.
SUITES = {"tnetu": 34, "applied": 49}  # With their sizes, on which no threshold was chosen.
RULES = Rules(budget=400)
WASTEFUL = ("tnetu 5", "tnetu 17", "tnetu 21")  # Each in turn is the one row that wastes.

HEADS = ("checks", "rows that moved", "alarms without reruns", "false alarms", "of these, by path")

Tally = Counter[tuple[str, str]]


class Runs:
    """Runs each case once, however many checks ask for it."""

    def __init__(self, file: Path) -> None:
        self._file = file
        self._rows: dict[object, Row] = pickle.loads(file.read_bytes()) if file.exists() else {}

    def __call__(
        self, cases: Sequence[Case], title: str = "", edit: str = "", only: str = ""
    ) -> list[Row]:
        """With `only`, the edit touches no other row."""
        return [self._row(case, edit if only in ("", case.label) else "") for case in cases]

    def _row(self, case: Case, edit: str) -> Row:
        if (key := (run_key(case), edit)) not in self._rows:
            os.environ["EDIT"] = edit
            self._rows[key] = run_case(case)
        return self._rows[key]

    def save(self) -> None:
        self._file.write_bytes(pickle.dumps(self._rows))


class _Gate(Gate):
    def check_solvers(self, cases: Sequence[Case]) -> None:
        """They were tried when the baseline was recorded, and each try starts a process."""


def record(folder: Path, machine: str) -> None:
    runs, baselines = Runs(folder / f"{machine}.runs"), {}
    for suite, solver in [*product(SUITES, SOLVERS), *product(["tnetu"], EDITED)]:
        cases = plan_sweep(plan_problems(Selection([suite], nf=[SUITES[suite]])), [solver], RULES)
        baselines[suite, solver] = Record(runs(cases), provenance())
    runs.save()
    (folder / f"{machine}.baselines").write_bytes(pickle.dumps(baselines))


def checked(baseline: Record, run: Runner) -> Comparison:
    gate = _Gate(run)
    return gate.with_rounding_measured(compare(baseline, gate.rerun(baseline)), after_rerun=True)


def check_others(folder: Path, machine: str) -> None:
    runs, tally = Runs(folder / f"{machine}.runs"), Tally()
    baselines = {m: pickle.loads((folder / f"{m}.baselines").read_bytes()) for m in MACHINES}
    for other in MACHINES.keys() - {machine}:
        for (suite, solver), baseline in baselines[other].items():
            if solver in SOLVERS:
                tally += unchanged_code(baseline, runs, solver)
            elif machine in EDITING_MACHINES:
                tally += edited_code(baseline, baselines[machine][suite, solver], runs, solver)
    runs.save()
    (folder / f"{machine}.tally").write_bytes(pickle.dumps(tally))


def unchanged_code(baseline: Record, runs: Runs, solver: str) -> Tally:
    exact, measured = compare(baseline, _Gate(runs).rerun(baseline)), checked(baseline, runs)
    found = (
        1,
        sum(finding.is_change for finding in exact.findings),
        exact.fails(strict=True),
        measured.fails(strict=True),
        bool(measured.changed_steps),
    )
    return Tally({(solver, head): int(n) for head, n in zip(HEADS, found, strict=True)})


def edited_code(baseline: Record, own: Record, runs: Runs, solver: str) -> Tally:
    """An edit counts only if it fails the exact check, against this machine's `own` baseline."""
    tally = Tally()
    for edit in EDITS:
        for only in WASTEFUL if edit == "waste" else [""]:
            run = partial(runs, edit=edit, only=only)
            if checked(own, run).fails(strict=True):
                tally[solver, edit] += 1
                tally[solver, f"missed {edit}"] += not checked(baseline, run).fails(strict=True)
    return tally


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
    report(sum(tallies, Tally()))
    with ThreadPoolExecutor() as pool:
        rebuilds.report(sum(pool.map(rebuilds.measure, rebuilds.SOLVERS), Tally()))
    print("No threshold of the gate was chosen at any of these sizes.\n")
    print_machine()


def report(tally: Tally) -> None:
    def total(solvers: Sequence[str], head: str) -> int:
        return sum(tally[solver, head] for solver in solvers)

    print_table(
        "False alarms: check --strict fails on unchanged code, with another machine's baseline",
        ["solver", *HEADS],
        [
            [name, *(total(group, head) for head in HEADS)]
            for name, group in [*((s, [s]) for s in SOLVERS), ("all", list(SOLVERS))]
        ],
    )
    print_table(
        "Misses: check --strict passes an edit that it fails on the machine of the baseline",
        ["solver", *EDITS],
        [
            [name, *(f"{total(group, f'missed {e}')} of {total(group, e)}" for e in EDITS)]
            for name, group in [*((s.partition(":")[2], [s]) for s in EDITED), ("all", EDITED)]
        ],
    )
    print("The edits, in benchmarks/edits.py, are made on tnetu:\n")
    print("".join(f"- {edit}: {meaning}.\n" for edit, meaning in EDITS.items()))
    suites = " and ".join(f"{suite} at NF = {nf}" for suite, nf in SUITES.items())
    print(f"Each check covers one suite, of {suites}, with a budget of {RULES.budget}.")
    print(f"The machines are {len(MACHINES)} choices of BLAS, NumPy and math library kernels:")
    print(f"{', '.join(MACHINES)}.\n")


if __name__ == "__main__":
    if sys.argv[1:]:
        {"record": record, "check_others": check_others}[sys.argv[1]](
            Path(sys.argv[2]), sys.argv[3]
        )
    else:
        main()
