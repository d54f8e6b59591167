"""Where a record came from: versions, platform and time, but never a user, host or path."""

import platform
from collections.abc import Collection, Mapping, Sequence
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from typing import Any

from pnetbench import __version__
from pnetbench.bench.fingerprints import LIBRARIES, math_fingerprint
from pnetbench.bench.record import FINGERPRINT, MATH, OTHER_FINGERPRINTS, fingerprints_in

_PACKAGES = (
    "numpy",
    "numba",
    "scipy",
    "nlopt",
    "pycgdescent",
    "optiprofiler",
    "cyipopt",
    "cyipopt-wheels",
)


def provenance(libraries: Collection[str] = tuple(LIBRARIES)) -> dict[str, Any]:
    """With the fingerprints of these libraries. Some of them are slow to import."""
    others = {name: LIBRARIES[name].fingerprint() for name in LIBRARIES if name in libraries}
    return {
        "versions": {"pnet-bench": __version__, "python": platform.python_version()} | _versions(),
        "platform": " ".join([platform.system(), platform.machine(), *platform.libc_ver()]).strip(),
        "time": datetime.now(UTC).isoformat(timespec="seconds"),
        FINGERPRINT: math_fingerprint(),
        OTHER_FINGERPRINTS: {name: text for name, text in others.items() if text and name != MATH},
    }


def differences(first: Mapping[str, Any], second: Mapping[str, Any]) -> list[str]:
    """What sets two machines apart, such as "numpy 2.0 and 2.1"."""
    a, b = (
        {**side["versions"], "platform": side["platform"]}
        | {LIBRARIES[name].title: text for name, text in fingerprints_in(side).items()}
        for side in (first, second)
    )
    names = [name for name in a | b if a.get(name) != b.get(name)]
    return [f"{name} {a.get(name, 'missing')} and {b.get(name, 'missing')}" for name in names]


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
    first, common = origins[0], {}
    for key in (key for key in first if all(key in origin for origin in origins)):
        values = [origin[key] for origin in origins]
        if all(isinstance(value, Mapping) for value in values):
            common[key] = common_provenance(values)
        elif all(value == first[key] for value in values):
            common[key] = first[key]
    return common
