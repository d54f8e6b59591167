"""What the columns mean in other people's tables: by their titles, or as the user says."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

from pnetbench.errors import InputError, suggestion
from pnetbench.formats.sheets import title_key

# In seconds. Where a table has times in several units, the last of these counts.
TIME_UNITS = {
    "hours": 3600.0,
    "minutes": 60.0,
    "nanoseconds": 1e-9,
    "microseconds": 1e-6,
    "milliseconds": 1e-3,
    "seconds": 1.0,
}
COSTS = ("nfv", "nfg", "nit", *reversed(TIME_UNITS))


def _joined(*parts: str) -> str:
    """Every way to take one word from each part. A dash stands for no word."""
    return " ".join("".join(words).replace("-", "") for words in product(*map(str.split, parts)))


def _counts_of(names: str) -> str:
    calls = "evals eval evaluations calls count"
    return _joined("- n num", names, calls) + " " + _joined("n num", calls, names)


_TIMES = (
    _joined("- wall run elapsed solve total cpu wallclock exec execution", "time")
    + " elapsed wall wallclock cpu duration"
)
# The spellings of each column, with only their letters, the likeliest first.
SPELLINGS = {
    "problem": "problem problemname prob instance testproblem testcase case function name",
    "solver": "solver solvername optimizer optimiser method algorithm alg algo",
    "success": "success converged solved successful issuccess ok status result exitstatus "
    "termination terminationstatus retcode exitflag flag returnstatus",
    "nfg": "nfg gcalls njev ngev ngrad nevalgrad gevals gradevals gradcalls gradients "
    + _counts_of("g grad gradient jac jacobian"),
    "nfv": "nfv fcalls nfev nfun nevalobj fevals funevals funcevals funcalls funccalls funccount "
    + _counts_of("f fun func function obj objective")
    + " evaluations evals nevals",
    "seconds": "seconds time times timesec timeseconds sec secs runtime runtimes elapsed "
    "elapsedtime solvetime walltime cputime cpu duration "
    + _joined(_TIMES, "- s sec secs seconds"),
    "milliseconds": "ms milliseconds " + _joined(_TIMES, "ms msec milliseconds"),
    # The micro sign and the Greek letter look alike. "time_min" may be the least of several.
    "microseconds": "µs μs microseconds " + _joined(_TIMES, "µs μs us µsec μsec usec microseconds"),
    "nanoseconds": "nanoseconds " + _joined(_TIMES, "ns nsec nanoseconds"),
    "minutes": "minutes " + _joined(_TIMES, "mins minutes"),
    "hours": "hours " + _joined(_TIMES, "h hr hrs hours"),
    "nit": "nit " + _joined("- n num", "iter iters iterations") + " itercount iterationcount",
    "nf": "n nvar nvars dim dimension size variables nvariables numvars numvariables",
    "f": "f fun fval fmin minimum objective obj objectivevalue",
    "suite": "suite collection",
    "tol": "tol tolerance gtol gradtol tolg",
}


@dataclass(frozen=True)
class Layout:
    """What the user says about foreign tables. It may fit only some of the files."""

    columns: Mapping[str, str] = field(default_factory=dict)  # By role. "" is none.
    success: Sequence[str] | None = None  # The statuses that count as one.
    wide: str | None = None  # The cost that a table with a column for each solver holds.
    # The titles and statuses met so far, by which a mistyped one is found after all are read.
    titles: list[str] = field(default_factory=list)
    statuses: set[str] = field(default_factory=set)

    @classmethod
    def of_flags(cls, columns: Sequence[str], success: Sequence[str], wide: str | None) -> "Layout":
        named = {}
        for text in (item for flag in columns for item in re.split(r",(?=\s*\w+=)", flag)):
            role, equals, name = (part.strip() for part in text.partition("="))
            role = "nf" if role.lower() == "n" else role.lower()
            if not equals or role not in SPELLINGS:
                raise InputError(
                    f"--column takes ROLE=NAME, not {text!r}; the roles are {', '.join(SPELLINGS)}"
                )
            named[role] = name
        words = [word.strip() for text in success for word in text.split(",")]
        return cls(named, list(filter(None, words)) if success else None, wide)

    def require_columns_found(self) -> None:
        """Once every file has been read."""
        for role, name in self.columns.items():
            if name and not _titled(name, self.titles):
                hint = suggestion(name, list(dict.fromkeys(self.titles)))
                raise InputError(f"--column {role}={name}: no table has that column; {hint}")

    def roles_of(self, columns: Sequence[str]) -> dict[str, str]:
        """The column for each role that has one."""
        named = {role: _titled(name, columns) for role, name in self.columns.items() if name}
        # A cost's column can also tell success, by having a number.
        taken = [column for role, column in named.items() if role != "success"]
        spelled = {letters(column): column for column in columns if column not in taken}
        found = {
            role: named.get(role) or next((spelled[w] for w in words.split() if w in spelled), None)
            for role, words in SPELLINGS.items()
            if self.columns.get(role) != ""
        }
        has_named_time = any(map(named.get, TIME_UNITS))
        outranked = [unit for unit in TIME_UNITS if has_named_time and not named.get(unit)]
        return {role: column for role, column in found.items() if column and role not in outranked}


def letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())


def _titled(name: str, columns: Sequence[str]) -> str | None:
    """Signs count only where two titles differ in nothing else, as f and f* do."""
    exact = [column for column in columns if title_key(column) == title_key(name)]
    return next(iter(exact or [c for c in columns if letters(c) == letters(name) != ""]), None)
