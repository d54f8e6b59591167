"""CUTEst's unconstrained and bounded problems, at full size.

There are two ways in, and both lead to one structure. Its evaluator takes all elements of one type
at once. Nothing here needs `pnetbench`.

    original, registry       names and sizes in CUTEst itself, and finding a problem
    definition, parameters   what is known of a problem without building it
    s2mpj/, sif/             the ways in: S2MPJ's Python files, and CUTEst's own
    structure, symbols       what they make, and how a function becomes a formula
    evaluator, formula       f and its derivatives from a structure
    cache, memory, problem   a problem at one size
"""

from cutest_problems.definition import Definition, Size
from cutest_problems.original import SIF
from cutest_problems.parameters import written
from cutest_problems.problem import Problem, SlowProblemWarning, get_problem
from cutest_problems.registry import definitions, find, how_to_get, lacking, lookup
from cutest_problems.s2mpj.files import are_verified, catalogue
from cutest_problems.sif.cards import Unsupported

__all__ = [
    "SIF",
    "Definition",
    "Problem",
    "Size",
    "SlowProblemWarning",
    "Unsupported",
    "are_verified",
    "catalogue",
    "definitions",
    "find",
    "get_problem",
    "how_to_get",
    "lacking",
    "lookup",
    "written",
]
