"""Whether a status in someone's table is a success. Only whole, known phrases are taken."""

import re
import shlex
from collections.abc import Collection, Sequence

from pnetbench.errors import InputError, suggestion
from pnetbench.formats.foreign_columns import Layout, letters
from pnetbench.formats.sheets import NUMBER, plain_number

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


def successes(column: str, statuses: Collection[str], layout: Layout) -> dict[str, bool | None]:
    """For each status of a file, or None where it cannot be told.

    The user's words replace ours in a file that has one of them, or that we cannot read.
    """
    layout.statuses.update(statuses)
    ours = {status: known_outcome(column, status) for status in statuses}
    if layout.success is None:
        return ours
    theirs = {status: _is_among(status, layout.success) for status in statuses}
    if any(theirs.values()):
        return dict(theirs)
    return {status: bool(outcome) for status, outcome in ours.items()}


def known_outcome(column: str, status: str) -> bool | None:
    """A number is a code whose meaning depends on the solver, unless the title says yes or no."""
    if NUMBER.fullmatch(number := plain_number(status)):
        is_flag = letters(column) in _YES_OR_NO and float(number) in (0, 1)
        return bool(float(number)) if is_flag else None
    if _SUCCESS.fullmatch(_bare(status)):
        return True
    return False if _FAILURE.fullmatch(_bare(status)) else None


def doubt(column: str, outcomes: dict[str, bool | None]) -> str:
    """Why a file is refused, and the flag that mends that."""
    unknown = [status for status, outcome in outcomes.items() if outcome is None]
    known = [status for status, outcome in outcomes.items() if outcome]
    example = shlex.quote(",".join(known or unknown[:1]))
    return (
        f"cannot tell whether {column} {listed(unknown)} is a success; list all statuses that "
        f"are, as in --success {example}"
    )


def require_successes_found(layout: Layout) -> None:
    """Once every file has been read. A mistyped word would make every run a failure."""
    if layout.success and not any(_is_among(s, layout.success) for s in layout.statuses):
        word = layout.success[0]
        raise InputError(
            f"--success: no table has the status {word!r}; "
            f"{suggestion(word, sorted(layout.statuses))} (if none is a success, give '')"
        )


def listed(statuses: Sequence[str]) -> str:
    more = ["…"] if len(statuses) > _MOST_LISTED else []
    return ", ".join(
        [*(f"{s!r:.40}" if s else "an empty cell" for s in statuses[:_MOST_LISTED]), *more]
    )


def _is_among(status: str, words: Sequence[str]) -> bool:
    """A status with commas reaches us in pieces."""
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
