"""A sample of CUTEst's problems. benchmarks/cutest.py compares them all."""

import pickle
import tracemalloc

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.sparse import csr_array

import pnetbench
from cutest_problems import definitions, find, formula, get_problem, lacking, lookup
from cutest_problems.evaluator import Evaluator
from cutest_problems.s2mpj.construct import plain_instance, quick_instance
from cutest_problems.s2mpj.reading import read_structure
from cutest_problems.s2mpj.reference import Reference, trial_point
from cutest_problems.structure import Batch, Structure
from tests.cutest_checks import difference_from_fortran, difference_from_s2mpj, wrong_derivatives
from tests.helpers import reference_rows

BRANCHING = ["DECONVB", "DECONVU", "DJTL", "TOINTGOR", "TOINTPSP"]
# Internal variables, group parameters, shared parameters, Q, scales, one element, no elements, and
# variables that only an element names.
FEATURES = ["ALLINIT", "BRANIN", "HELIX", "DEGTRID", "BRKMCC", "ROSENBR", "HILBERTB", "QRTQUAD"]
QUICK = "BRATU1D CURLY20 DEGTRID2 DIXMAANP EXPQUAD FMINSURF MODBEALE SBRYBND TORSION4 WATSON"


@pytest.mark.parametrize("name", QUICK.split())
def test_it_agrees_with_the_fortran(name):
    [row] = (row for row in reference_rows("cutest.csv") if row["problem"] == name)
    assert difference_from_fortran(row) < 1e-6


def s2mpjs(name):
    return Reference(plain_instance(name, list(find(name).default.parameters.values())))


@pytest.mark.parametrize("name", BRANCHING + FEATURES)
def test_it_agrees_with_s2mpj(name):
    problem = get_problem(name)
    assert problem.fallback is None
    assert difference_from_s2mpj(problem, s2mpjs(name), whole_hessian=problem.nf < 20) < 1e-9


@pytest.mark.parametrize("name", ["DJTL", "TOINTGOR", "TOINTPSP"])
def test_both_sides_of_a_branch(name):
    ours, theirs = get_problem(name), s2mpjs(name)
    for x in ours.x0 + 10 * np.random.RandomState(0).normal(size=(4, ours.nf)):
        assert ours.fun(x) == pytest.approx(theirs.at(x).value(), rel=1e-10)
        assert ours.grad(x) == pytest.approx(theirs.at(x).gradient(), rel=1e-8, abs=1e-8)


def test_the_pattern_is_no_wider_than_the_hessian():
    problem = get_problem("ARWHEAD:N=50")
    assert problem.hess_sparsity.nnz == problem.hess(problem.x0).count_nonzero() == 50 + 2 * 49


@pytest.mark.parametrize("name", ["CAMEL6", "METHANL8LS", "BAmL1SPLS"])
def test_no_call_changes_what_a_later_one_returns(name):
    problem = get_problem(name)
    points = problem.x0 + np.random.RandomState(0).normal(0, 0.01, (20, problem.nf))

    def bits():
        return [(problem.fun(x), problem.grad(x).tobytes()) for x in points]

    before = bits()
    assert problem.hess(problem.x0).nnz <= problem.hess_sparsity.nnz
    assert bits() == before


def test_f_takes_no_derivatives(monkeypatch):
    problem, orders = get_problem("COSINE"), []
    differentiate = formula.Program.differentiate
    monkeypatch.setattr(
        formula.Program, "differentiate", lambda *a: orders.append(a[1]) or differentiate(*a)
    )
    problem.fun(problem.x0)
    assert orders == []
    problem.grad(problem.x0)
    assert set(orders) == {1}


def test_a_product_with_a_dense_hessian_needs_only_vectors():
    problem = get_problem("POWER:N=5000")
    tracemalloc.start()
    product = problem.hessp(problem.x0, problem.x0)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert product == pytest.approx(3 * problem.grad(problem.x0))  # f is of degree 4.
    assert peak < 100 * 8 * problem.nf


