"""What the server behind `forked.py` loads, once, so that no copy of it has to."""

import gc

import scipy.optimize  # noqa: F401

from pnetbench.bench.plan import Rules, plan_sweep
from pnetbench.bench.problems.choosing import plan_problems
from pnetbench.bench.record import Variation
from pnetbench.bench.running.runner import run_case

problems = plan_problems(["tnetu"], ["3"], [4])
for case in plan_sweep(problems, ["pnet", "pnet-plus"], Rules(), [Variation()]):
    run_case(case)
gc.freeze()
