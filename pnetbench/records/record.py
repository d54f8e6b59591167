"""What is run (a case), what came of it (a row), and a set of rows (a record)."""

import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import lru_cache
from typing import Any, NamedTuple

from luksan_vlcek.arithmetic import SYSTEM
from pnetbench.errors import without_home
from pnetbench.solver.core.options import LIMITS, METHODS
from pnetbench.solver.core.status import is_success
from pnetbench.usercode.sources import NO_SOURCES, Sources

FINGERPRINT, OTHER_FINGERPRINTS = "math_fingerprint", "fingerprints"  # Keys of a provenance.
PROCESSOR, RULES = "processor", "rules"  # Two more.
PROCESSORS_APART, UNKNOWN_PROCESSOR = "; ", "unknown"  # Where a file was made on several.
USER = "user"  # The suite of the user's own problems.
MATH = "math"  # The C math library, among the libraries that have fingerprints.
LIBRARY_SUFFIX = r"\.(?:so(?:\.\d+)*|dylib|dll)"
# Of a run, and of any file that is read. Ordinary rows take 2 kB each, and long ones 8 kB.
MOST_ROWS, MOST_OWN_BYTES = 500_000, 4 * 2**30
LARGEST_COUNT = 2**63 - 1  # As other languages, and pandas, can hold.
LONGEST_STATISTIC_NAME = 80  # It is the title of a column.
STATISTIC = "stats."  # Before a statistic's name, where it could be taken for another.

Remark = Callable[[str], None]  # Tells the user of something that is no error.


class Status(StrEnum):
    """The harness's own finding about a run."""

    SOLVED = "solved"
    UNSOLVED = "unsolved"
    BUDGET = "budget"
    TIMEOUT = "timeout"
    ERROR = "error"
    CRASHED = "crashed"
    SKIPPED = "skipped"


FAULTS = (Status.ERROR, Status.CRASHED, Status.TIMEOUT)  # The run broke off.
TAKES_NO_BOUNDS = "The solver takes no bounds."  # The usual reason why a row is skipped.
NEEDS_A_GRADIENT = "The solver needs a gradient, and the problem has none."
STRAY_CALLS = (
    "The solver calls the problem from another process, where its calls cannot be counted. "
    "Make them in its own; --jobs runs rows side by side."
)
BY_DIFFERENCES = "differences"
ENDED_BY_CHARGE = "The charge for its Hessians used up the budget."  # Its own calls did not.


@dataclass(frozen=True, slots=True)
class Variation:
    """How a problem was changed before the solver met it. The seed decides the details."""

    shuffle: bool = False
    rescale: float | None = None  # Each variable's unit changes by up to this factor.
    perturb: float | None = None  # The start moves by up to this share of each variable's size.
    seed: int = 0

    @property
    def kinds(self) -> list[str]:
        named = {"shuffled": self.shuffle, "rescaled": self.rescale, "perturbed": self.perturb}
        return [kind for kind, chosen in named.items() if chosen]

    def tolerance(self, tol: float) -> float:
        """Return what to ask of a solver, so that its own test implies `tol` in the old units."""
        return tol / (self.rescale or 1)


class Reached(NamedTuple):
    """What had been spent when the projected gradient first fell to `accuracy`."""

    accuracy: float
    nfv: int
    nfg: int
    seconds: float


class Mark(NamedTuple):
    """Where a run was at one call. A row's marks are its path."""

    calls: int  # Of f and the gradient together.
    nfv: int  # How many of them were calls of f.
    place: float  # w·x, for fixed weights w.
    size: float  # Σ|x|, to two digits.


