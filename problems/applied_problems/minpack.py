"""Four problems of the MINPACK-2 collection (Averick, Carter, Moré and Xue, 1992).

f and the gradient agree with its Fortran to about 1e-14. Two starts differ from the originals, as
docs/problems.md says, and stay as they were released.
"""

import math

import numpy as np

from applied_problems.grids import Density, distance_to_edge, triangle_energy
from applied_problems.problem import Array, Problem


def _linear_elements(
    x: Array, densities: tuple[Density, Density], spacing: tuple[float, float]
) -> tuple[float, Array]:
    """The energy over each cell's lower and upper triangle, with u = 0 on the edge."""
    side = math.isqrt(x.size)
    u = np.zeros((side + 2, side + 2))
    u[1:-1, 1:-1] = x.reshape(side, side)
    lower, by_lower = triangle_energy(u, densities[0], spacing)
    upper, by_upper = triangle_energy(u[::-1, ::-1], densities[1], spacing)
    return (lower + upper) / 2, (by_lower + by_upper[::-1, ::-1])[1:-1, 1:-1].ravel() / 2


def journal_bearing(side: int) -> Problem:
    """The pressure p ≥ 0 minimizes ∫ (1 + ε·cos θ)³·|∇p|²/2 − ε·sin θ·p; ε = 0.1 and b = 10."""
    spacing = (2 * np.pi / (side + 1), 20 / (side + 1))
    theta = spacing[0] * np.arange(side + 2)
    film = (1 + 0.1 * np.cos(theta[:, None])) ** 3
    wedge = np.repeat(np.sin(theta[1:-1]), side)

    def weighted(at_nodes: Array) -> Density:
        mean = (2 * at_nodes[:-1] + at_nodes[1:]) / 3  # Over a triangle's corners.
        return lambda q: (mean * q / 2, mean / 2)

    densities, load = (weighted(film), weighted(film[::-1])), 0.1 * math.prod(spacing) * wedge

    def both(x: Array) -> tuple[float, Array]:
        f, g = _linear_elements(x, densities, spacing)
        return f - load @ x, g - load

    return Problem(both, np.maximum(wedge, 0), lower=0)


def optimal_design(side: int) -> Problem:
    """∫ ψ(|∇v|) + v for a rod of two materials, μ₁ = 1 and μ₂ = 2, with λ = 0.008.

    ψ is quadratic below t₁ and above t₂, and linear between, so the Hessian jumps.
    """
    t1, t2, h = math.sqrt(0.008), math.sqrt(0.032), 1 / (side + 1)

    def psi(q: Array) -> tuple[Array, Array]:
        t = np.clip(np.sqrt(q), t1, t2)
        value = np.minimum(q, t1 * t1) + 2 * t1 * (t - t1) + np.maximum(q - t2 * t2, 0) / 2
        return value, t1 / t

    def both(x: Array) -> tuple[float, Array]:
        f, g = _linear_elements(x, (psi, psi), (h, h))
        return f + h * h * x.sum(), g + h * h

    return Problem(both, -(distance_to_edge(side) ** 2))


def ginzburg_landau(side: int) -> Problem:
    """The mean of −|ψ|² + |ψ|⁴/2 + |∇ψ − iAψ|² + κ²·|curl A|², with κ = 5 and 8 vortices.

    x holds Re ψ, Im ψ and the two parts of A. The gauge is free, so the Hessian is singular.
    """
    width, height, flux = 6.0, 6 * math.sqrt(3), 16 * np.pi
    spacing, share = (width / side, height / side), np.arange(side) / side
    # The cell repeats up to a change of gauge, which its last row of links carries.
    twist, jump = np.zeros((2, side, side)), np.zeros((side, side))
    twist[0, -1], jump[-1] = flux * share, flux / height

    def both(x: Array) -> tuple[float, Array]:
        fields = x.reshape(4, side, side)
        psi, a = fields[0] + 1j * fields[1], fields[2:]
        density = fields[0] ** 2 + fields[1] ** 2
        f, by_psi, by_a = (density * (density / 2 - 1)).sum(), 2 * (density - 1) * psi, 0 * a
        for axis, h in enumerate(spacing):
            phase = np.exp(1j * (h * a[axis] - twist[axis]))
            slope = (np.roll(psi, -1, axis) - phase * psi) / h
            f += np.vdot(slope, slope).real
            by_psi += 2 / h * (np.roll(slope, 1, axis) - phase.conj() * slope)
            by_a[axis] = 2 * (slope.conj() * phase * psi).imag
        curl = (np.roll(a[1], -1, 0) + jump - a[1]) / spacing[0]
        curl -= (np.roll(a[0], -1, 1) - a[0]) / spacing[1]
        by_a[1] += 50 / spacing[0] * (np.roll(curl, 1, 0) - curl)
        by_a[0] -= 50 / spacing[1] * (np.roll(curl, 1, 1) - curl)
        g = np.concatenate([[by_psi.real, by_psi.imag], by_a]).ravel()
        return (f + 25 * np.vdot(curl, curl)) / side**2, g / side**2

    x0 = np.zeros((4, side, side))
    x0[0] = 1 - np.outer(np.sin(2 * np.pi * share), np.sin(2 * np.pi * share)) ** 2
    x0[3] = flux / height * share[:, None]
    return Problem(both, x0)


def lennard_jones(atoms: int) -> Problem:
    """Σ r⁻¹² − 2·r⁻⁶ over all pairs of atoms, from a shaken cubic lattice."""
    side = math.ceil(atoms ** (1 / 3) - 1e-9)
    lattice = np.indices((side, side, side)).reshape(3, -1)[:, :atoms]

    def both(x: Array) -> tuple[float, Array]:
        places = x.reshape(3, atoms)
        gaps = places[:, :, None] - places[:, None, :]
        squares = np.einsum("kij,kij->ij", gaps, gaps)
        np.fill_diagonal(squares, np.inf)
        inverse = 1 / squares
        sixth = inverse * inverse * inverse
        pull = 12 * inverse * sixth * (1 - sixth)
        return (sixth * (sixth - 2)).sum() / 2, np.einsum("ij,kij->ki", pull, gaps).ravel()

    return Problem(both, lattice + np.random.default_rng(10).uniform(-0.05, 0.05, lattice.shape))
