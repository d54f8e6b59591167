"""What the server behind `forked.py` loads, once, so that no copy of it has to."""

import gc

import scipy.optimize  # noqa: F401

from pnetbench.benchmark.plan import Rules, plan_sweep
from pnetbench.engine.runner import run_case
from pnetbench.problems.planning import plan_problems
from pnetbench.problems.selection import Selection
from pnetbench.records.record import Variation

problems = plan_problems(Selection(["tnetu"], ["3"], nf=[4]))
for case in plan_sweep(problems, ["pnet", "pnet-plus"], Rules(), [Variation()]):
    run_case(case)
gc.freeze()
