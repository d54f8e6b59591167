"""pnet-plus, which is free to improve from release to release.

A remark such as (suites 1.32) is what a mechanism is worth: without it, that set of problems takes
this many times the gradients. `benchmarks/mechanisms.py` measures them all.
"""
