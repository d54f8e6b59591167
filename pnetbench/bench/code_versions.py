"""Which version of the user's code a case would run."""

from contextlib import suppress
from typing import NamedTuple

from pnetbench.bench.hashing import SourceHashes
from pnetbench.bench.record import USER, Case
from pnetbench.bench.solvers.compiled import is_library, library_hash
from pnetbench.bench.solvers.registry import is_users
from pnetbench.bench.sources import Parcel, is_in_python
from pnetbench.bench.user_code import source_hash
from pnetbench.errors import InputError


class Hashes(NamedTuple):
    """Each is None unless the code is the user's, and can be found."""

    solver: str | None
    problem: str | None


def python_hashes(case: Case, files: SourceHashes | None = None) -> Hashes:
    """Hash a case's Python code. A library is hashed as it is loaded."""
    in_python = is_users(case.method) and not is_library(case.method)
    return Hashes(
        _hash(case.method, case.sources.solver, files) if in_python else None,
        _hash(str(case.problem), case.sources.problem, files) if case.suite == USER else None,
    )


def present_hashes(case: Case, files: SourceHashes) -> Hashes:
    """Hash a case's code of either kind, as it is on disk."""
    hashes = python_hashes(case, files)
    with suppress(InputError, OSError):
        if is_library(case.method):
            return hashes._replace(solver=library_hash(case.method))
    return hashes


def _hash(spec: str, parcel: Parcel | None, files: SourceHashes | None) -> str | None:
    if is_in_python(spec):
        return parcel.hash if parcel else None
    return source_hash(spec, files)
