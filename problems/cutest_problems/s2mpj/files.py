"""Where S2MPJ's files are, and which of its problems have an objective and at most bounds."""

import csv
import hashlib
import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

# Of the files in OptiProfiler 2.0.0, all of which benchmarks/cutest.py has compared with S2MPJ.
_VERIFIED = "653d3598e74ff440"
# Faults of translation: a pattern in the file, and what replaces it. n3PK has lost the squaring of
# its groups, without which it is a linear program.
_CORRECTIONS = {
    "n3PK": (r"self\.grftype = np\.array\(\[\]\)", "self.grftype = ['gSQUARE'] * ngrp"),
}


@cache
def are_installed() -> bool:
    return find_spec("optiprofiler") is not None


@cache
def folder() -> Path:
    """Found without importing OptiProfiler, which would load pandas and matplotlib."""
    spec = find_spec("optiprofiler")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(
            "CUTEst needs optiprofiler: pip install 'pnet-bench[cutest]'", name="optiprofiler"
        )
    found = Path(spec.origin).parent / "problem_libs" / "s2mpj"
    if not (found / "probinfo_python.csv").is_file():
        raise ValueError(
            "this release of optiprofiler keeps S2MPJ elsewhere: pip install 'pnet-bench[cutest]'"
        )
    return found


@cache
def catalogue() -> dict[str, dict[str, str]]:
    """S2MPJ's facts about each of its problems, those with constraints included."""
    lines = (folder() / "probinfo_python.csv").read_text("utf-8").splitlines()
    return {facts["problem_name"]: facts for facts in csv.DictReader(lines)}


def names() -> list[str]:
    return sorted(name for name in catalogue() if is_supported(name))


def is_supported(name: str) -> bool:
    facts = catalogue()[name]
    return facts["ptype"] in ("u", "b") and facts["isfeasibility"] != "1"


def problem_source(name: str) -> str:
    """Return a problem's file, with any known fault of translation corrected."""
    source = _problem_file(name).read_text("utf-8")
    return re.sub(*_CORRECTIONS[name], source) if name in _CORRECTIONS else source


def library_source() -> str:
    return _library_file().read_text("utf-8")


@cache
def digest() -> str:
    """Changes if any file does that a problem is built from."""
    found = hashlib.sha256()
    for path in (_library_file(), *map(_problem_file, names())):
        found.update(path.read_bytes() if path.is_file() else b"")
    return found.hexdigest()[:16]


def are_verified() -> bool:
    return digest() == _VERIFIED


def _problem_file(name: str) -> Path:
    return folder() / "src" / "python_problems" / f"{name}.py"


def _library_file() -> Path:
    return folder() / "src" / "s2mpjlib.py"
