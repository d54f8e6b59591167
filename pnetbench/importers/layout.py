"""What the columns mean in other people's tables: by their titles, or as the user says."""

import re
import shlex
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

from pnetbench.errors import InputError, flag, suggestion
from pnetbench.records.sheets import NUMBER, plain_number, title_key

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

_MOST_LISTED = 8
_YES_OR_NO = ("success", "converged", "solved", "successful", "issuccess", "ok")
# What never changes a meaning, unlike the signs in conv+, conv- and !converged.
_PUNCTUATION = re.compile(r"""[\s_.,:;/'"()\[\]]|(?<=[^\W\d])-(?=[^\W\d])|(?<=\w)!+$""")
_SPENT = (
    "(of|number|num|total|cpu|wall|run|obj(ective)?|f(un(c(tion)?)?)?|grad(ient)?|g|node|memory"
    "|it(er(ation)?)?s?|f?ev(al(uation)?)?s?|calls|steps|time)+"
)
# With the statuses of SolverBenchmark.jl, MathOptInterface and Ipopt.
_SUCCESS = re.compile(
    "true|t|yes|y|ok|(solve)?succe(ss|ssful|eded)|(locally)?(solved|optimal)|converged"
    "|firstorder|acceptable|smallresidual|pass(ed)?|wahr|vrai"
    "|solvedtoacceptablelevel|feasiblepointfound"
)
_FAILURE = re.compile(
    "false|f|no|n|falsch|faux|smallstep|negpred|notdesc|unknown|user(requestedstop)?"
    "|(not?|un|didnot)(converged?|convergence|solved|success(ful)?)"
    f"|(max(imum)?|toomany){_SPENT}(reached|exceeded)?"
    f"|({_SPENT}|other)?(limit|budget)(reached|exceeded|exhausted)?"
    "|(linesearch|ls|restoration|convergence|solver?|numerical)?fail(s|ed|ure)?"
    "|(numerical|internal|other|evaluation|runtime|memory)?error|(unrecoverable)?exception"
    "|timeout|timedout|crash(ed)?|stall(ed)?|diverge(d|nce)|divergingiterates"
    "|(prox|locally|primal|dual)?(unbounded|infeasible)|infeasibleproblemdetected"
    "|searchdirectionbecomestoosmall|notenoughdegreesoffreedom|insufficientmemory"
    "|errorinstepcomputation|nonipoptexceptionthrown"
    "|invalid(numberdetected|option|model|problemdefinition|args)?"
)


def _joined(*parts: str) -> str:
    """Return every way to take one word from each part. A dash stands for no word."""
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
    "nfg": "nfg numg gcalls njev ngev ngrad nevalgrad gevals gradevals gradcalls gradients "
    + _counts_of("g grad gradient jac jacobian"),
    "nfv": "nfv numf fcalls nfev nfun nevalobj fevals funevals funcevals funcalls funccalls "
    "funccount " + _counts_of("f fun func function obj objective") + " evaluations evals nevals",
    "seconds": "seconds time times timesec timeseconds sec secs runtime runtimes elapsed "
    "elapsedtime solvetime walltime cputime cpu duration "
    + _joined(_TIMES, "- s sec secs seconds"),
    "milliseconds": "ms milliseconds " + _joined(_TIMES, "ms msec milliseconds"),
    # The micro sign and the Greek letter look alike. "time_min" may be the least of several.
    "microseconds": "µs μs microseconds " + _joined(_TIMES, "µs μs us µsec μsec usec microseconds"),
    "nanoseconds": "nanoseconds " + _joined(_TIMES, "ns nsec nanoseconds"),
    "minutes": "minutes " + _joined(_TIMES, "mins minutes"),
    "hours": "hours " + _joined(_TIMES, "h hr hrs hours"),
    "nit": "nit numit " + _joined("- n num", "iter iters iterations") + " itercount iterationcount",
    "nf": "n nvar nvars dim dimension size variables nvariables numvars numvariables",
    "f": "f fx fun fval fmin minimum objective obj objectivevalue",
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
        for text in (item for each in columns for item in re.split(r",(?=\s*\w+=)", each)):
            role, equals, name = (part.strip() for part in text.partition("="))
            role = "nf" if role.lower() == "n" else role.lower()
            if not equals or role not in SPELLINGS:
                raise InputError(
                    f"{flag('column')} takes ROLE=NAME, not {text!r}; "
                    f"the roles are {', '.join(SPELLINGS)}"
                )
            named[role] = name
        words = [word.strip() for text in success for word in text.split(",")]
        return cls(named, list(filter(None, words)) if success else None, wide)

    def require_columns_found(self) -> None:
        """Refuse a named column that no file has, once all have been read."""
        for role, name in self.columns.items():
            if name and not _titled(name, self.titles):
                hint = suggestion(name, list(dict.fromkeys(self.titles)))
                raise InputError(
                    f"{flag('column')} {role}={name}: no table has that column; {hint}"
                )

    def roles_of(self, columns: Sequence[str]) -> dict[str, str]:
        """Return the column for each role that has one."""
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
    """Reduce a title to its letters and digits. In #f, #g and #it the sign is a word."""
    return re.sub(r"[\W_]", "", re.sub(r"^#[_ ]?(?=(f|g|it)$)", "num", text.lower()))


