"""CUTEst's unconstrained and bounded problems, at full size.

The problems are read from S2MPJ's Python files, which come with OptiProfiler. S2MPJ evaluates one
element at a time; this package evaluates all elements of one type at once. Nothing here needs
`pnetbench`.

    files, parameters, outline   what is known of a problem without building it
    original, registry           names and sizes, in CUTEst itself and here
    construct, tracing           a file's constructor and functions, turned into a `structure`
    evaluator, formula           f and its derivatives from that structure
    reference                    S2MPJ's own evaluator, for a file that is not understood
    cache, problem               a problem at one size
"""

from cutest_problems.files import are_verified, catalogue
from cutest_problems.original import SIF
from cutest_problems.parameters import written
from cutest_problems.problem import Problem, SlowProblemWarning, get_problem
from cutest_problems.registry import Definition, Size, definitions, find, lacking, lookup

__all__ = [
    "SIF",
    "Definition",
    "Problem",
    "Size",
    "SlowProblemWarning",
    "are_verified",
    "catalogue",
    "definitions",
    "find",
    "get_problem",
    "lacking",
    "lookup",
    "written",
]
