"""A fingerprint for each library whose last bits differ from machine to machine.

Each is a hash of the library's results on fixed inputs, so it changes with the kernel that the
library picks for this processor. The inputs come from integer arithmetic, and are the same
everywhere.
"""

import hashlib
import math
import platform
from collections.abc import Callable
from functools import cache, partial
from importlib import metadata
from typing import Any, NamedTuple

import numpy as np

from pnetbench.bench.record import MATH
from pnetbench.solver.core.result import Vector

BLAS, NUMPY, QDLDL, PYTHON = "blas", "numpy", "qdldl", "python"
COMPILED = "compiled"  # The user's solver. Each row has the hash of its own.
EVALUATOR = "evaluator"  # Of CUTEst: S2MPJ's in rows without parameters, and ours in the rest.
# Good libraries disagree on about one result in a thousand, so it takes many to tell them apart.
_SAMPLES = 20_000
_SIDE = 47  # Odd, to reach the kernels' remainder loops, and too small for BLAS to use threads.


class Library(NamedTuple):
    title: str
    fingerprint: Callable[[], str | None]  # None if the library is not installed.


@cache
def math_fingerprint() -> str:
    """Python's `math` and numba's loops both call the C math library."""
    shares = [(k + 0.5) / _SAMPLES for k in range(_SAMPLES)]
    results = [
        [math.exp(60 * t - 30) for t in shares],
        [math.log(8 * t) for t in shares],
        [math.sin(800 * (t * t * t)) for t in shares],
        [math.cos(800 * (t * t * t)) for t in shares],
        [math.atan(8 * t - 4) for t in shares],
        [math.pow(8 * t, 7 / 3 - t) for t in shares],
    ]
    # The prefix keeps a spreadsheet from taking the hash for a number.
    return "libm-" + _digest(np.array(results, dtype="<f8"))


@cache
def _python_fingerprint() -> str:
    """What the interpreter computes itself. Its `sum` is compensated from 3.12 on."""
    t = _inputs(2000).tolist()
    groups = [t[k : k + 20] for k in range(0, len(t), 20)]
    quotients = [complex(*group[:2]) / complex(*group[2:4]) for group in groups]
    return _digest(
        [sum(group) for group in groups],
        [math.hypot(*group) for group in groups],
        [sum(quotients), math.prod(quotients)],
    )


@cache
def _blas_fingerprint() -> str:
    """NumPy and SciPy each bring a BLAS. Their releases stand in for the sizes not tried here."""
    import scipy
    from scipy.linalg import blas, cholesky

    long, a = _inputs(4001), _inputs(_SIDE**2).reshape(_SIDE, _SIDE)
    definite = a + a.T + 2 * _SIDE * np.eye(_SIDE)
    dots = [(long[:n] @ long[-n:], blas.ddot(long[:n], long[-n:])) for n in range(3, 4000, 97)]
    by_numpy = [
        a @ a[0],
        a[0] @ a,
        a @ a,
        np.linalg.solve(definite, a),
        np.linalg.eigvalsh(definite),
    ]
    by_scipy = [blas.dgemv(1, a, a[0]), blas.daxpy(a[0], a[1].copy(), a=0.3), cholesky(definite)]
    builds = (
        module.show_config(mode="dicts").get("Build Dependencies", {}) for module in (np, scipy)
    )
    releases = [str(build.get("blas", {}).get("version")) for build in builds]
    return _digest(dots, *by_numpy, *by_scipy, np.frombuffer(" ".join(releases).encode(), np.uint8))


@cache
def _numpy_fingerprint() -> str:
    """NumPy has its own exp, sums and sorts, in a version for each set of vector instructions."""
    t = _inputs(_SAMPLES)
    table, z = t.reshape(100, -1), t + 1j * t[::-1]
    functions = (np.exp, np.expm1, np.sin, np.cos, np.tan, np.tanh, np.sinh, np.arctan, np.cbrt)
    return _digest(
        *(function(9 * t) for function in functions),
        *(function(1.5 + t) for function in (np.log, np.log1p, np.log2, np.log10)),
        *((1.5 + t) ** (7 / 3), np.exp(t.astype(np.float32)), z * z[::-1], np.abs(z)),
        *(t.sum(), t[::2].sum(), table.sum(0), table.sum(1), np.einsum("ij,ij->i", table, table)),
        *(np.fft.rfft(t[:1000]), np.argsort(np.rint(9 * t))),
    )


@cache
def _qdldl_fingerprint() -> str:
    """Its compiler fuses multiplications and additions on some processors."""
    import qdldl
    from scipy.sparse import csc_matrix

    a = _inputs(_SIDE**2).reshape(_SIDE, _SIDE)
    upper = np.triu(a * (a > 0.7)) + _SIDE * np.eye(_SIDE)
    return _digest(qdldl.Solver(csc_matrix(upper), upper=True).solve(a[0]))


@cache
def _build_of(package: str) -> str | None:
    """A peer's own compiled code rounds as its release, its compiler and the processor decide."""
    try:
        return f"{metadata.version(package)}-{platform.system()}-{platform.machine()}"
    except metadata.PackageNotFoundError:
        return None


def _inputs(count: int) -> Vector:
    """Scattered over (−1, 1)."""
    k = np.arange(1, count + 1, dtype=np.int64)
    return np.asarray((k * k * 7919 % 1_000_003 - 500_001) / 500_003)


def _digest(*results: Any) -> str:
    return hashlib.sha256(b"".join(np.asarray(r).tobytes() for r in results)).hexdigest()[:16]


LIBRARIES = {
    MATH: Library("the math library", math_fingerprint),
    PYTHON: Library("Python's arithmetic", _python_fingerprint),
    BLAS: Library("BLAS", _blas_fingerprint),
    NUMPY: Library("NumPy's vector functions", _numpy_fingerprint),
    QDLDL: Library("qdldl", _qdldl_fingerprint),
    "scipy": Library("SciPy's build", partial(_build_of, "scipy")),
    "nlopt": Library("NLopt's build", partial(_build_of, "nlopt")),
    "pycgdescent": Library("CG_DESCENT's build", partial(_build_of, "pycgdescent")),
    "ipopt": Library("Ipopt's build", lambda: _build_of("cyipopt") or _build_of("cyipopt-wheels")),
    "galahad": Library("GALAHAD's build", lambda: _build_of("galahad-optrove")),
    COMPILED: Library("the solver's compiled library", lambda: None),
    EVALUATOR: Library("CUTEst's evaluator", lambda: None),
}
