"""Small fits in random units: who is right, and who only says so?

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

FITS = 1600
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
            order = ((True, True), (True, False), (False, True), (False, False))
            share = f"{(ends[True, True] + ends[False, True]) / FITS:.0%}"
            lines.append([name + ", no jac" * (not with_jac), share, *(ends[end] for end in order)])
    print_table(
        f"{FITS:,} convex and likelihood problems of 1 to 6 variables, with f times 1e-12 to 1e12 "
        "and units of 1e-8 to 1e8; right is within 1e-6 of the possible decrease",
        ["solver", "right", "success, right", "success, wrong", "failure, right", "failure, wrong"],
        lines,
    )
    print_machine()


if __name__ == "__main__":
    warnings.simplefilter("ignore", RuntimeWarning)  # Overflow at trial points.
    main()
