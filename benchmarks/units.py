"""Small fits in random units, with default options: who is right, and who only says so?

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
METHODS = {"pnet-plus": scipy_method, "L-BFGS-B": "L-BFGS-B", "TNC": "TNC"}


def main() -> None:
    sys.path.append(str(Path(__file__).parent.parent))
    fits = [import_module("tests.fits").random_fit(seed) for seed in range(FITS)]
    lines = []
    for with_jac in (True, False):
        for name, method in METHODS.items():
            ends: Counter[tuple[bool, bool]] = Counter()
            for fit in fits:
                jac = fit.grad if with_jac else None
                result = minimize(fit.fun, fit.x0, jac=jac, bounds=fit.bounds, method=method)
                ends[bool(result.success), bool(fit.is_right(result.x))] += 1
            order = ((True, True), (True, False), (False, True), (False, False))
            shares = [f"{100 * ends[end] / FITS:.1f}%" for end in order]
            lines.append([name + ", no jac" * (not with_jac), *shares])
    print_table(
        f"{FITS:,} convex and likelihood problems of 1 to 6 variables, with f times 1e-12 to 1e12 "
        "and units of 1e-8 to 1e8; right is within 1e-6 of the possible decrease",
        ["solver", "success, right", "success, wrong", "failure, right", "failure, wrong"],
        lines,
    )
    print_machine()


if __name__ == "__main__":
    warnings.simplefilter("ignore", RuntimeWarning)  # Overflow at trial points.
    main()
