"""Testing a problem's gradient against differences of its function."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from pnetbench.bench.catalog.problems import Problem, gradient_at, value_at
from pnetbench.solver.core.result import Vector
from pnetbench.solver.core.vectors import EPSILON
from pnetbench.solver.plus.finite_differences import RELATIVE_STEP, parabola
from pnetbench.solver.plus.scales import Scales

MOST_ENTRIES = 2000  # Beyond this, both ends and a seeded sample are tested.
RELATIVE_TOLERANCE = 1e-6
SAFETY = 10  # Times the estimated error of a difference.


@dataclass(frozen=True)
class Entry:
    point: str
    index: int
    gradient: float
    difference: float
    allowed: float  # The disagreement that the difference's own error could explain.

    @property
    def excess(self) -> float:
        """Above 1, the entry is wrong."""
        gap = abs(self.gradient - self.difference)
        if not math.isfinite(gap):
            return math.inf
        return gap / self.allowed if self.allowed else math.inf if gap else 0.0


def check_gradient(problem: Problem) -> list[Entry]:
    """The entries tested, the worst first.

    A start is often so regular that a mistake cancels there, so a point nearby is tested too.
    """
    rng = np.random.default_rng(0)
    start = problem.box.project(problem.x0)
    shake = 0.1 * np.maximum(np.abs(start), 0.1) * rng.uniform(-1, 1, start.size)
    indices = _sample(start.size, rng)
    with np.errstate(all="ignore"):
        if not math.isfinite(value_at(problem, start)):
            raise ValueError("f is not finite at x0")
        entries = _entries(problem, "start", start, indices)
        entries += _entries(problem, "nearby", problem.box.project(start + shake), indices)
    return sorted(entries, key=lambda entry: -entry.excess)


def _sample(n: int, rng: np.random.Generator) -> list[int]:
    if n <= MOST_ENTRIES:
        return list(range(n))
    middle = rng.choice(n - 200, MOST_ENTRIES - 200, replace=False) + 100
    return sorted({*range(100), *middle.tolist(), *range(n - 100, n)})


def _entries(problem: Problem, name: str, x: Vector, indices: list[int]) -> list[Entry]:
    value = partial(value_at, problem)
    f, g, steps = value(x), gradient_at(problem, x), RELATIVE_STEP * Scales(problem.box).sizes(x)
    steps = np.minimum(steps, problem.box.ub / 4 - problem.box.lb / 4)
    entries = []
    for i in indices:
        step = float(steps[i])
        coarse = parabola(value, x, f, i, step, problem.box).slope
        fine = parabola(value, x, f, i, step / 2, problem.box).slope
        if step and math.isfinite(coarse - fine):  # Else it is fixed, or f ends here.
            error = abs(coarse - fine) + math.sqrt(x.size) * EPSILON * abs(f) / step
            allowed = SAFETY * error + RELATIVE_TOLERANCE * abs(fine) + step * step
            entries.append(Entry(name, i, float(g[i]), fine, allowed))
    return entries
