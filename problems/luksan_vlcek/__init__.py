"""The 22 sparse test problems of Lukšan and Vlček (report V-767, collection TEST14).

An optimizer's counts depend on the last bit of the gradient, so the order of operations is
part of each definition: one running sum in index order, and whole powers written as products.
Do not simplify an expression here unless the reference tests still match to the bit.
"""

from luksan_vlcek.problem import Problem, get_problem
from luksan_vlcek.registry import DEFINITIONS, MAX_NF, Definition, find

__all__ = ["DEFINITIONS", "MAX_NF", "Definition", "Problem", "find", "get_problem"]
