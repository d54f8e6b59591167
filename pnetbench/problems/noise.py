"""Last-bit noise, as another machine's libraries would cause."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from pnetbench.problems.loading import Problem, value_at
from pnetbench.records.record import Case
from pnetbench.solver.core.box import real_result
from pnetbench.solver.core.compiling import compiled
from pnetbench.solver.core.result import Vector
from pnetbench.solver.core.vectors import EPSILON

# In last bits. It is well above the error of a sum, so that a line search which another machine's
# f would upset is upset in the reruns too.
ROUGHNESS = 256


class Noise(StrEnum):
    """Where a rerun gets last-bit noise, to imitate another machine."""

    HASHED = "hashed"  # In the gradient. Equal entries stay equal, as with another math library.
    INDEPENDENT = "independent"  # In the gradient. Ties are broken, as by another BLAS.
    POINTS = "points"  # In x, as from a solver that rounds its own steps otherwise.
    VALUES = "values"  # In f, for a solver that asks for no gradient.


@dataclass(frozen=True, kw_only=True, slots=True)
class NoisyCase(Case):
    """A case to be run with noise, by which the gate and `spread` measure what rounding can do."""

    noise_seed: int
    noise: Noise = Noise.HASHED
    rough_values: bool = False  # Whether f also gets noise, of the size that a long sum has.

    @classmethod
    def of(cls, case: Case, seed: int, noise: Noise = Noise.HASHED) -> "NoisyCase":
        plain = {field.name: getattr(case, field.name) for field in fields(Case)}
        return cls(**plain, noise_seed=seed, noise=noise)

    def disturbed(self, problem: Problem) -> Problem:
        problem = with_noise(problem, self.noise, self.noise_seed)
        return with_rough_values(problem, self.noise_seed) if self.rough_values else problem


def with_noise(problem: Problem, noise: Noise, seed: int) -> Problem:
    if noise is Noise.VALUES:
        values = noisy(problem.fun, seed)
        return replace(problem, fun=lambda x: values(x).item())
    if noise is Noise.POINTS:
        moved, project = noisy(np.asarray, seed, independent=True), problem.box.project
        return replace(
            problem,
            fun=lambda x: problem.fun(project(moved(x))),
            grad=lambda x: problem.grad(project(moved(x))),
        )
    return replace(problem, grad=noisy(problem.grad, seed, noise is Noise.INDEPENDENT))


def with_rough_values(problem: Problem, seed: int) -> Problem:
    def fun(x: Vector) -> float:
        share = zlib.crc32(x.tobytes(), seed) / 2**31 - 1
        return value_at(problem, x) * (1 + share * ROUGHNESS * EPSILON)

    return replace(problem, fun=fun)


def noisy(
    function: Callable[[Vector], Vector], seed: int, independent: bool = False
) -> Callable[[Vector], Vector]:
    """Wrap a function so that its result gets noise in the last bit.

    Each entry times 1 − 2⁻⁵², 1 or 1 + 2⁻⁵², chosen by a hash of its bits and the seed.

    Equal entries then get equal noise, as they do from a math library. BLAS treats entries
    differently by their position, so `independent` puts the position into the hash too.
    """

    def noisy_function(x: Vector) -> Vector:
        g = np.array(real_result("the result", function(x)), ndmin=1)
        entries = g.reshape(-1)
        _perturb(entries, entries.view(np.uint64), seed, independent)
        return g

    return noisy_function


@compiled
def _perturb(g: Vector, bits: NDArray[np.uint64], seed: int, independent: bool) -> None:
    offset = np.uint64(seed) * np.uint64(0x9E3779B97F4A7C15)
    for i in range(g.size):
        # The mixing function of SplitMix64.
        z = bits[i] + offset + np.uint64(i if independent else 0) * np.uint64(0xD1B54A32D192ED03)
        z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        z ^= z >> np.uint64(31)
        g[i] *= 1 + (float(z % np.uint64(3)) - 1) * EPSILON
