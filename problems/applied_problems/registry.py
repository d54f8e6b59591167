"""What is known about each problem without building it."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from applied_problems import fitting, grids, minpack, networks
from applied_problems.problem import Problem

_MINPACK = "MINPACK-2"


@dataclass(frozen=True)
class Definition:
    build: Callable[[int], Problem]
    hessian: str  # "sparse", "dense", or "mixed" for a sparse one plus a dense one of low rank.
    source: str
    default_nf: int = 10_000
    # The allowed sizes are factor·kᵖ for whole k, with p the power.
    factor: int = 1
    power: int = 1
    least_k: int = 4
    most_nf: int = 10_000_000

    @property
    def name(self) -> str:
        return self.build.__name__.replace("_", "-")

    def extent(self, nf: int | None) -> int:
        """The largest k within `nf` variables, or the nearest that the problem allows."""
        wanted = min(nf or self.default_nf, self.most_nf) // self.factor
        return max(int(wanted ** (1 / self.power) + 1e-9), self.least_k)

    def size(self, nf: int | None = None) -> int:
        return int(self.factor * self.extent(nf) ** self.power)


def _dense(build: Callable[[int], Problem], source: str, nf: int, **shape: int) -> Definition:
    """Its data grow with the square of the size, so that is capped."""
    return Definition(build, "dense", source, nf, most_nf=10 * nf, **shape)


DEFINITIONS = (
    _dense(fitting.robust_regression, "pseudo-Huber loss", 400),
    _dense(fitting.nonnegative_least_squares, "least squares", 500),
    Definition(fitting.poisson_deblurring, "dense", "Poisson likelihood", 1600, power=2),
    _dense(fitting.matrix_completion, "factors of rank 5", 1000, factor=10),
    _dense(fitting.logistic_regression, "ridge penalty", 400),
    _dense(fitting.sparse_logistic_regression, "split L1 penalty", 800, factor=2),
    _dense(fitting.softmax_regression, "ten classes", 1000, factor=10),
    _dense(fitting.kernel_svm_dual, "Gaussian kernel", 600),
    _dense(minpack.lennard_jones, _MINPACK, 375, factor=3),
    Definition(grids.bratu, "sparse", f"after {_MINPACK}", power=2),
    Definition(grids.minimal_surface, "sparse", f"after {_MINPACK}", power=2),
    Definition(grids.elastic_torsion, "sparse", _MINPACK, power=2),
    Definition(grids.obstacle, "sparse", "Dembo and Tulowitzki", power=2),
    Definition(minpack.journal_bearing, "sparse", _MINPACK, power=2),
    Definition(minpack.optimal_design, "sparse", _MINPACK, power=2),
    Definition(minpack.ginzburg_landau, "sparse", _MINPACK, factor=4, power=2),
    Definition(grids.plate, "sparse", "biharmonic energy", power=2),
    Definition(grids.rough_diffusion, "sparse", "log-normal 3-D medium", 10_648, power=3),
    Definition(networks.mesh_energy, "sparse", "p-Laplacian, P1 elements", least_k=16),
    Definition(networks.spring_network, "sparse", "Hooke's law", factor=2, least_k=16),
    Definition(networks.graph_likelihood, "sparse", "Bradley and Terry", least_k=16),
    Definition(networks.shared_parameters, "sparse", "growth curves", least_k=16),
    Definition(grids.volume_penalty, "mixed", "quadratic penalty", power=2),
    Definition(networks.chain_of_wells, "sparse", "CUTEst's CURLY10", least_k=16),
)


def find(number_or_name: int | str) -> Definition:
    """Look a problem up by its name, or by its place in the list from 1."""
    key = "-".join(re.split(r"[\s_–-]+", str(number_or_name).strip().lower()))
    for number, definition in enumerate(DEFINITIONS, start=1):
        if key in (str(number), definition.name):
            return definition
    raise ValueError(
        f"unknown applied problem {number_or_name!r}: expected a number from 1 to "
        f"{len(DEFINITIONS)} or a name such as journal-bearing"
    )


def get_problem(number_or_name: int | str, nf: int | None = None) -> Problem:
    """A problem at its default size, or with `nf` rounded to a size that it allows."""
    definition = find(number_or_name)
    problem = definition.build(definition.extent(nf))
    problem.name = definition.name
    return problem
