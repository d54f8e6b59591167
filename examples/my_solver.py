"""Projected Barzilai-Borwein steps, with the signature of a SciPy custom method.

pnet-bench run --nf 100 --solver examples/my_solver.py:barzilai_borwein --solver pnet-plus
"""

from typing import Any

import numpy as np


def barzilai_borwein(fun: Any, x0: Any, jac: Any, bounds: Any, tol: float, **_: Any) -> Any:
    lower, upper = np.transpose(bounds) if bounds else (-np.inf, np.inf)
    x, g, recent = x0, jac(x0), [fun(x0)]
    length = 1 / max(np.abs(g).max(), 1)
    while np.abs(np.clip(x - g, lower, upper) - x).max() > tol:  # The harness has a budget.
        new = np.clip(x - length * g, lower, upper)
        while not (f := fun(new)) <= max(recent[-10:]):  # f may rise, but not for long.
            new = x + (new - x) / 4
        new_g = jac(new)
        s, y = new - x, new_g - g
        length = s @ s / (s @ y) if s @ y > 0 else 1.0
        x, g = new, new_g
        recent.append(f)
    return {"x": x, "success": True, "nit": len(recent) - 1}
