"""Our reader of SIF beside S2MPJ's translations and the Fortran's figures: agreement and speed.

python benchmarks/sif.py FOLDER... >> results/cutest.md

The folders hold SIF files. results/README.md says which ones the figures are of.
"""

import csv
import math
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from common import best_times, print_machine, print_table
from cutest import ROOT, agreement_row, checks, gradient_time, spread_row

from cutest_problems import Problem, lookup
from cutest_problems.parameters import Values
from cutest_problems.s2mpj.definition import Translation
from cutest_problems.s2mpj.reference import relative_difference, trial_point
from cutest_problems.sif import definition
from cutest_problems.sif.definition import SifFile

SAME = 1e-10  # Above this, a difference from S2MPJ is more than rounding.
SMALL, LARGE = 10_000, 100_000
CAUSES = {"SCHMVETT": "S2MPJ has rounded the file's 3.14159265 to 3.141593"}

Pair = tuple[SifFile, Translation]


def difference(pair: Pair, values: Values) -> float:
    """Return the largest in the start, the bounds, the pattern, and f and its derivatives."""
    ours, theirs = (Problem(each, values) for each in pair)
    if ours.nf != theirs.nf or (ours.hess_sparsity != theirs.hess_sparsity).nnz:
        return math.inf
    w, points = checks.direction(ours.nf), [trial_point(theirs, far) for far in (1e-3, 0.1)]

    def figures(p: Problem) -> Iterator[object]:
        yield from (p.x0, p.lower, p.upper)
        yield from (figure for x in points for figure in (p.fun(x), p.grad(x), p.hessp(x, w)))

    return max(map(relative_difference, figures(ours), figures(theirs)))


def from_fortran(table: str, files: dict[str, SifFile]) -> dict[str, float]:
    rows = csv.DictReader((ROOT / "tests/data" / table).read_text("utf-8").splitlines())
    return {
        name: checks.difference_from_fortran(row | {"problem": str(files[name].path)})
        for row in rows
        if (name := row["problem"]) in files
    }


def set_up(path: Path, values: Values) -> None:
    """Decode a file, with nothing kept from before."""
    definition._read.cache_clear()
    SifFile(path).structure(values)


def ratios(pair: Pair, values: Values) -> tuple[float, float]:
    """Return our time over S2MPJ's version's, for the set-up and for a gradient."""
    runs: list[Callable[[], object]] = [
        partial(set_up, pair[0].path, values),
        partial(pair[1].structure, values),
    ]
    ours, theirs = best_times(runs, 3)
    problems = [Problem(each, values) for each in pair]
    gradients = np.min([list(map(gradient_time, problems)) for _ in range(3)], axis=0)
    return ours / theirs, gradients[0] / gradients[1]


def power(file: SifFile) -> float | None:
    """Return the power of NF in the set-up, if one parameter scales a sparse problem."""
    near, (name, *_) = file.nearest(1000), file.default.parameters
    sizes = [
        near.parameters | {name: int(near.parameters[name] * nf // near.nf)}
        for nf in (SMALL, LARGE)
    ]
    with suppress(ValueError, MemoryError):
        if Problem(file, near.parameters).hess_sparsity.nnz < 100 * near.nf:
            small, large = map(file._nf, sizes)
            if abs(small / SMALL - 1) < 0.1 and abs(large / LARGE - 1) < 0.1:
                times = best_times([partial(set_up, file.path, values) for values in sizes], 1)
                return math.log(times[1] / times[0], large / small)
    return None


def print_agreement(
    files: dict[str, SifFile], pairs: dict[str, Pair], large: dict[str, Values]
) -> None:
    small = {name: difference(pair, pair[1].default.parameters) for name, pair in pairs.items()}
    found = {
        "S2MPJ's version, at its default size": small,
        "The same, at about 1,000 variables": {n: difference(pairs[n], large[n]) for n in large},
        "The Fortran CUTEst": from_fortran("cutest.csv", files),
        "The Fortran, on files that S2MPJ lacks": from_fortran("cutest-lacking.csv", files),
    }
    print_table(
        f"{len(files)} SIF files, read and built: relative differences, also in start and bounds",
        ["from", "problems", "within 1e-6", "within 1e-12", "largest"],
        [agreement_row(*item) for item in found.items()],
    )
    versions = list(found.values())[:2]
    worst = {name: max(each.get(name, 0) for each in versions) for name in pairs}
    print_table(
        f"Files that differ from S2MPJ's version by more than {SAME:g}",
        ["problem", "by", "cause"],
        [[n, f"{d:.0e}", CAUSES.get(n, "not known")] for n, d in worst.items() if d > SAME],
    )


def print_speed(
    files: dict[str, SifFile], pairs: dict[str, Pair], large: dict[str, Values]
) -> None:
    times = {name: ratios(pairs[name], values) for name, values in large.items()}
    sized = [file for file in files.values() if file.sizes[-1].nf >= 1000 and file.listed]
    powers = {file.name: found for file in sized[::3] if (found := power(file))}
    print_table(
        "From a SIF file: times over those from S2MPJ's file at about 1,000 variables, and growth",
        ["", "problems", "least", "median", "nine in ten", "most"],
        [
            spread_row("set-up", {name: t[0] for name, t in times.items()}, ".2f"),
            spread_row("gradient", {name: t[1] for name, t in times.items()}, ".2f"),
            spread_row("power of NF in the set-up", powers, ".2f"),
        ],
    )
    print(
        f"The power is from {SMALL:,} to {LARGE:,} variables. It is of every third large problem, "
        "if that is sparse and one parameter sets its size.\n"
    )


def main() -> None:
    paths = sorted(path for folder in sys.argv[1:] for path in Path(folder).glob("*.SIF"))
    files = {file.name: file for file in map(SifFile, paths)}
    for file in files.values():
        Problem(file, file.default.parameters)
    pairs = {n: (f, t) for n, f in files.items() if isinstance(t := lookup(n), Translation)}
    large = {n: t.nearest(1000).parameters for n, (_, t) in pairs.items() if t.sizes[-1].nf >= 300}
    print()
    print_agreement(files, pairs, large)
    print_speed(files, pairs, large)
    print_machine()


if __name__ == "__main__":
    with TemporaryDirectory() as cache:
        os.environ["CUTEST_PROBLEMS_CACHE"] = cache
        main()
