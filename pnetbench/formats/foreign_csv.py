"""Other people's CSV: any table of problem, solver, success and a cost.

Nothing in it can be checked, so success is the solver's own claim. What could be read in two
ways is refused.
"""

import math
import re
import unicodedata
from collections import Counter
from typing import Any

from pnetbench.bench.record import Case, Record, Row, Status, Variation
from pnetbench.formats.cells import FormatError
from pnetbench.formats.sheets import GROUPED, NUMBER, Header, plain_number, records

FOREIGN = "other"  # The suite of rows that name none.

# The spellings of each column, with only their letters, the likeliest first.
_SPELLINGS = {
    "problem": "problem problemname prob instance testproblem testcase case function name",
    "solver": "solver solvername optimizer optimiser method algorithm alg algo",
    "success": "success converged solved successful issuccess ok status result exitstatus "
    "termination terminationstatus retcode exitflag flag",
    "nfg": "nfg gcalls njev ngev ngrad nevalgrad gevals gradevals gradcalls gradients "
    "gradientevaluations gradientevals gradientcalls",
    "nfv": "nfv fcalls nfev nfun nevalobj fevals funevals funcevals funcalls funccalls funccount "
    "functionevaluations functionevals functioncalls evaluations evals nevals",
    "seconds": "seconds time times timesec timeseconds sec secs runtime runtimes elapsed "
    "elapsedtime solvetime walltime cputime cpu duration",
    "milliseconds": "timems runtimems elapsedms ms milliseconds",
    "nit": "nit iter iters niter iterations",
    "nf": "n nvar nvars dim dimension size variables",
    "f": "f fun fval fmin minimum objective obj",
    "suite": "suite collection",
}
_COSTS = ("nfg", "nfv", "seconds", "milliseconds", "nit")
_YES_OR_NO = ("success", "converged", "solved", "successful", "issuccess", "ok")
_SUCCESS = re.compile(
    "true|t|yes|y|ok|(solve)?succe(ss|ssful|eded)|(locally)?(solved|optimal)|converged"
    "|firstorder|acceptable|pass(ed)?|wahr|vrai"
)
_FAILURE = re.compile(
    "false|f|no|n|falsch|faux|(not?|un|didnot)(converge|solved|success|bounded).*"
    "|.*(fail|max|limit|timeout|timedout|error|exception|diverge|infeasible|stall|budget|crash).*"
)
_UNKNOWN = ("", "-", "–", "—", "na", "n/a", "#n/a", "nan", "none", "null", "missing", "inf")


def is_foreign_header(columns: list[str]) -> bool:
    """Two known columns are enough to tell the user which others are missing."""
    return len(_roles(columns)) >= 2


def read_foreign(lines: list[str], header: Header) -> Record:
    roles = _roles(header.columns)
    _check_columns(roles, header.line)
    found = [
        (line, {r: unicodedata.normalize("NFC", texts[c]) for r, c in roles.items()})
        for line, texts in records(lines, header)
    ]
    _refuse_two_spellings(found, "problem", "solver")
    _refuse_two_spellings(found, "solver", "problem")
    reals = [texts.get(role, "") for _, texts in found for role in ("seconds", "milliseconds", "f")]
    mark = _decimal_mark(reals)
    repeats: Counter[object] = Counter()
    rows = []
    for line, texts in found:
        try:
            rows.append(_row(texts, roles, mark, repeats))
        except ValueError as error:
            raise FormatError(line, str(error)) from None
    return Record(rows)


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())


def _roles(columns: list[str]) -> dict[str, str]:
    spelled = {_letters(column): column for column in columns}
    found = {
        role: next((spelled[word] for word in words.split() if word in spelled), None)
        for role, words in _SPELLINGS.items()
    }
    return {role: column for role, column in found.items() if column}


def _check_columns(roles: dict[str, str], line: int) -> None:
    wanted = {"problem": "problem", "solver": "solver", "success": "success (or status)"}
    missing = [name for role, name in wanted.items() if role not in roles]
    if not any(cost in roles for cost in _COSTS):
        missing.append("a cost (time, f_calls, g_calls or iterations)")
    if missing:
        raise FormatError(line, f"the header has no column for {' or for '.join(missing)}")


