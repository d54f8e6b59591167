import csv
import linecache
import os
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from luksan_vlcek import find
from pnetbench.benchmark.plan import Rules, plan_sweep
from pnetbench.engine.runner import run_case
from pnetbench.problems.planning import plan_problems
from pnetbench.problems.selection import Selection
from pnetbench.problems.suites import suite_case
from pnetbench.records.provenance import math_fingerprint
from pnetbench.records.record import Reached, Row, Status, Variation
from pnetbench.records.traces import packed
from pnetbench.report.study import Study
from pnetbench.report.tables import BRIEF, report_tables
from pnetbench.solver.core.box import box_from_bounds
from pnetbench.solver.core.objective import Budget, Functions, Objective
from pnetbench.solver.core.result import Counts
from pnetbench.solver.plus.account import Account
from pnetbench.solver.plus.measuring.gradients import Gradients
from pnetbench.solver.plus.measuring.probes import Probes
from pnetbench.solvers.registry import SOLVERS

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
ON_REFERENCE_LIBRARY = math_fingerprint() == "libm-ed2e5a6a87064895"
needs_reference_library = pytest.mark.skipif(
    not ON_REFERENCE_LIBRARY, reason="these figures hold for glibc 2.36 with FMA"
)
needs_nlopt, needs_cg_descent = pytest.mark.needs("nlopt"), pytest.mark.needs("pycgdescent")
needs_ipopt, needs_galahad = pytest.mark.needs("cyipopt"), pytest.mark.needs("galahad")
needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="it forks")
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="it limits the address space")
needs_posix = pytest.mark.skipif(os.name != "posix", reason="it uses signals or resource limits")


def peer(spec, *others):
    """A test's parameters that start with a solver, to be skipped if its package is missing."""
    packages = [s.package for s in SOLVERS if f"{spec}:".startswith(f"{s.name}:")]
    return pytest.param(spec, *others, marks=pytest.mark.needs(*packages))


def bits_expected(problem):
    return ON_REFERENCE_LIBRARY or not find(problem).uses_math_library


def reference_rows(name):
    with (DATA / name).open() as file:
        return list(csv.DictReader(file))


def rosenbrock(x):
    return np.sum(100 * (x[:-1] ** 2 - x[1:]) ** 2 + (x[:-1] - 1) ** 2)


def rosenbrock_grad(x):
    g, r = np.zeros_like(x), x[:-1] ** 2 - x[1:]
    g[:-1] = 400 * x[:-1] * r + 2 * (x[:-1] - 1)
    g[1:] -= 200 * r
    return g


def rosenbrock_start(n):
    return np.tile([-1.2, 1.0], n // 2)


BOWL_CENTRE, BOWL_WEIGHTS = np.array([0.5, -1.5, 2.5]), np.array([1.0, 3.0, 10.0])


def bowl(x):
    return BOWL_WEIGHTS @ (x - BOWL_CENTRE) ** 2


def bowl_grad(x):
    return 2 * BOWL_WEIGHTS * (x - BOWL_CENTRE)


class Spy:
    """A function that keeps the points it was called at."""

    def __init__(self, function):
        self.function, self.points = function, []

    def __call__(self, x, *args):
        self.points.append(x.copy())
        return self.function(x, *args)

    @property
    def calls(self):
        return len(self.points)


def outcome(result):
    return result.x.tobytes(), result.fun, result.nit, result.nfv, result.nfg, result.iterm


def make_row(problem=3, suite="tnetu", nf=1000, solver="pnet", flags=None, **figures):
    usual = {"nit": 19, "nfv": 20, "nfg": 110, "nres": 1, "f": 2.5, "g": 1e-7, "iterm": 4}
    return Row(case=suite_case(suite, problem, nf, solver, flags), **usual | figures)


def judged_row(solver, problem, cost, tol=1e-6, seed=0, **figures):
    """A run with a budget of 1,000. `cost` is its gradients if it is solved, or else its status."""
    solved, calls = isinstance(cost, int), cost if isinstance(cost, int) else 3
    case = replace(suite_case("tnetu", problem, 1000), solver=solver, options={})
    case = replace(case, tol=tol, budget=1000, variation=Variation(seed=seed, shuffle=bool(seed)))
    usual = {
        "nfv": calls,
        "nfg": calls,
        "f": 1.0,
        "g": 0.0 if solved else 1.0,
        "seconds": calls / 1e3,
    }
    usual["reached"] = (Reached(tol, calls, calls, calls / 1e3),) if solved else ()
    return Row(case=case, status=Status.SOLVED if solved else cost, **usual | figures)


def planned_problems(suite, problems, nf, remark=lambda text: None, **more):
    return plan_problems(
        replace(Selection.of(suite=suite, problems=problems, **more), nf=nf), remark
    )


def run(solver, suite="tnetu", problem="1", nf=10, variation=None, **rules):
    """One judged run, in this process."""
    chosen = planned_problems([suite] if suite else [], [problem], [nf] if nf else [])
    [case] = plan_sweep(chosen, [solver], Rules(**rules), [variation or Variation()])
    return run_case(case)


def summary_of(rows):
    """The tables that are shown after a run: summaries, and then failures."""
    return report_tables(Study(rows), BRIEF, with_keys=False)


def probing(matrix, x=None):
    """Probes of the quadratic with this Hessian, a point to probe from, and the counts."""
    x = np.linspace(-1, 1, matrix.shape[0]) if x is None else x
    return probing_function(lambda x: x @ (matrix @ x) / 2, lambda x: matrix @ x, x)


def probing_function(fun, grad, x):
    counts = Counts()
    objective = Objective(Functions(fun, grad), counts, Budget())
    point, box = objective.at(x), box_from_bounds(None, x.size)
    probes = Probes(objective, Gradients(objective), box, Account(counts), point.x)
    return probes, point, counts


def own_names(code):
    """What a notebook's cell defines. As in Jupyter, only `linecache` has its text."""
    file, names = f"/nowhere/ipykernel_1/{len(code)}.py", {"__name__": "__main__"}
    linecache.cache[file] = len(code), None, code.splitlines(keepends=True), file
    exec(compile(code, file, "exec"), names)
    return SimpleNamespace(**names)


def trace(*points):
    """A trace of f, from points (evaluations, f) or (NFV, NFG, seconds, f)."""
    lines = [point if len(point) == 4 else (point[0], 0, 0, point[1]) for point in points]
    return packed(np.array(lines, float), float(lines[-1][3]))
