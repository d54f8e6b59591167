"""Sparse problems with no grid: meshes, graphs, shared parameters and a wide chain."""

import math

import numpy as np

from applied_problems.problem import Array, Problem


def _mesh(seed: int, inner: int) -> tuple[Array, Array]:
    """Points in the unit disc, in random order and then those on its rim; and their triangles."""
    from scipy.spatial import Delaunay

    rng, rim = np.random.default_rng(seed), round(3.5 * math.sqrt(inner))
    # A shaken sunflower spiral: irregular, but without slivers.
    k = rng.permutation(inner)
    spiral = np.sqrt((k + 0.5) / (inner + rim / 2 + 4)) * np.exp(1j * np.pi * (3 - 5**0.5) * k)
    shake = rng.uniform(-0.4, 0.4, (inner, 2)) @ [1, 1j] / math.sqrt(inner)
    points = np.append(spiral + shake, np.exp(2j * np.pi * np.arange(rim) / rim))
    return points, Delaunay(np.column_stack([points.real, points.imag])).simplices.T.astype(int)


def _net(heads: Array, tails: Array, flow: Array, size: int) -> Array:
    return np.bincount(heads, flow, size) - np.bincount(tails, flow, size)


def mesh_energy(n: int) -> Problem:
    """∫ a·(0.01 + |∇u|²)^1.5/3 − 10·u by linear elements; a is 100 in an inclusion, else 1."""
    points, corners = _mesh(11, n)
    z = points[corners]
    twice_area = ((z[1] - z[0]).conj() * (z[2] - z[0])).imag
    basis = 1j * (np.roll(z, 1, 0) - np.roll(z, -1, 0)) / twice_area
    east, north, area = basis.real.copy(), basis.imag.copy(), np.abs(twice_area) / 2
    weight = area * np.where(np.abs(z.mean(0) - 0.3) < 0.3, 100, 1)
    load = 10 * np.bincount(corners.ravel(), np.tile(area / 3, 3))[:n]

    def both(x: Array) -> tuple[float, Array]:
        u = np.append(x, np.zeros(points.size - n))[corners]
        p, q = np.einsum("ij,ij->j", east, u), np.einsum("ij,ij->j", north, u)
        square = 0.01 + p * p + q * q
        stiffness = weight * np.sqrt(square)
        flux = east * (stiffness * p) + north * (stiffness * q)
        return stiffness @ square / 3 - load @ x, np.bincount(corners.ravel(), flux.ravel())[
            :n
        ] - load

    return Problem(both, np.zeros(n))


def spring_network(joints: int) -> Problem:
    """A plane net with a fixed rim. Rest lengths are up to 30% off, so some springs buckle."""
    points, corners = _mesh(12, joints)
    points *= math.sqrt(joints / np.pi)  # Springs of about unit length.
    ends = np.sort([corners.ravel(), np.roll(corners, 1, 0).ravel()], axis=0)
    heads, tails = np.unique(ends[:, ends[0] < joints], axis=1)
    rng = np.random.default_rng(12)
    rest = np.abs(points[heads] - points[tails]) * rng.uniform(0.7, 1.3, heads.size)
    stiffness = 10 ** rng.uniform(-1, 1, heads.size)

    def both(x: Array) -> tuple[float, Array]:
        z = np.append(x[0::2] + 1j * x[1::2], points[joints:])
        span = z[heads] - z[tails]
        length = np.sqrt(span.real**2 + span.imag**2)
        tension = stiffness * (length - rest)
        parts = (tension / length * part for part in (span.real, span.imag))
        g = np.column_stack([_net(heads, tails, part, z.size)[:joints] for part in parts])
        return tension @ (length - rest) / 2, g.ravel()

    return Problem(both, points[:joints].view(np.float64))


def graph_likelihood(players: int) -> Problem:
    """Ratings from games against near neighbours, from 1 to 1000 of them for each pair."""
    from scipy.spatial import KDTree

    rng = np.random.default_rng(13)
    homes = rng.random((players, 2))
    heads, tails = np.repeat(np.arange(players), 3), KDTree(homes).query(homes, 4)[1][:, 1:].ravel()
    skill, games = rng.normal(size=players), np.round(10 ** rng.uniform(0, 3, heads.size))
    wins = rng.binomial(games.astype(int), 1 / (1 + np.exp(skill[tails] - skill[heads])))

    def both(x: Array) -> tuple[float, Array]:
        lead = x[heads] - x[tails]
        odds = np.exp(-np.abs(lead))
        f = games @ (np.maximum(lead, 0) + np.log1p(odds)) - wins @ lead + 0.005 * x @ x
        surprise = games * np.where(lead > 0, 1, odds) / (1 + odds) - wins
        return f, _net(heads, tails, surprise, players) + 0.01 * x

    return Problem(both, np.zeros(players))


def shared_parameters(n: int) -> Problem:
    """Fit y = a + b·t + uᵢ·exp(−c·t): each subject has its uᵢ, and all share a, b and c."""
    rng, subjects = np.random.default_rng(14), n - 3
    t = rng.uniform(0, 4, (4, subjects))
    y = 1 + 0.5 * t + rng.lognormal(1, 0.5, subjects) * np.exp(-0.8 * t)
    y += 0.1 * rng.normal(size=t.shape)

    def both(x: Array) -> tuple[float, Array]:
        u, (a, b, c) = x[:-3], x[-3:]
        decay = np.exp(-c * t)
        r = a + b * t + u * decay - y
        by_u = r * decay
        shared = [r.sum(), np.vdot(r, t), -u @ (by_u * t).sum(0)]
        return (np.vdot(r, r) + 0.001 * u @ u) / 2, np.append(by_u.sum(0) + 0.001 * u, shared)

    return Problem(both, np.append(np.ones(subjects), [0, 0, 0.3]))


def chain_of_wells(n: int) -> Problem:
    """Σ q⁴ − 20·q² − q/10, where qᵢ is the sum of xᵢ and the next ten. Each q has two wells."""
    window = np.ones(11)

    def both(x: Array) -> tuple[float, Array]:
        q = np.convolve(x, window)[10:]
        f = float(q @ (q * (q * q - 20) - 0.1))
        return f, np.convolve(q * (4 * q * q - 40) - 0.1, window)[:n]

    return Problem(both, 1e-4 * np.arange(1, n + 1) / (n + 1))
