"""Which libraries' last bits can move a row, and whether two records agree on those."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

from luksan_vlcek.arithmetic import ORIGINAL
from pnetbench.problems.suites import APPLIED, SUITES, uses_math_library
from pnetbench.records.provenance import BLAS, COMPILED, LIBRARIES, NUMPY, PYTHON, QDLDL
from pnetbench.records.record import MATH, Case, Record, Row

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
        return cls(frozenset(differing), frozenset(LIBRARIES.keys() - known))

    def among(self, libraries: Collection[str]) -> "Mismatch":
        return replace(
            self,
            differing=self.differing.intersection(libraries),
            unrecorded=self.unrecorded.intersection(libraries),
        )

    def of_rows(self, old: Row, new: Row) -> "Mismatch":
        """Return the mismatch among the libraries that these two rows depend on."""
        found = self.among(libraries_of([old, new]))
        if old.library_hash and new.library_hash and old.library_hash != new.library_hash:
            found = replace(found, differing=found.differing | {COMPILED})
        return found

    @property
    def keeps_ties(self) -> bool:
        """Whether only the math library differs.

        Another math library gives equal results for equal arguments. The others may not.
        """
        return self.differing | self.unrecorded == {MATH} and not self.assumed

    def __bool__(self) -> bool:
        return bool(self.differing or self.unrecorded or self.assumed)


def libraries_of(rows: Iterable[Row]) -> set[str]:
    return {name for row in rows for name in _of_problem(row.case) | _of_solver(row)}


def titles(libraries: Collection[str]) -> str:
    """Name the libraries, as in "BLAS, NumPy's vector functions and qdldl"."""
    *first, last = (library.title for name, library in LIBRARIES.items() if name in libraries)
    return f"{', '.join(first)} and {last}" if first else last


def _of_problem(case: Case) -> frozenset[str]:
    if case.suite in SUITES:
        return frozenset([MATH] if uses_math_library(case) and case.math != ORIGINAL else [])
    return _NUMERICAL_PYTHON if case.suite == APPLIED else _ANY_CODE


def _of_solver(row: Row) -> frozenset[str]:
    """Return the libraries that a row's solver depends on.

    Our methods add in a fixed order, and leave only large sparse factors to a library.
    """
    case = row.case
    if not case.is_our_method:
        return _PEERS.get(case.method.partition(":")[0], _ANY_CODE)
    may_have_used_qdldl = case.is_adaptive and row.used_qdldl is not False
    return frozenset([QDLDL] if may_have_used_qdldl else [])