def _titled(name: str, columns: Sequence[str]) -> str | None:
    """Find the column with this title.

    Signs count only where two titles differ in nothing else, as f and f* do.
    """
    exact = [column for column in columns if title_key(column) == title_key(name)]
    return next(iter(exact or [c for c in columns if letters(c) == letters(name) != ""]), None)


def successes(column: str, statuses: Collection[str], layout: Layout) -> dict[str, bool | None]:
    """Return whether each status of a file is a success, or None where that cannot be told.

    The user's words replace ours in a file that has one of them, or that we cannot read.
    """
    layout.statuses.update(statuses)
    ours = {status: known_outcome(column, status) for status in statuses}
    if layout.success is None:
        return ours
    theirs = {status: is_among(status, layout.success) for status in statuses}
    if any(theirs.values()):
        return dict(theirs)
    return {status: bool(outcome) for status, outcome in ours.items()}


def known_outcome(column: str, status: str) -> bool | None:
    """Tell whether a status is a success, or return None.

    A number is a code whose meaning depends on the solver, unless the title says yes or no.
    """
    if NUMBER.fullmatch(number := plain_number(status)):
        is_flag = letters(column) in _YES_OR_NO and float(number) in (0, 1)
        return bool(float(number)) if is_flag else None
    if _SUCCESS.fullmatch(_bare(status)):
        return True
    return False if _FAILURE.fullmatch(_bare(status)) else None


def doubt(column: str, outcomes: dict[str, bool | None]) -> str:
    """Say why a file is refused, and which flag mends that."""
    unknown = [status for status, outcome in outcomes.items() if outcome is None]
    known = [status for status, outcome in outcomes.items() if outcome]
    example = shlex.quote(",".join(known or unknown[:1]))
    return (
        f"cannot tell whether {column} {listed(unknown)} is a success; list all statuses that "
        f"are, as in {flag('success')} {example}"
    )


def require_successes_found(layout: Layout) -> None:
    """Refuse a success word that no file has, since a mistyped one makes every run a failure."""
    if layout.success and not any(is_among(s, layout.success) for s in layout.statuses):
        word = layout.success[0]
        raise InputError(
            f"{flag('success')}: no table has the status {word!r}; "
            f"{suggestion(word, sorted(layout.statuses))} (if none is a success, give '')"
        )


def listed(statuses: Sequence[str]) -> str:
    more = ["…"] if len(statuses) > _MOST_LISTED else []
    return ", ".join(
        [*(f"{s!r:.40}" if s else "an empty cell" for s in statuses[:_MOST_LISTED]), *more]
    )


def is_among(status: str, words: Sequence[str]) -> bool:
    """Tell whether a status is one of the user's successes.

    A status with commas reaches us in pieces.
    """
    keys = list(map(_key, words))
    pieces = list(map(_key, status.split(",")))
    in_a_row = (keys[start : start + len(pieces)] for start in range(len(keys)))
    return _key(status) in keys or pieces in in_a_row


def _key(status: str) -> float | str:
    number = plain_number(status.strip())
    return float(number) if NUMBER.fullmatch(number) else _bare(status) or status.strip()


def _bare(status: str) -> str:
    """Return a status without its capitals and punctuation, but with any sign."""
    return _PUNCTUATION.sub("", status.strip().lower().replace("\N{MINUS SIGN}", "-"))
