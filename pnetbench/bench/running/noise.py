"""Last-bit noise in a gradient, as another math library would cause."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pnetbench.solver.core.compiling import compiled
from pnetbench.solver.core.result import Vector
from pnetbench.solver.core.vectors import EPSILON


def noisy(grad: Callable[[Vector], Vector], seed: int) -> Callable[[Vector], Vector]:
    """Each entry times 1 − 2⁻⁵², 1 or 1 + 2⁻⁵², chosen by a hash of its bits and the seed.

    Equal entries get equal noise, as they do from a real library. Independent noise would
    break ties that no library breaks, and double the cost of TNETS 12.
    """

    def noisy_grad(x: Vector) -> Vector:
        g = np.array(grad(x), dtype=np.float64)
        _perturb(g, g.view(np.uint64), seed)
        return g

    return noisy_grad


@compiled
def _perturb(g: Vector, bits: NDArray[np.uint64], seed: int) -> None:
    offset = np.uint64(seed) * np.uint64(0x9E3779B97F4A7C15)
    for i in range(g.size):
        # The mixing function of SplitMix64.
        z = bits[i] + offset
        z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        z ^= z >> np.uint64(31)
        g[i] *= 1 + (float(z % np.uint64(3)) - 1) * EPSILON
