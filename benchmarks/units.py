"""Fits in random units, and in single precision: who is right, and who only says so?

python benchmarks/units.py > results/units.md
"""

import sys
import warnings
from collections import Counter
from importlib import import_module
from pathlib import Path

from common import print_machine, print_table
from scipy.optimize import minimize

from pnetbench import scipy_method

FITS, SINGLE_FITS = 1600, 1000
# The peers' tests depend on units, so they are right most often with those switched off.
SOLVERS: dict[str, dict[str, object]] = {
    "pnet-plus": {"method": scipy_method},
    "L-BFGS-B": {"method": "L-BFGS-B"},
    "L-BFGS-B, tests off": {
        "method": "L-BFGS-B",
        "options": {"ftol": 0, "gtol": 0, "maxfun": 2000},
    },
    "TNC": {"method": "TNC"},
    "TNC, tests off": {
        "method": "TNC",
        "options": {"ftol": 0, "gtol": 0, "xtol": 0, "maxfun": 2000},
    },
}


ENDS = ((True, True), (True, False), (False, True), (False, False))
HEADS = ["solver", "right", "success, right", "success, wrong", "failure, right", "failure, wrong"]


def line(name: str, ends: Counter[tuple[bool, bool]]) -> list[object]:
    share = (ends[True, True] + ends[False, True]) / ends.total()
    return [name, f"{share:.1%}".replace(".0%", "%"), *(ends[end] for end in ENDS)]


def print_single_precision() -> None:
    fits = import_module("tests.fits")
    ends = {name: Counter[tuple[bool, bool]]() for name in SOLVERS if "TNC" not in name}
    for seed in range(SINGLE_FITS):
        rounded, exact = fits.in_single_precision(seed)
        for name, tally in ends.items():
            result = minimize(rounded, exact.x0, jac=True, bounds=exact.bounds, **SOLVERS[name])
            tally[bool(result.success), bool(fits.is_right_in_single(exact, result.x))] += 1
    print_table(
        f"{SINGLE_FITS:,} convex problems of 2 to 1,000 variables in single precision; right is "
        "within 1e-3 of the least f, or 1e-6 of the possible decrease",
        HEADS,
        [line(name, tally) for name, tally in ends.items()],
    )


def main() -> None:
    sys.path.append(str(Path(__file__).parent.parent))
    fits = [import_module("tests.fits").random_fit(seed) for seed in range(FITS)]
    lines = []
    for with_jac in (True, False):
        for name, settings in SOLVERS.items():
            ends: Counter[tuple[bool, bool]] = Counter()
            for fit in fits:
                jac = fit.grad if with_jac else None
                result = minimize(fit.fun, fit.x0, jac=jac, bounds=fit.bounds, **settings)
                ends[bool(result.success), bool(fit.is_right(result.x))] += 1
            lines.append(line(name if with_jac else f"{name}, no jac", ends))
    print_table(
        f"{FITS:,} convex and likelihood problems of 1 to 6 variables, with f times 1e-12 to 1e12 "
        "and units of 1e-8 to 1e8; right is within 1e-6 of the possible decrease",
        HEADS,
        lines,
    )
    print_single_precision()
    print_machine()


if __name__ == "__main__":
    warnings.simplefilter("ignore", RuntimeWarning)  # Overflow at trial points.
    main()
