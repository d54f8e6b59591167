"""24 large problems of the kinds that users bring: fits, grids, meshes and graphs.

Each is built for a size from seeded random data. None needs anything from `pnetbench`.
"""

from applied_problems.problem import Problem
from applied_problems.registry import DEFINITIONS, Definition, find, get_problem

__all__ = ["DEFINITIONS", "Definition", "Problem", "find", "get_problem"]
