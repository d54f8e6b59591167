"""Where a record came from: versions, machine and time, but never a user, host or path.

Each library whose last bits differ between machines has a *fingerprint*: a hash of its results on
fixed inputs, which changes with the kernel that the library picks for this processor.
"""

import hashlib
import math
import platform
import re
import subprocess
import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache, partial
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pnetbench import __version__
from pnetbench.records.record import (
    FINGERPRINT,
    MATH,
    OTHER_FINGERPRINTS,
    PROCESSOR,
    PROCESSORS_APART,
    RULES,
    UNKNOWN_PROCESSOR,
    fingerprints_in,
)
from pnetbench.solver.core.result import Vector

_PACKAGES = (
    "numpy",
    "numba",
    "scipy",
    "nlopt",
    "pycgdescent",
    "optiprofiler",
    "cyipopt",
    "cyipopt-wheels",
    "galahad-optrove",
)

BLAS, NUMPY, QDLDL, PYTHON = "blas", "numpy", "qdldl", "python"
COMPILED = "compiled"  # The user's solver. Each row has the hash of its own.
# Good libraries disagree on about one result in a thousand, so it takes many to tell them apart.
_SAMPLES = 20_000
_SIDE = 47  # Odd, to reach the kernels' remainder loops, and too small for BLAS to use threads.


def provenance(libraries: Collection[str] | None = None) -> dict[str, Any]:
    """Return this machine's provenance, with the fingerprints of these libraries or else all."""
    libraries = LIBRARIES if libraries is None else libraries  # Some are slow to import.
    others = {name: LIBRARIES[name].fingerprint() for name in LIBRARIES if name in libraries}
    return {
        "versions": {"pnet-bench": __version__, "python": platform.python_version()} | _versions(),
        "platform": " ".join([platform.system(), platform.machine(), *platform.libc_ver()]).strip(),
        PROCESSOR: _processor(),
        "time": datetime.now(UTC).isoformat(timespec="seconds"),
        FINGERPRINT: math_fingerprint(),
        OTHER_FINGERPRINTS: {name: text for name, text in others.items() if text and name != MATH},
    }


def differences(first: Mapping[str, Any], second: Mapping[str, Any]) -> list[str]:
    """Return what sets two machines apart, such as "numpy 2.0 and 2.1"."""
    a, b = (
        {**side["versions"], "platform": side["platform"]}
        | {LIBRARIES[name].title: text for name, text in fingerprints_in(side).items()}
        for side in (first, second)
    )
    names = [name for name in a | b if a.get(name) != b.get(name)]
    return [f"{name} {a.get(name, 'missing')} and {b.get(name, 'missing')}" for name in names]


@cache
def _processor() -> str:
    """Return the name that its maker gives it. `platform.processor()` seldom does."""
    name = ""
    with suppress(OSError):
        if sys.platform == "win32":
            import winreg

            key = r"HARDWARE\DESCRIPTION\System\CentralProcessor\0"
            with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, key) as entry:
                name = winreg.QueryValueEx(entry, "ProcessorNameString")[0]
        elif sys.platform == "darwin":
            command = ["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"]
            name = subprocess.run(command, capture_output=True, text=True).stdout
        else:
            name = _processor_in(Path("/proc/cpuinfo").read_text(errors="replace"))
    return " ".join(name.split()) or platform.machine()


def _processor_in(cpuinfo: str) -> str:
    """Find the processor's name in /proc/cpuinfo.

    On ARM, Linux gives only the codes of the maker and the design.
    """
    facts = dict(re.findall(r"(?m)^(model name|CPU implementer|CPU part)\s*:(.*)$", cpuinfo))
    return facts.get("model name") or " ".join(name + code for name, code in facts.items())


@cache
def _versions() -> dict[str, str]:
    versions = {}
    for package in _PACKAGES:
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            continue
    return versions


def common_provenance(origins: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Return what all of them agree on, so that a file of mixed rows vouches for nothing else."""
    return _agreed(origins) | {PROCESSOR: all_processors(origins)}


def continued(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """Return the new provenance, for a file that also keeps rows from under the old one."""
    rules = _agreed([old, new]).get(RULES) if RULES in new else old.get(RULES)
    others = {key: value for key, value in new.items() if key != RULES}
    return others | {PROCESSOR: all_processors([old, new])} | ({RULES: rules} if rules else {})


def all_processors(origins: Sequence[Mapping[str, Any]]) -> str:
    """Name each once. They may differ, since counts do not depend on them. Times do."""
    texts = (str(origin.get(PROCESSOR) or UNKNOWN_PROCESSOR) for origin in origins)
    names = (name for text in texts for name in text.split(PROCESSORS_APART))
    return PROCESSORS_APART.join(dict.fromkeys(names))


def _agreed(origins: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    first, common = origins[0], {}
    for key in (key for key in first if all(key in origin for origin in origins)):
        values = [origin[key] for origin in origins]
        if all(isinstance(value, Mapping) for value in values):
            common[key] = _agreed(values)
        elif all(value == first[key] for value in values):
            common[key] = first[key]
    return common


class Library(NamedTuple):
    title: str
    fingerprint: Callable[[], str | None]  # None if the library is not installed.


@cache
def math_fingerprint() -> str:
    """Fingerprint the C math library, which Python's `math` and numba's loops both call."""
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
    """Fingerprint what the interpreter computes itself. Its `sum` is compensated from 3.12 on."""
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
    """Fingerprint NumPy's BLAS and SciPy's.

    Their releases stand in for the sizes not tried here.
    """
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
    """Fingerprint NumPy's exp, sums and sorts, which differ with the vector instructions."""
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
    """Fingerprint qdldl, whose compiler fuses multiplications and additions on some processors."""
    import qdldl
    from scipy.sparse import csc_matrix

    a = _inputs(_SIDE**2).reshape(_SIDE, _SIDE)
    upper = np.triu(a * (a > 0.7)) + _SIDE * np.eye(_SIDE)
    return _digest(qdldl.Solver(csc_matrix(upper), upper=True).solve(a[0]))


@cache
def _build_of(package: str) -> str | None:
    """Name a peer's build, since its release and platform decide how its compiled code rounds."""
    try:
        return f"{metadata.version(package)}-{platform.system()}-{platform.machine()}"
    except metadata.PackageNotFoundError:
        return None


def _inputs(count: int) -> Vector:
    """Return numbers scattered over (−1, 1), from integer arithmetic and so alike everywhere."""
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
}