def test_no_array_is_shared_with_the_caller():
    problem = get_problem("ROSENBR")
    x = problem.x0
    problem.grad(x)[:] = 0
    assert problem.grad(x) == pytest.approx([-215.6, -88])
    x[:] = 1
    assert problem.fun(x) == 0
    with pytest.raises(ValueError, match="shape"):
        problem.fun([1.0])


def test_a_problem_can_go_to_another_process():
    problem = get_problem("DJTL")
    hessian, copy = problem.hess(problem.x0), pickle.loads(pickle.dumps(problem))
    assert (copy.hess(copy.x0 + 1) != hessian).nnz and not (copy.hess(copy.x0) != hessian).nnz


def test_an_overflow_is_silent(recwarn):
    problem = get_problem("ROSENBR")
    assert problem.fun([1e200, 0]) == np.inf and not recwarn


@pytest.mark.parametrize(("name", "wrong"), [("WATSON", [("eMWSQ", "second")]), ("BEALE", [])])
def test_a_files_own_wrong_derivatives_are_found(name, wrong):
    problem = get_problem(name)
    with np.errstate(all="ignore"):
        found = wrong_derivatives(problem._evaluator.structure, trial_point(problem, 0.7))
        assert list(found) == wrong


def test_all_are_listed():
    assert len(definitions()) == 405
    assert (find("torsion1").bounded, find("torsion1").objective) == (True, "quadratic")


@pytest.mark.parametrize(
    ("name", "nf", "size", "parameters"),
    [
        ("TORSION1", 1000, 484, {"Q": 11, "C": 5}),
        ("TORSION1", 10**6, 14884, {"Q": 61, "C": 5}),
        ("JNLBRNG1", 1024, 1024, {"PT": 32, "PY": 32, "EX": 0.1}),
        ("OBSTCLAE", 1, 16, {"PX": 4, "PY": 4, "C": 1}),
        ("SCOND1LS", 1002, 1002, {"N": 1000, "LN": 900, "LAMBDA": 1}),
        ("CHENHARK", 1000, 1000, {"N": 1000, "NFREE": 500, "NDEGEN": 200}),
        ("ARGLINB", 100, 100, {"N": 100, "M": 200}),
        ("VAREIGVL", 50, 50, {"N": 49, "M": 6, "Q": 1.5}),  # Its M is a variant, not a size.
        ("QR3DLS", 200, 155, {"M": 10}),  # A triangle of variables.
        ("SCURLY20", 10, 25, {"N": 25}),  # It lists N = 10, at which it cannot be built.
        ("TORSION1:C=6", 100, 100, {"Q": 5, "C": 6}),
        ("TORSION1:c=1d1,Q=3", 100, 36, {"Q": 3, "C": 10}),
        ("MODBEALE:N/2=7", None, 14, {"N/2": 7, "ALPHA": 50}),
    ],
)
def test_sizes(name, nf, size, parameters):
    problem = get_problem(name, nf)
    assert (problem.nf, problem.parameters) == (size, parameters)
    assert ":" in name or find(name).size(nf).nf == size


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("TORSION1:P=3", "unknown parameter P; its parameters are Q, C"),
        ("ROSENBR:N=3", "it has none"),
        ("TORSION1:Q=2.5", "whole number"),
        ("TORSION1:C=nan", "finite number"),
        ("TORSION1:Q", "NAME=VALUE"),
        ("TORSION1:Q=2,q=3", "twice"),
        ("POWELLSG:N=10", "refers to 'X11'"),
        ("ARWHEAD:N=0", "no variables"),
        ("ARWHEAD:N=1e12", "too large"),
        ("SENSORS:N=1e6", "too large"),  # It has an element for each pair of variables.
        ("ROSENBROK", "did you mean ROSENBR"),
        ("HS21", "constraints other than bounds"),
    ],
)
def test_refusals(name, cause):
    with pytest.raises(ValueError, match=cause):
        get_problem(name)


