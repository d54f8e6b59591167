"""The model of the authors' arithmetic, against its formulas in mpmath and against the Fortran."""

import json
import math
import os
import subprocess
import sys

import mpmath
import numba
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from luksan_vlcek import get_problem
from luksan_vlcek.arithmetic import original
from luksan_vlcek.arithmetic.double_double import exact_product
from tests.helpers import DATA, reference_rows

mp = mpmath.mp.clone()
mp.prec = 300
INF, NAN = math.inf, math.nan


def rounded(value, bits=64):
    with mp.workprec(bits):
        return +value


def model_exp(x):
    t = rounded(x * rounded(1 / mp.ln2))
    n = mp.nint(t)
    v = rounded(rounded(mp.expm1(abs(t - n) * mp.ln2)) + 1)
    return mp.ldexp(v if t >= n else rounded(1 / v), int(n))


def model_pow(a, p):
    t = rounded(p * mp.log(a, 2))
    n = mp.nint(t)
    return mp.ldexp(rounded(rounded(mp.expm1(rounded(t - n, 53) * mp.ln2)) + 1, 53), int(n))


MODELS = {
    "sin": lambda x: rounded(mp.sin(x)),
    "cos": lambda x: rounded(mp.cos(x)),
    "atan": lambda x: rounded(mp.atan(x)),
    "log": lambda x: rounded(rounded(+mp.ln2) * mp.log(x, 2)),
    "exp": model_exp,
}


def whole(name, x):
    high, low = getattr(original, name)(x)
    assert high + low == high
    return mp.mpf(high) + low


def test_the_values_of_the_fortran():
    for row in reference_rows("original-functions.csv"):
        name, x, expected = row["function"], float(row["x"]), float(row["high"])
        if name == "pow":
            assert original.pow(x, float(row["p"])) == expected
        else:
            assert getattr(original, name)(x) == (expected, float(row["low"])), row


@pytest.mark.parametrize("name", MODELS)
def test_ordinary_arguments_have_every_bit(name):
    random = np.random.RandomState(0)
    for x in np.append(random.uniform(-40, 40, 600), random.uniform(-1.5, 1.5, 600)):
        x = abs(x) if name == "log" else x
        assert whole(name, x) == MODELS[name](x), x


SIZES = st.floats(1e-290, 1e290) | st.floats(1e-3, 1e3)


@settings(max_examples=400)
@given(name=st.sampled_from(list(MODELS)), size=SIZES, sign=st.sampled_from([1, -1]))
@example(name="sin", size=math.pi, sign=1)
@example(name="cos", size=math.pi / 2, sign=-1)
@example(name="sin", size=1e22, sign=1)
@example(name="cos", size=sys.float_info.max, sign=1)
@example(name="log", size=math.nextafter(1, 0), sign=1)
@example(name="log", size=5e-324, sign=1)
@example(name="exp", size=math.log(2) / 2, sign=-1)
def test_the_whole_range(name, size, sign):
    x = size if name == "log" else sign * (size % 667 if name == "exp" else size)
    expected = MODELS[name](mp.mpf(x))
    assert abs(whole(name, x) - expected) <= mp.ldexp(abs(expected), -63)


@settings(max_examples=300)
@given(a=st.floats(1e-30, 1e30) | st.floats(0.5, 2), p=st.floats(-9, 9))
def test_pow(a, p):
    assert original.pow(a, p) == model_pow(mp.mpf(a), p)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("exp", {0: 1, 710: INF, 1e300: INF, INF: INF, -745: 5e-324, -746: 0, -INF: 0, NAN: NAN}),
        ("log", {1: 0, 0: -INF, -1: NAN, INF: INF, NAN: NAN}),
        ("sin", {0: 0, 5e-324: 5e-324, INF: NAN, -INF: NAN, NAN: NAN}),
        ("cos", {0: 1, INF: NAN, NAN: NAN}),
        ("atan", {0: 0, 5e-324: 5e-324, INF: math.pi / 2, -1e308: -math.pi / 2, NAN: NAN}),
    ],
)
def test_the_edges(name, values):
    found = [float(getattr(original, name)(float(x))) for x in values]
    np.testing.assert_array_equal(found, list(values.values()))


def test_the_edges_of_pow():
    values = {(0, 2): 0, (0, 0): 1, (0, -1): INF, (INF, 2): INF, (INF, -1): 0, (1, NAN): 1}
    values |= {(1e300, 7): INF, (1e-300, 7): 0, (0.5, INF): 0, (2, INF): INF, (2, -1074): 5e-324}
    values |= {(NAN, 2): NAN, (2, NAN): NAN, (-1, 0.5): NAN}
    found = [original.pow(float(a), float(p)) for a, p in values]
    np.testing.assert_array_equal(found, list(values.values()))


def test_the_problems_match_the_fortran_to_the_bit():
    entries = json.loads((DATA / "original-values.json").read_text())
    for entry in entries:
        problem = get_problem(entry["problem"], len(entry["x"]), math="original")
        x = problem.x0 if entry["point"] == "start" else np.array(entry["x"])
        assert (problem.fun(x), problem.grad(x).tolist()) == (entry["f"], entry["g"]), entry
    assert len(entries) == 64


@pytest.mark.parametrize("number", [4, 5, 11, 12, 16, 17, 20, 21])
@pytest.mark.parametrize("size", [0, 1e-200, 40, 800, 1e200, INF, NAN])
def test_far_trial_points_give_what_the_system_gives(number, size):
    x = size * np.array([1, -1, 0.5, 1, -0.25] * 2)
    ours, system = (get_problem(number, 10, math) for math in ("original", "system"))
    np.testing.assert_allclose(ours.fun(x), system.fun(x), rtol=1e-9)
    np.testing.assert_allclose(ours.grad(x), system.grad(x), rtol=1e-9, atol=1e-9)


def test_an_unknown_arithmetic():
    with pytest.raises(ValueError, match="math must be 'system' or 'original'"):
        get_problem(1, math="x87")


def test_the_same_bits_on_a_plain_processor_with_no_call_to_the_math_library(tmp_path):
    script = """
import re, luksan_vlcek.arithmetic.original as original
for function in (original.exp, original.log, original.sin, original.atan):
    print(*(part.hex() for x in range(1, 200) for part in function(x / 7)))
    code = function.inspect_llvm(function.signatures[0])
    assert not re.search(r"declare .*@(llvm\\.)?(exp|log|sin|cos|pow|atan|fma|fmuladd)", code)
"""
    plain = {"NUMBA_CPU_NAME": "generic", "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA"}
    settings = os.environ | plain | {"NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", script], env=settings, text=True)
    functions = (original.exp, original.log, original.sin, original.atan)
    assert printed.split() == [p.hex() for f in functions for x in range(1, 200) for p in f(x / 7)]


def test_the_default_does_not_load_the_model():
    script = (
        "import sys, luksan_vlcek; p = luksan_vlcek.get_problem(19); p.fun(p.x0);"
        "assert 'luksan_vlcek.arithmetic.original' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_compiled_product_has_dekkers_bits_over_the_whole_range():
    product = numba.njit(lambda a, b: exact_product(a, b))
    random = np.random.RandomState(0)
    factors = np.ldexp(random.uniform(-1, 1, (20_000, 2)), random.randint(-1074, 1024, (20_000, 2)))
    for a, b in factors.tolist():
        assert repr(product(a, b)) == repr(exact_product(a, b)), (a, b)
