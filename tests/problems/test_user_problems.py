"""A user's file is run as the problem that it describes, or not at all."""

import numpy as np
import pytest

from pnetbench.errors import InputError
from pnetbench.problems.gradient_check import check_gradient
from pnetbench.problems.loading import Problem, load_problem
from pnetbench.records.fields import cells_of
from pnetbench.records.record import NEEDS_A_GRADIENT
from pnetbench.solver.core.box import box_from_bounds
from pnetbench.solvers.registry import SOLVERS, check_loaded
from tests.helpers import peer, planned_problems, rosenbrock, rosenbrock_grad, run, summary_of

VALUES = "import numpy as np\nx0 = np.full(3, 2.0)\nfun = lambda x: ((x + 0.3) ** 2).sum()\n"
BOWL = VALUES + "grad = lambda x: 2 * (x + 0.3)\n"
INF = np.inf


@pytest.fixture
def write(tmp_path):
    def written(text, name="mine.py"):
        (tmp_path / name).write_text(text)
        return str(tmp_path / name)

    return written


@pytest.mark.parametrize(
    ("text", "lower", "upper"),
    [
        ("lb, ub = np.ones(3), np.full(3, 5.0)", 1, 5),
        ("LB, UB = 1, 5", 1, 5),
        ("xl = [1, 1, 1]", 1, INF),
        ("lower, upper = [None] * 3, 5", -INF, 5),
        ("x_L, x_U = 1, 5", 1, 5),
        ("bnds = [(1, 5)] * 3", 1, 5),
        ("lb, ub = 0, 9; bounds = [(1, 5)] * 3", 1, 5),
        ("lb = xl = 1", 1, INF),
        ("from scipy.optimize import Bounds, LinearConstraint; constraints = ()", -INF, INF),
        ("boundary = 3; lb = np.full(3, -np.inf)", -INF, INF),
        ("jac = lambda x: grad(x).astype(np.float32)", -INF, INF),
    ],
)
def test_the_usual_names_for_bounds(write, text, lower, upper):
    problem = load_problem("user", write(BOWL + text), None)
    assert np.array_equal(problem.box, [[lower] * 3, [upper] * 3]) and not problem.remarks


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("constraints = [{'type': 'eq', 'fun': sum}]", "only simple bounds"),
        ("jac, grad = grad, np.gradient", "grad and jac differ"),
        ("jac, grad = grad, lambda f: lambda x: f(x)", "grad and jac differ"),
        ("lb, xl = 0, 1", "lb and xl give different bounds"),
        ("lb = [0, 0]", "lb, taken as bounds must have 3 entries"),
    ],
)
def test_refusals(write, text, cause):
    with pytest.raises(InputError, match=cause):
        load_problem("user", write(BOWL + text), None)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("my_bounds, bounds = [(1, 5)] * 3, None", "my_bounds"),
        ("xmin = 1", "xmin"),
        ("lb, bounds = 1, None", "lb"),
    ],
)
def test_what_only_looks_like_a_limit_is_named(write, text, name):
    remarks = []
    planned_problems([], [write(BOWL + text)], [], remarks.append)
    assert f"without regard to {name}." in remarks[0]


@pytest.mark.parametrize("text", ["my_bounds = [(1, 5)]", "A_eq = 1", "cons = [{'type': 'eq'}]"])
def test_what_is_clearly_a_limit_is_not_left_out(write, text):
    with pytest.raises(InputError, match=f"without regard to {text.split()[0]};"):
        planned_problems([], [write(BOWL + text)], [])


def test_a_folder_or_a_pattern(write, tmp_path):
    for name, text in {
        "a.py": BOWL,
        "b.py": BOWL,
        "_c.py": BOWL,
        "tools.py": "make = dict",
    }.items():
        write(text, name)
    remarks = []

    def names(item):
        return [case.name for case in planned_problems([], [str(item)], [], remarks.append)]

    assert names(tmp_path) == ["a.py", "b.py"] and "tools.py" in remarks[0]
    assert names(tmp_path / "a*.py") == ["a.py"]
    with pytest.raises(InputError, match="defines solve"):
        names(tmp_path / "*.py:solve")


SOLVER = """
def needs_it(fun, x0, jac=None):
    return x0 - jac(x0) / 2
def does_without(fun, x0, jac):
    return x0 * 0 - 0.3 if jac is None else x0
"""


def test_a_problem_with_no_gradient(write):
    problem, mine = write(VALUES), write(SOLVER, "solvers.py")
    able = ("pnet-plus", "L-BFGS-B", "Nelder-Mead", f"{mine}:does_without")
    rows = [run(solver, None, problem) for solver in able]
    assert [(r.solved, r.nfg, cells_of(r, {})["judged_by"]) for r in rows] == [
        (True, 0, "differences")
    ] * 4
    assert "Judged by differences of f" in " ".join(summary_of(rows)[0].notes)


@pytest.mark.parametrize(
    "solver", [peer("ipopt"), peer("nlopt:LBFGS"), "pnet-plus:hess=true", "{}:needs_it"]
)
def test_it_is_skipped_by_solvers_that_need_one(write, solver):
    row = run(solver.format(write(SOLVER, "solvers.py")), None, write(VALUES))
    assert (row.status, row.message) == ("skipped", NEEDS_A_GRADIENT)


@pytest.mark.parametrize("coarse", ["1e14 + smooth(x)", "float(np.float32(1e4 + smooth(x)))"])
def test_an_f_too_coarse_for_differences_is_not_flat(write, coarse):
    problem = write(f"{VALUES}smooth = fun\nfun = lambda x: {coarse}")
    stays = write("def solve(fun, x0): return x0 * 0 - 0.299", "solvers.py")
    assert not run(f"{stays}:solve", None, problem).solved


@pytest.mark.parametrize(("factor", "is_wrong"), [(1, False), (1.05, True)])
def test_a_gradient_in_single_precision(factor, is_wrong):
    def grad(x):
        return rosenbrock_grad(x.astype(np.float32)) * np.float32([1, 1, factor, 1, 1, 1])

    def fun(x):
        return float(rosenbrock(x.astype(np.float32)) + np.float32(1))

    entries = check_gradient(Problem("single", fun, grad, np.zeros(6), box_from_bounds(None, 6)))
    assert {entry.index for entry in entries if entry.excess > 1} == ({2} if is_wrong else set())


@pytest.mark.parametrize("parameters", ["f, g, x0", "fun, jac, x0", "x0, fun, jac", "problem"])
def test_a_wrong_signature_is_shown_the_right_one(write, parameters):
    with pytest.raises(InputError, match=r"Write it as solve\(fun, x0, jac"):
        check_loaded(write(f"def solve({parameters}): pass") + ":solve", {})


@pytest.mark.parametrize("solver", [solver.name for solver in SOLVERS if not solver.in_all])
def test_scipys_other_methods(write, solver):
    if solver == "scipy:COBYQA" and not hasattr(
        __import__("scipy.optimize").optimize, "_cobyqa_py"
    ):
        pytest.skip("it came with SciPy 1.14")
    row = run(solver, None, write(BOWL), tol=1e-5)
    assert row.solved and row.claimed and (row.nfg == 0) == (solver[6:9] in ("Nel", "Pow", "COB"))
