"""Testing a problem's gradient against differences of its function."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from pnetbench.problems.loading import Problem, gradient_at, value_at
from pnetbench.problems.slopes import precision_of, slopes
from pnetbench.solver.core.result import Vector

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
        """The gap as a multiple of what is allowed. Above 1, the entry is wrong."""
        gap = abs(self.gradient - self.difference)
        if not math.isfinite(gap):
            return math.inf
        return gap / self.allowed if self.allowed else math.inf if gap else 0.0


def check_gradient(problem: Problem) -> list[Entry]:
    """Return the entries tested, the worst first.

    A start is often so regular that a mistake cancels there, so a point nearby is tested too.
    """
    rng = np.random.default_rng(0)
    start = problem.box.project(problem.x0)
    shake = 0.1 * np.maximum(np.abs(start), 0.1) * rng.uniform(-1, 1, start.size)
    indices = _sample(start.size, rng)
    nearby = problem.box.project(start + shake)
    with np.errstate(all="ignore"):
        if not math.isfinite(value_at(problem, start)):
            raise ValueError("f is not finite at x0")
        precisions = (
            precision_of(value_at(problem, nearby)),
            precision_of(gradient_at(problem, nearby)),
        )
        entries = _entries(problem, "start", start, indices, *precisions)
        entries += _entries(problem, "nearby", nearby, indices, *precisions)
    return sorted(entries, key=lambda entry: -entry.excess)


def _sample(n: int, rng: np.random.Generator) -> list[int]:
    if n <= MOST_ENTRIES:
        return list(range(n))
    middle = rng.choice(n - 200, MOST_ENTRIES - 200, replace=False) + 100
    return sorted({*range(100), *middle.tolist(), *range(n - 100, n)})


def _entries(
    problem: Problem, name: str, x: Vector, indices: list[int], of_f: float, of_g: float
) -> list[Entry]:
    """Compare the gradient's entries with differences.

    `of_f` and `of_g` are the precisions in which the two are computed.
    """
    g, entries = gradient_at(problem, x), []
    # An entry can be what is left of terms as large as any, each with its own rounding.
    rounding = of_g * np.abs(g[np.isfinite(g)]).max(initial=0)
    for i, slope, error, step in slopes(partial(value_at, problem), problem.box, x, indices, of_f):
        if step and math.isfinite(error):  # Else it is fixed, or f ends here.
            allowed = SAFETY * (error + rounding) + RELATIVE_TOLERANCE * abs(slope) + step * step
            entries.append(Entry(name, i, float(g[i]), slope, allowed))
    return entries
