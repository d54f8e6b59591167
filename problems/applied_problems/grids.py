"""Energies on regular grids. Each takes the number of inner nodes along a side."""

from collections.abc import Callable
from typing import Any

import numpy as np

from applied_problems.problem import Array, Both, Problem

Density = Callable[[Array], tuple[Array, Any]]  # |∇u|² to the energy density and its slope.


def triangle_energy(u: Array, density: Density, spacing: tuple[float, float]) -> tuple[Any, Array]:
    """Σ density·area of a cell, with ∇u from each cell's first corner; and its gradient in u."""
    (h, k), g = spacing, np.zeros_like(u)
    across, down = (u[1:, :-1] - u[:-1, :-1]) / h, (u[:-1, 1:] - u[:-1, :-1]) / k
    value, slope = density(across**2 + down**2)
    across, down = 2 * k * slope * across, 2 * h * slope * down
    g[1:, :-1] += across
    g[:-1, 1:] += down
    g[:-1, :-1] -= across + down
    return h * k * value.sum(), g


def nodes(side: int) -> list[Array]:
    return [axis.ravel() for axis in np.meshgrid(*[np.arange(1, side + 1) / (side + 1)] * 2)]


def distance_to_edge(side: int) -> Array:
    s, t = nodes(side)
    return np.minimum.reduce([s, t, 1 - s, 1 - t])


def _inside(edge: Array, density: Density) -> Both:
    side = edge.shape[0] - 2

    def both(x: Array) -> tuple[float, Array]:
        u = edge.copy()
        u[1:-1, 1:-1] = x.reshape(side, side)
        f, g = triangle_energy(u, density, (1 / (side + 1), 1 / (side + 1)))
        return f, g[1:-1, 1:-1].ravel()

    return both


def _membrane(side: int, load: float) -> Both:
    energy = _inside(np.zeros((side + 2, side + 2)), lambda q: (q / 2, 0.5))
    weight = load / (side + 1) ** 2

    def both(x: Array) -> tuple[float, Array]:
        f, g = energy(x)
        return f - weight * x.sum(), g - weight

    return both


def bratu(side: int) -> Problem:
    """Steady-state combustion with λ = 5."""
    membrane, weight = _membrane(side, 0), 5 / (side + 1) ** 2

    def both(x: Array) -> tuple[float, Array]:
        (f, g), heat = membrane(x), weight * np.exp(x)
        return f - heat.sum(), g - heat

    return Problem(both, np.zeros(side * side))


def minimal_surface(side: int) -> Problem:
    def area(q: Array) -> tuple[Array, Array]:
        root = np.sqrt(1 + q)
        return root, 0.5 / root

    t = np.linspace(0, 1, side + 2)
    edge = 0.5 * np.add.outer(np.sin(2 * np.pi * t), t * t)
    return Problem(_inside(edge, area), np.zeros(side * side))


def elastic_torsion(side: int) -> Problem:
    to_edge = distance_to_edge(side)
    return Problem(_membrane(side, 5), np.zeros(side * side), -to_edge, to_edge)


def obstacle(side: int) -> Problem:
    s, t = nodes(side)
    bumps = np.sin(9.2 * s) * np.sin(9.3 * t)
    return Problem(_membrane(side, 1), np.zeros(side * side), bumps**3, bumps**2 + 0.02)


def volume_penalty(side: int) -> Problem:
    """A stiffening membrane, with a penalty that holds the volume under it near 0.1."""
    energy = _inside(np.zeros((side + 2, side + 2)), lambda q: (q / 2 + q * q / 4, (1 + q) / 2))
    cell = 1 / (side + 1) ** 2

    def both(x: Array) -> tuple[float, Array]:
        (f, g), excess = energy(x), cell * x.sum() - 0.1
        return f + 500 * excess**2, g + 1000 * cell * excess

    return Problem(both, np.zeros(side * side))


def plate(side: int) -> Problem:
    """∫ (Δu)²/2 + u⁴/4 − load·u: a simply supported plate on a stiffening bed. 13 points."""
    s, t = nodes(side)
    load, h = 100 * (1 + s * np.sin(6 * t)), 1 / (side + 1)

    def laplacian(v: Array) -> Array:
        u = np.zeros((side + 2, side + 2))
        u[1:-1, 1:-1] = v.reshape(side, side)
        return (u[2:, 1:-1] + u[:-2, 1:-1] + u[1:-1, 2:] + u[1:-1, :-2]).ravel() - 4 * v

    def both(x: Array) -> tuple[float, Array]:
        bend, cube = laplacian(x) / h, x * x * x
        f = bend @ bend / 2 + h * h * (cube / 4 - load) @ x
        return f, laplacian(bend) / h + h * h * (cube - load)

    return Problem(both, np.zeros(side * side))


def rough_diffusion(side: int) -> Problem:
    """∫ a·|∇u|²/2 + u⁴/4 − 100·u on a cube, where log a is normal on each edge, with σ = 2."""
    rng, h = np.random.default_rng(9), 1 / (side + 1)
    shapes = [tuple(side + (axis == k) for k in range(3)) for axis in range(3)]
    conductances = [h * np.exp(2 * rng.normal(size=shape)) for shape in shapes]

    def both(x: Array) -> tuple[float, Array]:
        u, cube = x.reshape(side, side, side), x * x * x
        f, g = h**3 * (cube / 4 - 100) @ x, h**3 * (cube - 100)
        for axis, conductance in enumerate(conductances):
            rise = np.diff(u, axis=axis, prepend=0, append=0)
            flux = conductance * rise
            f += np.vdot(flux, rise) / 2
            g -= np.diff(flux, axis=axis).ravel()
        return f, g

    return Problem(both, np.zeros(side**3))
