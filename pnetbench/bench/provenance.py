"""Where a record came from: versions, platform and time, but never a user, host or path."""

import hashlib
import math
import platform
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np

from pnetbench import __version__
from pnetbench.bench.record import FINGERPRINT

_PACKAGES = ("numpy", "numba", "scipy", "nlopt", "pycgdescent", "optiprofiler")
# Good libraries disagree on about one result in a thousand, so it takes many to tell them apart.
_SAMPLES = 20_000


def provenance() -> dict[str, Any]:
    return {
        "versions": {"pnet-bench": __version__, "python": platform.python_version()} | _versions(),
        "platform": " ".join([platform.system(), platform.machine(), *platform.libc_ver()]).strip(),
        "time": datetime.now(UTC).isoformat(timespec="seconds"),
        FINGERPRINT: math_fingerprint(),
    }


def differences(first: Mapping[str, Any], second: Mapping[str, Any]) -> list[str]:
    """What sets two machines apart, such as "numpy 2.0 and 2.1"."""
    a, b = (
        {**side["versions"], "platform": side["platform"], "math library": side[FINGERPRINT]}
        for side in (first, second)
    )
    names = [name for name in a | b if a.get(name) != b.get(name)]
    return [f"{name} {a.get(name, 'missing')} and {b.get(name, 'missing')}" for name in names]


@cache
def math_fingerprint() -> str:
    """A hash of the C math library's results on fixed inputs.

    Python's `math` and numba's loops both call that library; NumPy has its own versions.
    """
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
    return "libm-" + hashlib.sha256(np.array(results, dtype="<f8").tobytes()).hexdigest()[:16]


@cache
def _versions() -> dict[str, str]:
    versions = {}
    for package in _PACKAGES:
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            continue
    return versions
