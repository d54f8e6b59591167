"""What the benchmark scripts share. Each prints Markdown, which is kept under results/."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from pnetbench import Result, minimize
from pnetbench.problems.loading import Problem
from pnetbench.problems.noise import NoisyCase
from pnetbench.records.provenance import provenance
from pnetbench.records.record import Case
from pnetbench.render.table import Column, Table, markdown

# An installed package has its bytecode from pip. A checkout must be free to keep its own, or each
# program that a benchmark starts and times would pay for compiling our source.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def solve(problem: Problem, case: Case, **changes: Any) -> Result:
    options = {**case.options, **changes}
    return minimize(problem.fun, problem.x0, problem.grad, problem.box, case.method, **options)


def command(*words: object, env: dict[str, str] | None = None, status: int = 0) -> None:
    """Run pnet-bench as a user would."""
    line = [sys.executable, "-m", "pnetbench", *map(str, words)]
    done = subprocess.run(line, env=os.environ | (env or {}), capture_output=True, text=True)
    if done.returncode != status:
        sys.exit(done.stderr)


def best_times(runs: Sequence[Callable[[], object]], repeats: int) -> list[float]:
    """The least time of each run. They take turns, so that a busy moment favours none."""
    times: list[list[float]] = [[] for _ in runs]
    for _ in range(repeats):
        for run, taken in zip(runs, times, strict=True):
            started = time.perf_counter()
            run()
            taken.append(time.perf_counter() - started)
    return [min(taken) for taken in times]


def print_table(title: str, heads: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    columns = [Column(head, left=number == 0) for number, head in enumerate(heads)]
    print(markdown(Table(title, columns, [[str(cell) for cell in row] for row in rows])))


def print_machine() -> None:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    origin = provenance()
    versions = ", ".join(f"{name} {version}" for name, version in origin["versions"].items())
    print(f"{models[0] if models else platform.processor()}, {origin['platform']}; {versions}.")


def run_key(case: Case) -> object:
    """Return what tells a run from others, also from those of its case with other noise."""
    noise = isinstance(case, NoisyCase) and (case.noise_seed, case.noise, case.rough_values)
    return case.key, noise