@pytest.mark.parametrize(
    ("name", "nf", "size", "bounded"),
    [
        ("cutest:TORSION1", 100, 100, True),
        ("cutest:ARWHEAD:N=30", None, 30, False),
        ("journal-bearing", 100, 100, True),
        ("applied:bratu", 30, 25, False),
        (3, 8, 8, False),
    ],
)
def test_any_problem_is_ready_for_any_solver(name, nf, size, bounded):
    p = pnetbench.get_problem(name, nf=nf)
    assert (p.nf, p.x0.size, p.bounds is not None) == (size, size, bounded) and p.name
    ours = pnetbench.minimize(p.fun, p.x0, p.grad, p.bounds)
    theirs = minimize(p.fun, p.x0, jac=p.grad, bounds=p.bounds, method="L-BFGS-B")
    assert ours.fun == pytest.approx(theirs.fun, rel=1e-4, abs=1e-4)


def test_only_published_problems_have_another_arithmetic():
    assert pnetbench.get_problem(3).nf == 1000
    with pytest.raises(ValueError, match="no original arithmetic"):
        pnetbench.get_problem("cutest:ROSENBR", math="original")


@pytest.mark.parametrize(("linear", "weight", "coupling"), [(-1, 1, 0), (1, -1, 0), (1, 1, -1)])
def test_terms_of_opposite_sign_do_not_cancel_in_the_pattern(linear, weight, coupling):
    """f is (linear·x₀ + weight·x₀² + x₁)² + coupling·x₀x₁, whose Hessian is full."""
    square = read_structure(quick_instance("ROSENBR", [])).groups[0].formula
    batch = Batch("square", square, np.array([[0]]), np.empty((0, 1)))
    matrices = {
        "linear": [[linear, 1]],
        "weights": [[weight]],
        "quadratic": [[0, coupling], [coupling, 0]],
    }
    structure = Structure(
        *(np.zeros(2), np.full(2, -np.inf), np.full(2, np.inf), [batch], [batch]),
        **{name: csr_array(np.array(rows, dtype=float)) for name, rows in matrices.items()},
        constants=np.zeros(1),
        scales=np.ones(1),
    )
    assert Evaluator(structure).sparsity().toarray().all()


@pytest.mark.parametrize("name", ["3PK", "n3PK", "3pk"])
def test_3pk_has_its_squares_back(name):
    problem = get_problem(name)
    assert problem.fun(problem.x0) == pytest.approx(20236.5385, abs=1e-4)
    result = pnetbench.minimize(problem.fun, problem.x0, problem.grad, problem.bounds)
    assert result.fun == pytest.approx(1.7201186, abs=1e-6)


def test_cutests_own_names_and_what_s2mpj_lacks():
    assert [find(name).name for name in ("BA-L1SPLS", "10foldtrls")] == ["BAmL1SPLS", "n10FOLDTRLS"]
    assert len(lacking()) == 70 and not any(map(lookup, lacking()))
    with pytest.raises(ValueError, match=r"S2MPJ lacks CVXBQP1; .git clone.*set MASTSIF"):
        find("cvxbqp1")


@pytest.mark.parametrize(("name", "usual", "own"), [("ARWHEAD", 10, 5000), ("ROSENBR", 2, 2)])
def test_cutests_own_sizes(name, usual, own):
    assert [pnetbench.get_problem(f"cutest:{name}", nf).nf for nf in (None, "sif")] == [usual, own]


def test_a_size_that_cannot_be_had_is_said():
    with pytest.warns(UserWarning, match="5,306 variables in CUTEst, but S2MPJ offers only 86"):
        assert get_problem("MINSURFO", "sif").nf == 86
    with pytest.raises(ValueError, match='"sif" for a CUTEst problem'):
        pnetbench.get_problem(3, "sif")
