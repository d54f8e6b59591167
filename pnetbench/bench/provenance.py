"""Where a record came from: versions, machine and time, but never a user, host or path."""

import platform
import re
import subprocess
import sys
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from pnetbench import __version__
from pnetbench.bench.fingerprints import LIBRARIES, math_fingerprint
from pnetbench.bench.record import (
    FINGERPRINT,
    MATH,
    OTHER_FINGERPRINTS,
    PROCESSOR,
    PROCESSORS_APART,
    RULES,
    UNKNOWN_PROCESSOR,
    fingerprints_in,
)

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


def provenance(libraries: Collection[str] = tuple(LIBRARIES)) -> dict[str, Any]:
    """With the fingerprints of these libraries. Some of them are slow to import."""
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
    """What sets two machines apart, such as "numpy 2.0 and 2.1"."""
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
    """On ARM, Linux gives only the codes of the maker and the design."""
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
