"""Which libraries' last bits can move a row, and whether two records agree on those."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

from luksan_vlcek.arithmetic import ORIGINAL
from pnetbench.bench.fingerprints import BLAS, COMPILED, EVALUATOR, LIBRARIES, NUMPY, PYTHON, QDLDL
from pnetbench.bench.problems.loading import APPLIED
from pnetbench.bench.problems.suites import SUITES, uses_math_library
from pnetbench.bench.record import MATH, Case, Record, Row

_NUMERICAL_PYTHON = frozenset([MATH, BLAS, NUMPY, "scipy"])
_ANY_CODE = _NUMERICAL_PYTHON | {PYTHON, QDLDL}  # A user's solver may call pnet-plus.
_PEERS = {
    "scipy": _NUMERICAL_PYTHON,
    "nlopt": frozenset([MATH, "nlopt"]),
    "cg_descent": frozenset([MATH, BLAS, "pycgdescent"]),
    "ipopt": frozenset([MATH, BLAS, "ipopt"]),
    "galahad": frozenset([MATH, BLAS, "galahad"]),
}


@dataclass(frozen=True)
class Mismatch:
    """The libraries that may round differently in two records."""

    differing: frozenset[str] = frozenset()
    unrecorded: frozenset[str] = frozenset()  # In at least one of the two.
    assumed: bool = False  # The user says that the code rounds differently, as after a refactor.

    @classmethod
    def between(cls, first: Record, second: Record) -> "Mismatch":
        a, b = first.fingerprints, second.fingerprints
        known = a.keys() & b.keys() & LIBRARIES.keys()
        differing = {name for name in known if a[name] != b[name]}
        # Files from before Python had a fingerprint must not lose their exact check.
        if PYTHON not in known and {_compensates(first), _compensates(second)} >= {True, False}:
            differing.add(PYTHON)
        return cls(frozenset(differing), frozenset(LIBRARIES.keys() - known - {PYTHON}))

    def among(self, libraries: Collection[str]) -> "Mismatch":
        return replace(
            self,
            differing=self.differing.intersection(libraries),
            unrecorded=self.unrecorded.intersection(libraries),
        )

    def of_rows(self, old: Row, new: Row) -> "Mismatch":
        """Among the libraries that these depend on."""
        found = self.among(libraries_of([old, new]))
        if old.library_hash and new.library_hash and old.library_hash != new.library_hash:
            found = replace(found, differing=found.differing | {COMPILED})
        if (old.case.parameters is None) != (new.case.parameters is None):
            found = replace(found, differing=found.differing | {EVALUATOR})
        return found

    @property
    def keeps_ties(self) -> bool:
        """Another math library gives equal results for equal arguments. The others may not."""
        return self.differing | self.unrecorded == {MATH} and not self.assumed

    def __bool__(self) -> bool:
        return bool(self.differing or self.unrecorded or self.assumed)


def libraries_of(rows: Iterable[Row]) -> set[str]:
    return {name for row in rows for name in _of_problem(row.case) | _of_solver(row)}


def titles(libraries: Collection[str]) -> str:
    """As in "BLAS, NumPy's vector functions and qdldl"."""
    *first, last = (library.title for name, library in LIBRARIES.items() if name in libraries)
    return f"{', '.join(first)} and {last}" if first else last


def _compensates(record: Record) -> bool | None:
    """Whether `sum` does, in the record's Python. Of the supported ones, 3.11's does not."""
    version = record.version_of("python")
    return None if version is None else not version.startswith("3.11.")


def _of_problem(case: Case) -> frozenset[str]:
    if case.suite in SUITES:
        return frozenset([MATH] if uses_math_library(case) and case.math != ORIGINAL else [])
    return _NUMERICAL_PYTHON if case.suite == APPLIED else _ANY_CODE


def _of_solver(row: Row) -> frozenset[str]:
    """Our methods add in a fixed order, and leave only large sparse factors to a library."""
    case = row.case
    if not case.is_our_method:
        return _PEERS.get(case.method.partition(":")[0], _ANY_CODE)
    if case.is_adaptive and row.used_qdldl is None:  # Release 0.2.0 did not say, and used BLAS too.
        return frozenset([MATH, BLAS, NUMPY, QDLDL])
    return frozenset([QDLDL] if row.used_qdldl else [])