def _refuse_two_spellings(found: list[tuple[int, dict[str, str]]], role: str, other: str) -> None:
    """Names that are nearly alike, and that never meet, are most likely one name mistyped."""
    partners: dict[str, set[str]] = {}
    for _, texts in found:
        partners.setdefault(texts[role], set()).add(texts[other])
    first: dict[str, str] = {}
    for line, texts in found:
        name = texts[role]
        twin = first.setdefault(unicodedata.normalize("NFKC", name).casefold().strip(" .\0"), name)
        if twin != name and partners[twin].isdisjoint(partners[name]):
            raise FormatError(line, f"the {role} {name!a:.40} is also spelled {twin!a:.40}")


def _row(texts: dict[str, str], roles: dict[str, str], mark: str, repeats: Counter[object]) -> Row:
    for role in ("problem", "solver"):
        if not texts[role]:
            raise ValueError(f"the row has no value for {roles[role]}")
    figures: dict[str, Any] = {
        role: _count(roles[role], texts[role])
        for role in ("nf", "nit", "nfv", "nfg")
        if role in texts
    }
    for role, unit in (("milliseconds", 1e-3), ("seconds", 1.0)):
        if role in texts and (time := _real(roles[role], texts[role], mark)) is not None:
            if time < 0:
                raise ValueError(f"{roles[role]} cannot be negative")
            figures["seconds"] = time * unit
    f = _real(roles["f"], texts["f"], mark) if "f" in texts else None
    name, suite, nf = texts["problem"], texts.get("suite") or FOREIGN, figures.pop("nf", 0) or 0
    run = suite, name, nf, texts["solver"]
    variation = Variation(seed=repeats[run])  # A run that is listed again is a repeat.
    repeats[run] += 1
    case = Case(suite=suite, problem=name, name=name, nf=nf, solver=run[3], variation=variation)
    solved = _success(roles["success"], texts["success"])
    status = Status.SOLVED if solved else Status.UNSOLVED
    return Row(case=case, status=status, claimed=solved, f=math.nan if f is None else f, **figures)


def _success(column: str, text: str) -> bool:
    if NUMBER.fullmatch(number := plain_number(text)):
        if _letters(column) in _YES_OR_NO and float(number) in (0, 1):
            return bool(float(number))
        raise ValueError(
            f"{column} is {text}, a code whose meaning depends on the solver; "
            "add a column named success, with true or false"
        )
    if _SUCCESS.fullmatch(_letters(text)):
        return True
    if _FAILURE.fullmatch(_letters(text)):
        return False
    raise ValueError(f"cannot tell whether {column} {text!r:.40} is a success; write true or false")


def _count(column: str, text: str) -> int | None:
    if text.lower() in _UNKNOWN:
        return None
    if re.fullmatch(r"\d+[.,]000", text):
        raise ValueError(f"{column} is {text!r}, which is ambiguous; save it without separators")
    number = re.sub(r"\D", "", text) if GROUPED.fullmatch(text) else plain_number(text)
    if not (NUMBER.fullmatch(number) and float(number).is_integer() and 0 <= float(number) < 1e18):
        raise ValueError(f"{column} must be a whole number, 0 or more, not {text!r:.40}")
    return int(float(number))


def _decimal_mark(texts: list[str]) -> str:
    """Told by the numbers that can be read in only one way; "" if they do not agree."""
    plain = [text for text in texts if not GROUPED.fullmatch(text.lstrip("+-\N{MINUS SIGN}"))]
    marks = {found[-1] for text in plain if (found := re.findall(r"[.,]", text))}
    if not marks and not any("," in text for text in texts):
        return "."
    return marks.pop() if len(marks) == 1 else ""


def _real(column: str, text: str, mark: str) -> float | None:
    if text.lower().lstrip("-") in _UNKNOWN:
        return None
    whole, point, rest = text.partition(mark) if mark else (text, "", "")
    if GROUPED.fullmatch(digits := whole.lstrip("+-\N{MINUS SIGN}")):
        if not mark:
            raise ValueError(
                f"{column} is {text!r}, which is ambiguous; save it without separators"
            )
        whole = whole.removesuffix(digits) + re.sub(r"\D", "", digits)
    number = plain_number(whole + point + rest)
    if not NUMBER.fullmatch(number) or not math.isfinite(float(number)):
        raise ValueError(f"{column} must be a number, not {text!r:.40}")
    return float(number)