@dataclass(frozen=True, kw_only=True, slots=True)
class Case:
    suite: str
    problem: int | str  # A number in the published suites; otherwise where to find it.
    name: str
    nf: int
    parameters: Mapping[str, float] | None = None  # A CUTEst problem's, from its SIF file.
    solver: str  # As the user wrote it, such as "pnet:mos2=2", or a label for it.
    spec: str | None = None  # What was run, if `solver` is only a label.
    options: Mapping[str, Any] = field(default_factory=dict)
    # With a budget, the harness counts the calls and judges the answer itself.
    tol: float | None = None
    rtol: float | None = None  # A share of the gradient at the start. Meeting either one is enough.
    norm: int | None = None  # 2, or None for the gradient's largest entry.
    budget: int | None = None
    budget_rule: str | None = None  # The formula in n that gave the budget, such as "20n+10000".
    timeout: float | None = None  # Seconds.
    variation: Variation = Variation()
    math: str | None = SYSTEM  # The problem's arithmetic. Other programs' rows have None.
    unnamed: bool = False  # Classic text names no solver or options; `solver` is then a label.
    sources: Sources = field(default=NO_SOURCES, compare=False)  # Only until it has run.
    wants_x: bool = field(default=False, compare=False)  # Whether its row is to bring x back.

    @property
    def method(self) -> str:
        """The solver without its options."""
        return split_solver(self.spec or self.solver)[0]

    @property
    def is_our_method(self) -> bool:
        """Whether it runs PNET or pnet-plus. Classic text is taken to come from PNET."""
        return self.unnamed or self.method in METHODS

    @property
    def is_judged(self) -> bool:
        """Whether the harness counts the calls and tests the answer, or takes the solver's word."""
        return self.budget is not None

    @property
    def is_adaptive(self) -> bool:
        """Whether it runs pnet-plus's code, whose counts may change from release to release."""
        return self.method == "pnet-plus" or (
            self.method == "pnet" and self.options.get("mos2") == 3
        )

    @property
    def label(self) -> str:
        """The problem, as briefly as it can be told from others."""
        return f"{self.suite} {self.problem}" if isinstance(self.problem, int) else self.name

    @property
    def title(self) -> str:
        """The label with the problem's name, for where there is room."""
        return f"{self.label} {self.name}" if isinstance(self.problem, int) else self.name

    @property
    def full_label(self) -> str:
        """The label with the variation and arithmetic."""
        seed = [f"#{self.variation.seed}"] if self.variation.seed else []
        arithmetic = [f"{self.math} math"] if self.math not in (SYSTEM, None) else []
        return " ".join([self.label, *self.variation.kinds, *seed, *arithmetic])

    @property
    def run_label(self) -> str:
        """The solver and the problem, in full."""
        return f"{self.solver} on {self.full_label}, NF = {self.nf}"

    @property
    def instance(self) -> tuple[str, int | str, int, Variation]:
        return self.suite, self.problem, self.nf, self.variation

    @property
    def family(self) -> tuple[object, ...]:
        """What is equal for instances that differ only in their seed."""
        return self.suite, self.problem, self.nf, replace(self.variation, seed=0)

    @property
    def key(self) -> tuple[object, ...]:
        """What is equal for cases that are the same run."""
        rules = frozenset(self.options.items()), self.tol, self.rtol, self.norm, self.budget
        names = solver_identity(self.solver), self.spec and solver_identity(self.spec)
        return *self.instance, self.math, *names, *rules

    @property
    def _rules(self) -> dict[str, float | None]:
        return {"tol": self.tol, "rtol": self.rtol, "norm": self.norm, "budget": self.budget}

    def tolerance(self, g0: float | None) -> float | None:
        """Return the projected gradient to be reached, given the one at the start."""
        if self.rtol is None or g0 is None or not math.isfinite(g0):
            return self.tol
        return max(self.tol or 0, self.rtol * g0)

    def entry_tolerance(self, tol: float) -> float:
        """Return the largest entry to ask of a solver, so that its own test implies `tol`."""
        return self.variation.tolerance(tol) / (math.sqrt(self.nf) if self.norm else 1)

    def comparable_with(self, other: "Case") -> bool:
        return self.instance == other.instance and not self.differences(other)

    def differences(self, other: "Case") -> list[str]:
        """Return the settings that make two runs of one problem incomparable."""
        found = [
            name for name in ("nf", "variation") if getattr(self, name) != getattr(other, name)
        ]
        if self.parameters != other.parameters:
            found.append("parameters")
        if self.math and other.math and self.math != other.math:
            found.append("math")
        if self.unnamed or other.unnamed:
            return found
        if self.method != other.method:
            return [*found, "solver"]
        if (self.options, self._rules) == (other.options, other._rules):
            return found
        mine, theirs = dict(self.options), dict(other.options)
        if self.is_judged and other.is_judged:
            mine, theirs = mine | self._rules, theirs | other._rules
        # A harness budget stands in for the solver's own limits, and changes no step.
        ignored = LIMITS if self.is_judged != other.is_judged else ()
        names = [name for name in mine | theirs if name not in ignored]
        return found + [name for name in names if mine.get(name) != theirs.get(name)]


