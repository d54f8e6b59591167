"""The gate on compiled solvers, for gate.py: false alarms on rebuilds, and misses of late edits."""

import subprocess
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from itertools import permutations
from pathlib import Path
from tempfile import TemporaryDirectory

from common import print_table, run_key

from pnetbench.benchmark.plan import Rules, plan_sweep
from pnetbench.engine.sandbox import Session
from pnetbench.gate.compare import Comparison, compare
from pnetbench.gate.job import relocated
from pnetbench.gate.reruns import Gate
from pnetbench.problems.planning import plan_problems
from pnetbench.problems.selection import Selection
from pnetbench.records.provenance import provenance
from pnetbench.records.record import Case, Record, Row

HERE = Path(__file__).parent
REBUILDS = {
    "plain": "-O2",
    "fused": "-O2 -mfma",
    "fast-math": "-O3 -ffast-math",
    "x87": "-O2 -mfpmath=387",
    "reversed": "-O2 -DREVERSED",
    "long-double": "-O2 -DSUM=__float80",
}
LATE_EDITS = {
    "restart": "the memory, or the inner iteration, is dropped every 30 iterations",
    "waste": "from iteration 30 on, each gradient is asked for twice",
    "constant": "from there on, the line search shortens by 0.4 for 0.5",
    "tolerance": "twice as tight",
    "limit": "100 iterations for 150",
    "count": "one more iteration is reported",
    "claim": "success is claimed at the limit",
}
SOLVERS = ("lbfgs", "newton")
SUITES = (("tnetu", 30), ("tnetu", 130), ("tnets", 90))  # With their sizes.
RULES = Rules(budget=1000)

Tally = Counter[tuple[str, str]]


class Checks:
    """Of one solver on one suite. Each case is run once, however many checks ask for it."""

    def __init__(self, folder: Path, session: Session, solver: str, suite: str, nf: int) -> None:
        self._folder, self._session, self._solver = folder, session, solver
        self._problems = plan_problems(Selection([suite], nf=[nf]))
        self._rows: dict[object, Row] = {}
        self._baselines: dict[str, Record] = {}

    def of(self, recorded: str, now: str, exact: bool = False) -> Comparison:
        """The baseline of one build, checked with another."""
        baseline = relocated(self._baseline(recorded), [f"{self._folder / now}.so"])
        comparison = compare(baseline, self._baseline(now), exact=exact)
        return Gate(self._run).with_rounding_measured(comparison, after_rerun=True)

    def _baseline(self, build: str) -> Record:
        if build not in self._baselines:
            cases = plan_sweep(self._problems, [f"{self._folder / build}.so:{self._solver}"], RULES)
            self._baselines[build] = Record(self._run(cases), provenance())
        return self._baselines[build]

    def _run(self, cases: Sequence[Case], title: str = "") -> list[Row]:
        keys = [run_key(case) for case in cases]
        for key, case in zip(keys, cases, strict=True):
            self._rows[key] = self._rows.get(key) or self._session.run(case)
        return [self._rows[key] for key in keys]


def build_all(folder: Path) -> None:
    builds = REBUILDS | {edit: f"-O2 -DEDIT={edit}" for edit in LATE_EDITS}
    for name, flags in builds.items():
        sources = f"-I{HERE.parent / 'pnetbench/solvers'}", str(HERE / "edits.c"), "-lm"
        command = "cc", "-shared", "-fPIC", *flags.split(), *sources, "-o", f"{folder / name}.so"
        subprocess.run(command, check=True)


def measure(solver: str) -> Tally:
    tally = Tally()
    with TemporaryDirectory() as folder, closing(Session.new()) as session:
        build_all(Path(folder))
        for suite in SUITES:
            checks = Checks(Path(folder), session, solver, *suite)
            for recorded, now in permutations(REBUILDS, 2):
                found = checks.of(recorded, now)
                tally[solver, "checks"] += 1
                tally[solver, "alarms with --exact"] += checks.of(recorded, now, True).fails(True)
                tally[solver, "false alarms"] += found.fails(strict=True)
                tally[solver, "of these, by path"] += bool(found.changed_steps)
            for edit in (e for e in LATE_EDITS if checks.of("plain", e, exact=True).fails(True)):
                for place, recorded in (("same", "plain"), ("other", "fused")):
                    tally[place, edit] += 1
                    tally[place, f"missed {edit}"] += not checks.of(recorded, edit).fails(True)
    return tally


def report(tally: Tally) -> None:
    heads = ("checks", "alarms with --exact", "false alarms", "of these, by path")
    rows = [[solver, *(tally[solver, head] for head in heads)] for solver in SOLVERS]
    print_table(
        "False alarms: check --strict fails on a compiled solver that was only rebuilt",
        ["solver", *heads],
        [*rows, ["all", *(sum(tally[solver, head] for solver in SOLVERS) for head in heads)]],
    )
    print_table(
        "Misses: check --strict passes a late edit to a compiled solver, which --exact fails",
        ["baseline", *LATE_EDITS],
        [
            [name, *(f"{tally[place, f'missed {e}']} of {tally[place, e]}" for e in LATE_EDITS)]
            for place, name in (("same", "same flags"), ("other", "other rounding"))
        ],
    )
    print("The solvers, L-BFGS and a truncated Newton method, are in benchmarks/edits.c. Edits:\n")
    print("".join(f"- {edit}: {meaning}.\n" for edit, meaning in LATE_EDITS.items()))
    suites = ", ".join(f"{suite} at NF = {nf}" for suite, nf in SUITES)
    print(f"Each check covers one of {suites}, with a budget of {RULES.budget}.")
    print(f"Each build is checked against every other: {', '.join(REBUILDS)}.\n")
