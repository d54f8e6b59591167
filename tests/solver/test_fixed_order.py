"""Nothing that steers our methods may take its bits from BLAS, LAPACK or NumPy's vector code."""

import ast
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pnetbench.solver.plus.dense import eigenpairs, product
from tests.helpers import ROOT

SOURCES = sorted((ROOT / "pnetbench/solver").rglob("*.py"))
# These round as the processor or the release decides, or draw on the math library.
BARRED = (
    "linalg|v?dot|inner|matmul|einsum|tensordot|convolve|correlate|cov|sum|mean|average|std|var|prod"
    "|exp.?|expm1|log(1p|2|10)?|power|cbrt|sin|cos|tanh?|arctan|hypot|(standard_)?normal|geomspace"
)
# Logarithms that only feed a comparison or a rounding to a whole number are harmless.
ALLOWED = {"math.log", "math.log1p"}
EXEMPT = "# Exempt:"  # Starts the reason why a line may stay.


def offences(source):
    lines, found = source.splitlines(), []
    for node in ast.walk(ast.parse(source)):
        is_product = isinstance(getattr(node, "op", None), ast.MatMult)
        is_barred = isinstance(node, ast.Attribute) and re.fullmatch(BARRED, node.attr)
        if is_product or (is_barred and ast.unparse(node) not in ALLOWED):
            found.append(lines[node.lineno - 1].strip())
    return [line for line in found if EXEMPT not in line]


def test_the_solver_calls_nothing_whose_bits_vary():
    assert {
        path.name: found for path in SOURCES if (found := offences(path.read_text("utf-8")))
    } == {}


@pytest.mark.parametrize("line", ["a @ b", "a @= b", "np.linalg.eigh(a)", "a.sum()", "np.exp(a)"])
def test_the_guard_sees(line):
    assert offences(line) == [line]


@given(n=st.integers(1, 20), seed=st.integers(0, 999), spread=st.sampled_from([0, 8]))
def test_the_jacobi_solver(n, seed, spread):
    random = np.random.RandomState(seed)
    a = random.normal(size=(n, n)) * np.logspace(0, spread, n)
    a += a.T
    values, vectors = eigenpairs(a)
    error = 1e-13 * np.abs(a).max()
    np.testing.assert_allclose(values, np.linalg.eigvalsh(a), rtol=0, atol=error)
    np.testing.assert_allclose(product(vectors.T * values, vectors), a, rtol=0, atol=error)