@dataclass(frozen=True, kw_only=True, slots=True)
class Row:
    """None, or NaN for f and g, stands for a figure that is not known."""

    case: Case
    nit: int | None = None
    nfv: int | None = None
    nfg: int | None = None
    nres: int | None = None
    nfh: int | None = None  # Hessians, if the solver took any. NFG includes their charge.
    f: float = math.nan
    g: float = math.nan
    f0: float | None = None  # f at the start, in a judged run.
    g0: float | None = None  # The projected gradient there.
    iterm: int | None = None
    seconds: float | None = None
    status: Status | None = None
    claimed: bool | None = None  # Whether the solver itself reported success.
    violation: float | None = None
    message: str | None = None
    reached: tuple[Reached, ...] | None = None  # From the loosest accuracy down.
    f_trace: str | None = None  # See traces.py.
    g_trace: str | None = None
    coarse_trace: bool = False  # Whether `f_trace` has only a point for each fifth more of cost.
    bounded: bool | None = None  # Whether the problem has bounds. Recorded for one from a file.
    path: tuple[Mark, ...] | None = None  # The last mark is the answer.
    used_qdldl: bool | None = None  # Recorded for the methods that can use it.
    given_structure: bool | None = None  # True if the solver took the Hessian or its pattern.
    library_hash: str | None = None  # Of the user's compiled solver.
    solver_hash: str | None = None  # Of the user's solver in Python.
    problem_hash: str | None = None  # Of the user's problem, or of a SIF file.
    judged_by: str | None = None  # BY_DIFFERENCES, if the problem has no gradient to judge by.
    stats: Mapping[str, float] | None = None  # The solver's own statistics, over the whole run.
    carried: Mapping[str, Any] | None = None  # Fields that are not used, but are written back.
    # The rest are not stored.
    f_error: float = 0.0  # How far printing may have moved f.
    traceback: str | None = None  # Of an error. It holds the user's paths.
    remarks: tuple[str, ...] = ()
    x: Any = field(default=None, compare=False)  # In the problem's own order and units.

    @property
    def is_our_own(self) -> bool:
        """Whether pnet-bench ran it. Other programs' rows have a status or no arithmetic."""
        return self.case.is_judged or (self.status is None and self.case.math is not None)

    @property
    def solver_version(self) -> str | None:
        """The hash of the user's solver, in whichever language."""
        return self.solver_hash or self.library_hash

    @property
    def tolerance(self) -> float | None:
        return self.case.tolerance(self.g0)

    @property
    def solved(self) -> bool:
        if self.status is not None:
            return self.status is Status.SOLVED
        return self.iterm is not None and is_success(self.iterm)

    @property
    def ending(self) -> str:
        return self.status or f"ITERM {self.iterm}"


COUNTS = ("nit", "nfv", "nfg")


@dataclass(frozen=True)
class Record:
    rows: list[Row]
    provenance: Mapping[str, Any] = field(default_factory=dict)
    suite_from_hint: bool = False  # Classic text that names no suite took the user's word for it.
    remarks: Sequence[str] = ()  # What the user should know of how the file was read.

    @property
    def fingerprints(self) -> dict[str, str]:
        return fingerprints_in(self.provenance)

    @property
    def release(self) -> str | None:
        """The version of pnet-bench that wrote it."""
        return self.version_of("pnet-bench")

    def version_of(self, package: str) -> str | None:
        versions = self.provenance.get("versions")
        found = versions.get(package) if isinstance(versions, Mapping) else None
        return None if found is None else str(found)


def fingerprints_in(provenance: Mapping[str, Any]) -> dict[str, str]:
    """Return the fingerprints by library. The math library's is kept under a key of its own."""
    others = provenance.get(OTHER_FINGERPRINTS)
    found = {**(others if isinstance(others, Mapping) else {}), MATH: provenance.get(FINGERPRINT)}
    return {name: value for name, value in found.items() if isinstance(value, str) and value}


def total(rows: list[Row], count: str) -> int:
    return sum(getattr(row, count) or 0 for row in rows)


def is_statistic_name(name: object) -> bool:
    if not isinstance(name, str):
        return False
    return 0 < len(name) <= LONGEST_STATISTIC_NAME and name.isprintable() and name == name.strip()


def plain_statistic(number: float) -> float:
    """Return a count as a whole number, however it was given. Beyond 2⁵³, every float is whole."""
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def split_solver(solver: str) -> tuple[str, str]:
    """Split "scipy:TNC:eta=0.5,accuracy=0" into "scipy:TNC" and "eta=0.5,accuracy=0"."""
    before, equals, after = solver.partition("=")
    method, colon, first_name = before.rpartition(":")
    if not (equals and colon and first_name.isidentifier()):
        return solver, ""
    return method, f"{first_name}={after}"


@lru_cache(maxsize=1024)  # It is asked for every row.
def solver_identity(solver: str) -> str:
    """Return a solver's name with its options sorted, since their order means nothing."""
    method, text = split_solver(solver)
    items = (item.partition("=") for item in text.split(",") if item)
    options = {name.strip(): value.strip() for name, _, value in items}
    return ":".join([method, *(f"{name}={options[name]}" for name in sorted(options))])


def as_recorded(spec: str) -> str:
    """Return a user's file.py:name as it is recorded: with forward slashes, and home as ~."""
    spec = without_home(spec) if os.path.isabs(spec) else spec
    file = re.match(rf"(?i).*?(?:\.py|{LIBRARY_SUFFIX})(?=:|$)", spec) if "\\" in spec else None
    return file[0].replace("\\", "/") + spec[file.end() :] if file else spec
